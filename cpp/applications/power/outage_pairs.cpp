#include "applications/power/outage_pairs.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <stdexcept>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kSafe = 1 - 1e-6;  // keeps the bound's own rounding on the safe side
constexpr double kLeastMargin = 1e-100;
constexpr double kLeastConditioning = 1e-8;

}  // namespace

PairScreen::PairScreen(const FactorView& factor, Monitor monitor, std::span<const Slot> outages,
                       std::span<const std::int32_t> classes, double bytes)
    : monitor_(std::move(monitor)),
      positions_(factor.positions()),
      outages_(outages.begin(), outages.end()),
      strains_(outages.size() * (kListed + 1)),
      width_(monitor_.secure),
      most_held_(std::size_t(std::clamp(bytes / sizeof(double) / (width_ + 1), 1.0, 1024.0))) {
  for (std::size_t k = 0; k < outages.size(); ++k) {
    const Edge& edge = factor.graph().edge(outages[k]);
    facts_.push_back({factor.position(edge.u), factor.position(edge.v), classes[k], edge.weight,
                      monitor_.flows[outages[k]]});
  }
  for (std::size_t g = 0; g < width_; ++g) bases_.push_back(monitor_.gauges[g].base);
  factor.for_batches(outages.size(), "Bounding pairs",
                     [&](std::size_t first, int count, auto& block) {
                       factor.send_across(outages.subspan(first, count), block);
                       for (int s = 0; s < count; ++s)
                         facts_[first + s].detour = detour(factor, block, outages[first + s], s);
                       std::vector<double> columns(count * width_);
                       fill_columns(block, first, count, columns.data());
                       for (int s = 0; s < count; ++s)
                         list_strains(first + s, columns.data() + s * width_);
                     });
}

void PairScreen::fill_columns(FactorView::Block& block, std::size_t first, int count,
                              double* columns) const {
  double scales[kSides];
  for (int s = 0; s < count; ++s) {
    // Without a detour the factors are undefined, and examine() does not read them.
    scales[s] =
        std::abs(facts_[first + s].detour) > kLeastMargin ? 1 / facts_[first + s].detour : 0;
  }
  for (std::size_t g = 0; g < width_; ++g) {
    const auto [tail, head, base, gain] = monitor_.gauges[g];
    for (int s = 0; s < count; ++s) {
      columns[s * width_ + g] = gain * (block(tail, s) - block(head, s)) * scales[s];
    }
  }
  for (int s = 0; s < count; ++s) {
    const std::size_t own = monitor_.edge_to_gauge[outages_[first + s]];
    if (own >= width_) continue;
    columns[s * width_ + own] = -monitor_.gauges[own].gain / facts_[first + s].susceptance;
  }
}

void PairScreen::list_strains(std::size_t k, const double* column) {
  std::vector<Strain> all(std::max<std::size_t>(width_, kListed + 1), {0, kNone});
  for (std::size_t g = 0; g < width_; ++g) {
    const double margin = std::max(monitor_.limit - std::abs(bases_[g]), kLeastMargin);
    all[g] = {std::abs(column[g]) / margin, static_cast<std::int32_t>(g)};
  }
  const std::span listed(&strains_[k * (kListed + 1)], kListed + 1);
  std::ranges::partial_sort_copy(all, listed, std::greater(), &Strain::size, &Strain::size);
  facts_[k].largest_strain = listed[0].size;
}

// `mutual` is the drop across one of the branches when a unit is sent across the other.
inline std::optional<PairFinding> PairScreen::examine(const Side& i, const Side& j,
                                                      double mutual) const {
  const Outage &a = i.outage, &b = j.outage;
  const double h_ij = a.susceptance * mutual, h_ji = b.susceptance * mutual;
  const double determinant = a.detour * b.detour - h_ij * h_ji;
  const double smaller = std::min(std::abs(a.detour), std::abs(b.detour)),
               larger = std::max(std::abs(a.detour), std::abs(b.detour));
  PairFinding worst{kNone, kNone, kNone, 0};
  if (!(std::min(std::abs(determinant), smaller * larger) > kLeastConditioning * larger))
    return worst;
  const double scale = 1 / determinant;
  const double alpha = (a.flow * b.detour + h_ij * b.flow) * a.detour * scale,
               beta = (b.flow * a.detour + h_ji * a.flow) * b.detour * scale;
  if (std::abs(alpha) * a.largest_strain + std::abs(beta) * b.largest_strain <= kSafe) return {};

  const double limit = monitor_.limit;
  const auto evaluate = [&](std::size_t g) {
    const double loading = bases_[g] + alpha * i.column[g] + beta * j.column[g];
    if (std::abs(loading) <= limit || std::abs(loading) <= std::abs(worst.loading)) return;
    if (std::abs(bases_[g] + a.flow * i.column[g]) > limit) return;
    if (std::abs(bases_[g] + b.flow * j.column[g]) > limit) return;
    worst.edge = monitor_.gauge_to_edge[g];
    worst.loading = loading;
  };
  for (int p = 0, q = 0;;) {
    const double from_i = std::abs(alpha) * i.strains[p].size,
                 from_j = std::abs(beta) * j.strains[q].size;
    if (!(from_i + from_j > kSafe)) break;
    if ((from_i > from_j ? p : q) == kListed) {
      for (std::size_t g = 0; g < width_; ++g) evaluate(g);
      break;
    }
    evaluate(from_i > from_j ? i.strains[p++].gauge : j.strains[q++].gauge);
  }
  return worst.edge == kNone ? std::nullopt : std::optional(worst);
}

std::vector<PairFinding> PairScreen::advance(const FactorView& factor) {
  if (factor.positions() != positions_) throw std::invalid_argument("another factor");
  const std::span<const Slot> rest = std::span(outages_).subspan(next_);
  const std::size_t held = std::min(most_held_, rest.size());
  held_.resize(held * width_);
  factor.for_batches(held, nullptr, [&](std::size_t first, int count, auto& block) {
    factor.send_across(rest.subspan(first, count), block);
    fill_columns(block, next_ + first, count, held_.data() + first * width_);
  });
  std::vector<PairFinding> findings;
  std::mutex mutex;
  factor.for_batches(rest.size(), nullptr, [&](std::size_t first, int count, auto& block) {
    factor.send_across(rest.subspan(first, count), block);
    const auto columns = std::make_unique_for_overwrite<double[]>(count * width_);
    fill_columns(block, next_ + first, count, columns.get());
    std::vector<PairFinding> found;
    const double left =
        double(rest.size() - std::size_t(double(held) * first / rest.size())) / outages_.size();
    for (std::size_t i = 0; i < std::min(held, first + count); ++i) {
      if (i % 256 == 0) checkpoint("Screening pairs", 1 - left * left);
      const Side one = side(next_ + i, held_.data() + i * width_);
      for (int s = 0; s < count; ++s) {
        const Side other = side(next_ + first + s, columns.get() + s * width_);
        if (first + s <= i || one.outage.cut_class == other.outage.cut_class) continue;
        const double mutual = block(one.outage.tail, s) - block(one.outage.head, s);
        if (const auto worst = examine(one, other, mutual)) {
          found.push_back({rest[i], rest[first + s], worst->edge, worst->loading});
        }
      }
    }
    const std::lock_guard lock(mutex);
    findings.insert(findings.end(), found.begin(), found.end());
  });
  std::ranges::sort(findings, {},
                    [](const PairFinding& f) { return std::pair(f.first, f.second); });
  next_ += held;
  return findings;
}

}  // namespace wyedelta

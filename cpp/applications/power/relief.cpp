#include "applications/power/relief.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

#include "support/tasks.hpp"

namespace wyedelta::power {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kLeastDetour = 1e-5;
constexpr double kTie = 1 + 1e-10;
constexpr int kNearest = 8;
constexpr double kNotableGrowth = 1.1;
constexpr double kLeastSize = 0.25;  // of an amount, in mean base flows: growth from 0 is no news

using Lanes = std::array<double, kSides>;

double size_of(Range range) { return std::abs(range.middle) + range.half; }

// All plans in flat arrays, and what they do to the meters.
struct Survey {
  struct Entry {
    std::int32_t first, rank, transfers;  // its patterns
    std::size_t inverse;
    bool opaque;  // no bound covers it
  };
  struct Direction {
    std::uint32_t first_term, last_term, first_pool, last_pool;
    Range amount;
    double size, susceptance;  // the latter of a transfer's edge
  };

  Survey(const FactorView& factor, const Network& network, const Meters& meters,
         const Contingencies& contingencies)
      : plans(contingencies.size()), effects(meters.size()) {
    for (const Range flow : meters.ranges.first(network.m())) least_size += size_of(flow);
    least_size = std::max(kLeastSize * least_size / network.m(), 1e-100);
    find_effects(factor, network, meters, contingencies);
    for (const Plan& plan : plans) {
      // Among joined references, a candidate can change the parts without cutting the circuit.
      const bool opaque =
          plan.doubtful || (network.joined && (contingencies.distributed || !plan.severed.empty()));
      entries.push_back({int(directions.size()), opaque ? 0 : plan.rank(),
                         opaque ? 0 : plan.transfers, inverses.size(), opaque});
      inverses.insert(inverses.end(), plan.inverse.begin(), plan.inverse.end());
      for (int r = 0; r < entries.back().rank; ++r) {
        const Pattern& pattern = plan.patterns[r];
        const auto first_term = std::uint32_t(terms.size()),
                   first_pool = std::uint32_t(pools.size());
        for (const auto [vertex, current] : pattern.terms)
          terms.push_back({factor.position(vertex), current});
        pools.insert(pools.end(), pattern.pools.begin(), pattern.pools.end());
        const Range amount = plan.amount(r, meters.ranges);
        directions.push_back(
            {first_term, std::uint32_t(terms.size()), first_pool, std::uint32_t(pools.size()),
             amount, std::max(size_of(amount), least_size),
             r < plan.transfers ? network.lines[plan.signals[pattern.signal]].susceptance : 0});
      }
    }
    opening = Adjacency<std::int32_t>::grouped(network.m(), [&](auto add) {
      for (std::size_t j = 0; j < plans.size(); ++j) {
        for (const Slot edge : contingencies[j].edges) add(edge, std::int32_t(j));
      }
    });
  }

  void find_effects(const FactorView& factor, const Network& network, const Meters& meters,
                    const Contingencies& contingencies) {
    std::vector<std::int32_t> edge_to_meter(network.m(), kNone);
    for (int g = 0; g < meters.size(); ++g) edge_to_meter[meters.edges[g]] = g;
    const int workers = workers_for(factor, plans.size());
    std::vector<PlanBatch> batches(workers, PlanBatch(factor, network));
    std::vector lanes(workers, std::vector<double>(std::size_t(meters.size()) * kSides));
    for_plans(batches, contingencies, by_size(contingencies),
              [&](int worker, std::span<const std::int32_t> chosen) {
                PlanBatch& batch = batches[worker];
                std::vector<double> sizes(batch.rank * kSides);
                std::vector<std::pair<double*, double>> spared;  // An open edge carries nothing.
                for (int side = 0; side < std::ssize(chosen); ++side) {
                  const Plan& plan = plans[chosen[side]] = std::move(batch.plans[side]);
                  for (int r = 0; r < plan.rank() && !plan.doubtful; ++r) {
                    sizes[r * kSides + side] =
                        std::max(size_of(plan.amount(r, meters.ranges)), least_size);
                  }
                  for (const Slot edge : contingencies[chosen[side]].edges) {
                    if (edge_to_meter[edge] == kNone) continue;
                    double& effect =
                        lanes[worker][std::size_t(edge_to_meter[edge]) * kSides + side];
                    spared.emplace_back(&effect, effect);
                  }
                }
                kernels().raise_effects(meters.meters.data(), meters.size(), batch.blocks.data(),
                                        batch.rank, sizes.data(), lanes[worker].data());
                for (const auto& [place, effect] : spared) *place = effect;
              });
    for (const std::vector<double>& some : lanes) {
      for (std::size_t k = 0; k < some.size(); ++k)
        effects[k / kSides] = std::max(effects[k / kSides], some[k]);
    }
  }

  std::vector<Plan> plans;
  std::vector<double> effects, inverses;
  double least_size = 0;
  std::vector<Entry> entries;
  std::vector<Direction> directions;
  std::vector<Pattern::Term> terms;  // with positions for vertices
  std::vector<Pattern::Pool> pools;
  Adjacency<std::int32_t> opening;  // the contingencies that open each edge
};

// One worker. Its lanes hold candidates first, and then, for each of them, edges.
class Judge {
 public:
  Judge(const FactorView& factor, const Network& network, const Meters& meters,
        const Survey& survey)
      : factor_(factor),
        network_(network),
        meters_(meters),
        survey_(survey),
        across_(factor),
        rows_(factor),
        carried_(survey.directions.size()),
        amounts_(survey.directions.size()),
        sent_(survey.entries.size()),
        growths_(survey.entries.size()),
        uppers_(survey.entries.size()) {}

  void send_across(std::span<const Slot> candidates) {
    solve(across_, candidates);
    for (std::size_t r = 0; r < carried_.size(); ++r)
      carried_[r] = weigh(across_, survey_.directions[r]);
  }

  // The rivals of the candidate in a lane. Nothing if it has hardly any detour.
  std::optional<std::vector<std::int32_t>> rivals(Slot candidate, int side) {
    const Line& line = network_.lines[candidate];
    const double detour = 1 - line.susceptance * (across_(factor_.position(line.tail), side) -
                                                  across_(factor_.position(line.head), side));
    if (!(std::abs(detour) >= kLeastDetour)) return {};
    const Range flow = meters_.ranges[candidate];
    const Range alone{flow.middle / detour, flow.half / std::abs(detour)};
    couple(candidate, side, detour);
    std::vector<std::int32_t> found = set_nearest_apart(candidate);
    double growth = 0, stray = 0;
    for (std::size_t j = 0; j < growths_.size(); ++j) {
      if (growths_[j] == kInfinity) continue;
      growth = std::max(growth, growths_[j]);
      stray = std::max(stray, sent_[j].stray);
    }

    reached_ = 0;
    reacher_ = kNone;
    bounds_.clear();
    for (int g = 0; g < meters_.size(); ++g) {
      if (meters_.edges[g] == candidate) continue;
      const Meter& meter = meters_.meters[g];
      const double share = share_of(g, side);
      const double peak =
          std::abs(meter.loading.middle + share * alone.middle) + meter.loading.half;
      reached_ = std::max(reached_, peak - std::abs(share) * alone.half);
      const double most =
          peak + std::abs(share) * (alone.half + stray) + growth * survey_.effects[g];
      if (most > reached_ * kTie) bounds_.emplace_back(most, g);
    }
    std::ranges::make_heap(bounds_);
    std::ranges::fill(uppers_, 0);
    for (std::vector<int> some;; some.clear()) {
      while (some.size() < kSides && !bounds_.empty() && bounds_[0].first > reached_ * kTie) {
        some.push_back(bounds_[0].second);
        std::ranges::pop_heap(bounds_);
        bounds_.pop_back();
      }
      if (some.empty()) break;
      checkpoint();
      examine(some, side);
    }
    for (std::int32_t j = 0; j < std::ssize(uppers_); ++j) {
      if (uppers_[j] > reached_ * kTie || j == reacher_) found.push_back(j);
    }
    return found;
  }

 private:
  struct Sent {
    Range amount;
    double stray;  // how far it may be from the amount for the candidate alone
  };

  double share_of(int g, int side) {
    const Meter& meter = meters_.meters[g];
    return meter.gain * (across_(meter.tail, side) - across_(meter.head, side));
  }

  void solve(FactorView::Block& block, std::span<const Slot> edges) {
    block.clear();
    for (int side = 0; side < std::ssize(edges); ++side) {
      block(factor_.position(network_.lines[edges[side]].tail), side) += 1;
      block(factor_.position(network_.lines[edges[side]].head), side) -= 1;
    }
    factor_.solve(block);
    if (survey_.pools.empty()) return;
    pooled_.assign(1, {});
    for (const Network::Generator& generator : network_.generators) {
      Lanes sums = pooled_.back();
      for (int s = 0; s < kSides; ++s)
        sums[s] += generator.capacity * block(factor_.position(generator.vertex), s);
      pooled_.push_back(sums);
    }
  }

  // A pattern's currents times the angles of the block solved last.
  Lanes weigh(FactorView::Block& block, const Survey::Direction& direction) const {
    Lanes sums{};
    for (std::uint32_t k = direction.first_term; k < direction.last_term; ++k) {
      const auto [position, current] = survey_.terms[k];
      const double* angles = block.data() + std::size_t(position) * kSides;
      for (int s = 0; s < kSides; ++s) sums[s] += current * angles[s];
    }
    for (std::uint32_t k = direction.first_pool; k < direction.last_pool; ++k) {
      const auto [first, last, scale] = survey_.pools[k];
      for (int s = 0; s < kSides; ++s) sums[s] += scale * (pooled_[last][s] - pooled_[first][s]);
    }
    return sums;
  }

  // Borders each contingency's system for its transfers with the candidate.
  void couple(Slot candidate, int side, double detour_alone) {
    const double susceptance = network_.lines[candidate].susceptance;
    const Range flow = meters_.ranges[candidate];
    for (std::size_t j = 0; j < survey_.entries.size(); ++j) {
      const auto [first, rank, size, inverse, opaque] = survey_.entries[j];
      const Survey::Direction* directions = survey_.directions.data() + first;
      double extra[CutSpace::kMostIndependent];  // of each transfer, per unit across the candidate
      double detour = detour_alone;
      for (int i = 0; i < size; ++i) {
        extra[i] = 0;
        for (int k = 0; k < size; ++k) {
          extra[i] += survey_.inverses[inverse + i * size + k] * directions[k].susceptance *
                      carried_[first + k][side];
        }
        detour -= susceptance * carried_[first + i][side] * extra[i];
      }
      growths_[j] = opaque || !(std::abs(detour) >= kLeastDetour) ? kInfinity : 0;
      if (growths_[j] == kInfinity) continue;
      Range added{0, 0};  // to the candidate's flow, by the contingency
      for (int r = 0; r < rank; ++r) {
        added.middle += susceptance * carried_[first + r][side] * directions[r].amount.middle;
        added.half += std::abs(susceptance * carried_[first + r][side]) * directions[r].amount.half;
      }
      const double scale = 1 / detour;
      const Range sent{(flow.middle + added.middle) * scale,
                       (flow.half + added.half) * std::abs(scale)};
      sent_[j] = {sent, size_of(flow) * std::abs(scale - 1 / detour_alone) +
                            size_of(added) * std::abs(scale)};
      for (int r = 0; r < rank; ++r) {
        const double more = r < size ? extra[r] : 0;
        amounts_[first + r] = {directions[r].amount.middle + more * sent.middle,
                               directions[r].amount.half + std::abs(more) * sent.half};
        growths_[j] = std::max(growths_[j], size_of(amounts_[first + r]) / directions[r].size);
      }
    }
  }

  // Lists them with those that no bound covers, and gives them all infinite growth.
  std::vector<std::int32_t> set_nearest_apart(Slot candidate) {
    for (const std::int32_t j : survey_.opening.neighbours(candidate)) growths_[j] = kInfinity;
    std::vector<std::int32_t> found;
    std::vector<std::pair<double, std::int32_t>> grown;
    for (std::int32_t j = 0; j < std::ssize(growths_); ++j) {
      if (growths_[j] == kInfinity) {
        found.push_back(j);
      } else if (growths_[j] > kNotableGrowth) {
        grown.emplace_back(growths_[j], j);
      }
    }
    const int nearest = std::min(kNearest, int(grown.size()));
    std::ranges::nth_element(grown, grown.begin() + nearest, std::greater());
    for (const auto& [growth, j] : std::span(grown).first(nearest)) {
      growths_[j] = kInfinity;
      found.push_back(j);
    }
    return found;
  }

  // Bounds some meters' loadings under each contingency, from both sides.
  void examine(std::span<const int> some, int side) {
    std::vector<Slot> edges;
    Lanes gains{}, shares{}, middles{}, halves{};
    for (int s = 0; s < std::ssize(some); ++s) {
      const Meter& meter = meters_.meters[some[s]];
      edges.push_back(meters_.edges[some[s]]);
      gains[s] = meter.gain;
      shares[s] = share_of(some[s], side);
      middles[s] = meter.loading.middle;
      halves[s] = meter.loading.half;
    }
    solve(rows_, edges);
    for (std::int32_t j = 0; j < std::ssize(growths_); ++j) {
      if (growths_[j] == kInfinity) continue;
      const Survey::Entry& entry = survey_.entries[j];
      Lanes peaks, spreads;
      for (int s = 0; s < kSides; ++s) {
        peaks[s] = middles[s] + shares[s] * sent_[j].amount.middle;
        spreads[s] = std::abs(shares[s]) * sent_[j].amount.half;
      }
      for (int r = entry.first; r < entry.first + entry.rank; ++r) {
        const Lanes drops = weigh(rows_, survey_.directions[r]);
        for (int s = 0; s < kSides; ++s) {
          peaks[s] += gains[s] * drops[s] * amounts_[r].middle;
          spreads[s] += std::abs(gains[s] * drops[s]) * amounts_[r].half;
        }
      }
      for (int s = 0; s < std::ssize(some); ++s) {
        const double peak = std::abs(peaks[s]) + halves[s];
        if (peak + spreads[s] <= reached_ * kTie || survey_.plans[j].silences(network_, edges[s]))
          continue;
        uppers_[j] = std::max(uppers_[j], peak + spreads[s]);
        if (peak - spreads[s] <= reached_) continue;
        reached_ = peak - spreads[s];
        reacher_ = j;
      }
    }
  }

  const FactorView& factor_;
  const Network& network_;
  const Meters& meters_;
  const Survey& survey_;
  FactorView::Block across_, rows_;
  std::vector<Lanes> pooled_;   // running sums of capacity · angle over the generators
  std::vector<Lanes> carried_;  // the drop across each candidate, by direction
  std::vector<Range> amounts_;  // by direction
  std::vector<Sent> sent_;      // this and the next two by contingency
  std::vector<double> growths_, uppers_;
  std::vector<std::pair<double, int>> bounds_;
  double reached_ = 0;
  std::int32_t reacher_ = kNone;
};

}  // namespace

Rivals find_rivals(const FactorView& factor, const Network& network, const Meters& meters,
                   const Contingencies& contingencies, std::span<const Slot> candidates,
                   std::size_t most_pairs) {
  const Survey survey(factor, network, meters, contingencies);
  const int workers = workers_for(factor, candidates.size() * kSides);
  std::vector<Judge> judges;
  for (int worker = 0; worker < workers; ++worker)
    judges.emplace_back(factor, network, meters, survey);
  Rivals found{std::vector<std::int32_t>(candidates.size(), Rivals::kPostponed), {}};
  std::vector<std::vector<std::int32_t>> lists(candidates.size());
  std::atomic<std::size_t> pairs = 0;
  parallel_for(
      (candidates.size() + kSides - 1) / kSides, workers, [&](std::int64_t task, int worker) {
        if (pairs > most_pairs) return;
        const std::size_t first = task * kSides;
        const auto some =
            candidates.subspan(first, std::min<std::size_t>(kSides, candidates.size() - first));
        judges[worker].send_across(some);
        for (int side = 0; side < std::ssize(some); ++side) {
          checkpoint("Trying candidates", double(first + side) / candidates.size());
          auto rivals = judges[worker].rivals(some[side], side);
          found.states[first + side] = rivals ? Rivals::kListed : Rivals::kDoubtful;
          if (rivals) lists[first + side] = std::move(*rivals);
          pairs += lists[first + side].size();
        }
      });
  for (std::int32_t k = 0; k < std::ssize(lists); ++k) {
    for (const std::int32_t j : lists[k]) found.pairs.insert(found.pairs.end(), {k, j});
  }
  return found;
}

}  // namespace wyedelta::power

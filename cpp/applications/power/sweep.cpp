#include "applications/power/sweep.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta::power {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kRounding = 1e-9;  // keeps a bound's own error on the safe side
constexpr int kFullest = 4;
constexpr std::size_t kBatchesPerRound = 32;  // of each worker, between looks at the allowance

// Runs visit(worker, block, correction or null, first, count) on the angles of all snapshots. Each
// worker meets its own in ascending order. Returns whether the injections were sound.
bool for_snapshots(const FactorView& factor, const Network& network, std::span<const Line> lines,
                   const Snapshots& snapshots, int workers, const char* stage,
                   const std::function<void(int, double*, double*, std::int32_t, int)>& visit) {
  const auto inlet = [&](std::int32_t bus) {
    return Inlet{factor.position(network.bus_to_vertex[bus]),
                 factor.position(network.bus_to_slack[bus])};
  };
  std::vector<Inlet> inlets;
  for (const std::int32_t bus : snapshots.column_to_bus) inlets.push_back(inlet(bus));
  std::vector<double> constants(factor.positions());
  for (std::int32_t bus = 0; bus < std::ssize(snapshots.constants); ++bus) {
    constants[inlet(bus).position] += snapshots.constants[bus];
    constants[inlet(bus).slack] -= snapshots.constants[bus];
  }
  for (const Line& line : lines) {
    constants[line.tail] -= line.forced;
    constants[line.head] += line.forced;
  }
  std::vector<FactorView::Block> blocks;
  for (int k = 0; k < workers * (1 + network.stiff); ++k) blocks.emplace_back(factor);
  const std::int64_t count = snapshots.injections.rows;
  std::atomic<bool> sound = true;
  parallel_for((count + kSides - 1) / kSides, workers, [&](std::int64_t task, int worker) {
    const std::int64_t first = task * kSides;
    checkpoint(stage, double(first) / count);
    if (!sound) return;
    FactorView::Block& block = blocks[worker];
    const double size = kernels().load(snapshots.injections, inlets.data(), first, constants.data(),
                                       factor.positions(), block.data());
    if (!(size < 1e200)) return sound.store(false);
    FactorView::Block* const correction = network.stiff ? &blocks[workers + worker] : nullptr;
    if (correction) correction->copy(block);
    factor.solve(block);
    if (correction) {
      kernels().drain(lines.data(), int(lines.size()), block.data(), correction->data());
      factor.solve(*correction);
    }
    visit(worker, block.data(), correction ? correction->data() : nullptr, std::int32_t(first),
          int(std::min<std::int64_t>(kSides, count - first)));
  });
  return sound;
}

// One worker's part in step 2.
class Scout {
 public:
  // With `always`, only what is reached in every snapshot counts as reached.
  Scout(const Network& network, const Meters& meters, double limit, bool always)
      : network_(network),
        meters_(meters),
        limit_(limit),
        always_(always),
        suspects_(meters.size()) {}

  void examine(const PlanBatch& batch, std::span<const std::int32_t> chosen) {
    middles_.assign(batch.rank * kSides, 0);
    halves_.assign(batch.rank * kSides, 0);
    double reached[kSides], thresholds[kSides];
    std::ranges::fill(thresholds, kInfinity);
    for (int side = 0; side < std::ssize(chosen); ++side) {
      const Plan& plan = batch.plans[side];
      if (plan.doubtful) {
        doubtful.push_back(chosen[side]);
        continue;
      }
      for (const auto [first, last, dead] : plan.severed) {
        severed.insert(severed.end(), {chosen[side], first, last, dead});
      }
      for (int r = 0; r < plan.rank(); ++r) {
        const Range amount = plan.amount(r, meters_.ranges);
        middles_[r * kSides + side] = amount.middle;
        halves_[r * kSides + side] = amount.half;
      }
      reached[side] = 0;
      for (const int g : meters_.fullest) raise(reached[side], batch, side, g);
      thresholds[side] = threshold(reached[side]);
    }
    const int count =
        kernels().suspects(meters_.meters.data(), meters_.size(), batch.blocks.data(), batch.rank,
                           middles_.data(), halves_.data(), thresholds, suspects_.data());
    for (int side = 0; side < std::ssize(chosen); ++side) {
      if (batch.plans[side].doubtful) continue;
      kept_.clear();
      for (const int g : std::span(suspects_).first(count)) {
        const double most = raise(reached[side], batch, side, g);
        if (most > threshold(reached[side])) kept_.emplace_back(most, g);
      }
      const double least = threshold(reached[side]);
      for (const auto& [most, g] : kept_) {
        if (most > least) add_threat(batch, side, chosen[side], g, least);
      }
    }
  }

  std::vector<Threat> threats;
  std::vector<Share> shares;
  std::vector<std::int32_t> doubtful, severed;

 private:
  double threshold(double reached) const {
    return std::min(reached, limit_) * (1 - kRounding) - kRounding;
  }

  // Raises `reached` to a loading that the meter surely has in some snapshot. Returns an upper
  // bound.
  double raise(double& reached, const PlanBatch& batch, int side, int g) const {
    const Meter& meter = meters_.meters[g];
    const Plan& plan = batch.plans[side];
    double middle = meter.loading.middle, spread = 0;
    for (int r = 0; r < plan.rank(); ++r) {
      const double share = meter.gain * batch.drop(meter.tail, meter.head, r, side);
      middle += share * middles_[r * kSides + side];
      spread += std::abs(share) * halves_[r * kSides + side];
    }
    const double peak = std::abs(middle) + meter.loading.half;
    const double sure = peak - spread - (always_ ? 2 * meter.loading.half : 0);
    if (sure > reached && !plan.silences(network_, meters_.edges[g])) reached = sure;
    return peak + spread;
  }

  void add_threat(const PlanBatch& batch, int side, std::int32_t contingency, int g, double least) {
    const Meter& meter = meters_.meters[g];
    const Plan& plan = batch.plans[side];
    if (plan.silences(network_, meters_.edges[g])) return;
    const auto first = std::uint32_t(shares.size());
    const std::size_t width = plan.signals.size();
    for (const std::int32_t signal : plan.signals) shares.push_back({signal, 0});
    for (int r = 0; r < plan.rank(); ++r) {
      const double share = meter.gain * batch.drop(meter.tail, meter.head, r, side);
      for (std::size_t k = 0; k < width; ++k)
        shares[first + k].factor += share * plan.mix[r * width + k];
    }
    for (const auto [signal, factor] : std::span(shares).subspan(first)) {
      least -= std::abs(factor) *
               (std::abs(meters_.ranges[signal].middle) + meters_.ranges[signal].half);
    }
    threats.push_back({least, contingency, meters_.edges[g], first, std::uint32_t(shares.size())});
  }

  const Network& network_;
  const Meters& meters_;
  double limit_;
  bool always_;
  std::vector<std::int32_t> suspects_;
  std::vector<double> middles_, halves_;
  std::vector<std::pair<double, int>> kept_;
};

// One worker's part in step 3.
struct Witness {
  std::vector<Tally> tallies;
  std::vector<Violation> violations;
  const Threat* threats = nullptr;
  std::vector<bool> violated;  // by threat
  double* profiles = nullptr;
  std::int64_t snapshots = 0;

  static void list(void* context, const Threat& threat, std::int32_t snapshot, double loading) {
    static_cast<Witness*>(context)->violations.push_back(
        {threat.contingency, snapshot, threat.edge, loading});
  }
  static void mark(void* context, const Threat& threat, std::int32_t, double) {
    Witness& self = *static_cast<Witness*>(context);
    self.violated[&threat - self.threats] = true;
  }
  static void raise(void* context, const Threat& threat, std::int32_t snapshot, double loading) {
    const Witness& self = *static_cast<Witness*>(context);
    double& worst = self.profiles[threat.contingency * self.snapshots + snapshot];
    worst = std::max(worst, std::abs(loading));
  }
};

template <class T>
void move_onto(std::vector<T>& all, std::vector<T>& more) {
  all.insert(all.end(), more.begin(), more.end());
  more = std::vector<T>();
}

void merge(Tally& all, const Tally& some) {
  all.overloaded += some.overloaded;
  all.violations += some.violations;
  if (std::pair(some.worst, -some.snapshot) <= std::pair(all.worst, -all.snapshot)) return;
  all.worst = some.worst;
  all.edge = some.edge;
  all.snapshot = some.snapshot;
}

// Step 3. It takes the scouts' threats from them.
void evaluate(const FactorView& factor, const Network& network, const Snapshots& snapshots,
              const Meters& meters, std::span<Scout> scouts, double limit, Listing listing,
              Findings& found) {
  std::vector<Threat> threats;
  std::vector<Share> shares;
  for (Scout& scout : scouts) {
    for (Threat& threat : scout.threats) {
      threat.first += std::uint32_t(shares.size());
      threat.last += std::uint32_t(shares.size());
    }
    move_onto(threats, scout.threats);
    move_onto(shares, scout.shares);
  }
  if (threats.empty()) return;
  auto by_edge = Adjacency<Threat>::grouped(network.m(), [&](auto add) {
    for (const Threat& threat : threats) add(threat.edge, threat);
  });
  const std::vector<Line> lines = network.placed(factor);
  std::vector<Watch> watches;
  for (Slot edge = 0; edge < network.m(); ++edge) {
    const std::span<Threat> own = by_edge.neighbours(edge);
    if (own.empty()) continue;
    checkpoint();
    if (snapshots.injections.rows > kSides) {
      std::ranges::sort(own, {}, &Threat::trigger);
    } else {  // One block does not repay the sorting.
      for (Threat& threat : own) threat.trigger = -1;
    }
    const auto [tail, head, susceptance, forced] = lines[edge];
    watches.push_back(
        {{tail, head, susceptance / meters.ratings[edge], forced / meters.ratings[edge]},
         std::uint32_t(by_edge.offsets[edge]),
         std::uint32_t(by_edge.offsets[edge + 1])});
  }
  threats = std::move(by_edge.targets);

  const int workers = workers_for(factor, snapshots.injections.rows);
  std::vector<Witness> witnesses(workers, {std::vector<Tally>(found.tallies.size()),
                                           {},
                                           threats.data(),
                                           std::vector<bool>(threats.size()),
                                           found.profiles.data(),
                                           snapshots.injections.rows});
  constexpr decltype(Patrol::listener) kListeners[] = {nullptr, Witness::list, Witness::mark,
                                                       Witness::raise};
  const auto listener = kListeners[int(listing)];
  for_snapshots(factor, network, lines, snapshots, workers, "Evaluating snapshots",
                [&](int worker, double* block, double* correction, std::int32_t first, int count) {
                  Witness& witness = witnesses[worker];
                  kernels().patrol({watches.data(), int(watches.size()), network.m(),
                                    threats.data(), shares.data(), lines.data(), snapshots.outputs,
                                    limit, witness.tallies.data(), listener, &witness},
                                   block, correction, first, count);
                });
  for (Witness& witness : witnesses) {
    for (std::size_t k = 0; k < found.tallies.size(); ++k)
      merge(found.tallies[k], witness.tallies[k]);
    move_onto(found.violations, witness.violations);
  }
  for (std::size_t k = 0; listing == Listing::kPairs && k < threats.size(); ++k) {
    if (std::ranges::none_of(witnesses, [&](const Witness& one) { return one.violated[k]; }))
      continue;
    found.violations.push_back({threats[k].contingency, kNone, threats[k].edge, 0});
    found.shares.insert(found.shares.end(), shares.begin() + threats[k].first,
                        shares.begin() + threats[k].last);
    found.share_starts.push_back(std::ssize(found.shares));
  }
}

}  // namespace

Meters::Meters(const FactorView& factor, const Network& network, std::span<const double> ratings,
               std::span<const Range> ranges)
    : ratings(ratings), ranges(ranges) {
  const std::vector<Line> lines = network.placed(factor);
  edges = Adjacency<Slot>::grouped(factor.positions(), [&](auto add) {
            for (Slot edge = 0; edge < network.m(); ++edge) {
              if (ratings[edge] > 0) add(std::min(lines[edge].tail, lines[edge].head), edge);
            }
          }).targets;
  for (const Slot edge : edges) {
    const double scale = 1 / ratings[edge];
    meters.push_back({lines[edge].tail,
                      lines[edge].head,
                      lines[edge].susceptance * scale,
                      {ranges[edge].middle * scale, ranges[edge].half * scale}});
  }
  fullest.resize(size());
  std::iota(fullest.begin(), fullest.end(), 0);
  const int kept = std::min(kFullest, size());
  std::ranges::partial_sort(fullest, fullest.begin() + kept, std::greater(), [&](int g) {
    return std::abs(meters[g].loading.middle) + meters[g].loading.half;
  });
  fullest.resize(kept);
}

std::optional<std::vector<Range>> flow_ranges(const FactorView& factor, const Network& network,
                                              const Snapshots& snapshots) {
  const std::vector<Line> lines = network.placed(factor);
  const int workers = workers_for(factor, snapshots.injections.rows), m = network.m();
  std::vector lows(workers, std::vector(m, kInfinity)), highs(workers, std::vector(m, -kInfinity));
  const bool sound =
      for_snapshots(factor, network, lines, snapshots, workers, "Solving snapshots",
                    [&](int worker, double* block, double* correction, std::int32_t, int) {
                      kernels().widen(lines.data(), m, block, correction, lows[worker].data(),
                                      highs[worker].data());
                    });
  if (!sound) return {};
  std::vector<Range> ranges(m);
  for (Slot edge = 0; edge < m; ++edge) {
    double low = kInfinity, high = -kInfinity;
    for (int worker = 0; worker < workers; ++worker) {
      low = std::min(low, lows[worker][edge]);
      high = std::max(high, highs[worker][edge]);
    }
    ranges[edge] = {(high + low) / 2, (high - low) / 2};
  }
  return ranges;
}

Findings sweep(const FactorView& factor, const Network& network, const Snapshots& snapshots,
               const Meters& meters, const Contingencies& contingencies, double limit,
               Listing listing, std::size_t most_threats) {
  Findings found;
  found.tallies.resize(contingencies.size());
  const std::vector<std::int32_t> order = by_size(contingencies);
  const int workers = workers_for(factor, order.size());
  const bool profiles = listing == Listing::kProfiles;
  found.profiles.resize(profiles * order.size() * snapshots.injections.rows);
  std::vector<Scout> scouts(workers,
                            Scout(network, meters, profiles ? kInfinity : limit, profiles));
  // At worst every meter is a threat, and a round must not pass the allowance by much.
  const std::size_t affordable = most_threats / (std::size_t(meters.size() + 1) * kSides * workers);
  const std::size_t round =
      std::clamp<std::size_t>(affordable, 1, kBatchesPerRound) * kSides * workers;
  std::vector<PlanBatch> batches(workers, PlanBatch(factor, network));
  for (std::size_t first = 0; first < order.size(); first += round) {
    checkpoint("Bounding contingencies", double(first) / order.size());
    const auto some = std::span(order).subspan(first, std::min(round, order.size() - first));
    for_plans(batches, contingencies, some, [&](int worker, std::span<const std::int32_t> chosen) {
      scouts[worker].examine(batches[worker], chosen);
    });
    std::size_t held = 0;
    for (const Scout& scout : scouts) held += std::max(scout.threats.size(), scout.shares.size());
    if (held < most_threats && first + round < order.size()) continue;
    evaluate(factor, network, snapshots, meters, scouts, profiles ? 0 : limit, listing, found);
  }
  for (Scout& scout : scouts) {
    move_onto(found.doubtful, scout.doubtful);
    move_onto(found.severed, scout.severed);
  }
  return found;
}

}  // namespace wyedelta::power

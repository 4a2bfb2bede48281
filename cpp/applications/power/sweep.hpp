// Many contingencies in many snapshots, without their product ever being formed.
//
// 1. One pass over the snapshots finds the range of each base flow.
// 2. One solve for each pattern of a contingency bounds every monitored loading, by intervals. An
//    edge is dropped if its upper bound is below the limit, and below a loading that some edge is
//    proved to reach. The others are the threats.
// 3. A second pass solves the snapshots again and evaluates the threats, each only while its edge's
//    base loading is high enough for it to matter.
//
// No flows are stored. When the threats fill their allowance, step 3 runs for those found so far.
#pragma once

#include "applications/power/plan.hpp"

namespace wyedelta::power {

// A bus injects its constant and the columns that name it.
struct Snapshots {
  Series injections, outputs;
  std::span<const std::int32_t> column_to_bus;
  std::span<const double> constants;
};

// The monitored edges, in the order in which they read a block.
struct Meters {
  // `ranges` are those of the signals. A rating of 0 is not monitored.
  Meters(const FactorView& factor, const Network& network, std::span<const double> ratings,
         std::span<const Range> ranges);
  int size() const { return int(meters.size()); }

  std::span<const double> ratings;
  std::span<const Range> ranges;
  std::vector<Meter> meters;
  std::vector<Slot> edges;
  std::vector<std::int32_t> fullest;  // a few of them
};

// Of each edge. Nothing if an injection is not a number of reasonable size.
std::optional<std::vector<Range>> flow_ranges(const FactorView& factor, const Network& network,
                                              const Snapshots& snapshots);

enum class Listing { kNothing, kViolations, kPairs, kProfiles };

struct Violation {
  std::int32_t contingency, snapshot;
  Slot edge;
  double loading;  // signed
};

struct Findings {
  std::vector<Tally> tallies;
  std::vector<std::int32_t> doubtful;  // contingencies that were left out
  std::vector<std::int32_t> severed;   // contingency, first rank, last rank and whether dead
  // With kPairs, one for each violated pair of a contingency and an edge, whose loading changes by
  // shares [share_starts[k], share_starts[k + 1]).
  std::vector<Violation> violations;
  std::vector<std::int64_t> share_starts{0};
  std::vector<Share> shares;
  std::vector<double> profiles;  // with kProfiles, the worst loading by contingency and snapshot
};

Findings sweep(const FactorView& factor, const Network& network, const Snapshots& snapshots,
               const Meters& meters, const Contingencies& contingencies, double limit,
               Listing listing, std::size_t most_threats);

}  // namespace wyedelta::power

// Which contingencies can be the worst once a candidate edge is open as well.
//
// One solve across the candidate c couples it to every contingency j: it gives the amount a sent
// across c, and the changed amounts of j's patterns. Let a₀ be the amount for c alone, g the
// loading of an edge per unit across c, and E the most that any contingency's patterns do to that
// edge. Then
//   loading ≤ (loading with c alone) + |g| max_j |a - a₀| + E max_j (growth of j's amounts).
// The few contingencies nearest to c are kept out of those maxima, and are rivals. An edge whose
// bound exceeds a loading known to be reached gets one solve, which by reciprocity gives its
// loading under all contingencies. Those that may exceed it still are rivals too.
#pragma once

#include "applications/power/sweep.hpp"

namespace wyedelta::power {

struct Rivals {
  enum State : std::int32_t { kPostponed, kListed, kDoubtful };

  std::vector<std::int32_t> states;  // by candidate
  std::vector<std::int32_t> pairs;   // a candidate's place in the list, and a contingency
};

// No candidate may be a bridge. Beyond `most_pairs`, candidates are postponed.
Rivals find_rivals(const FactorView& factor, const Network& network, const Meters& meters,
                   const Contingencies& contingencies, std::span<const Slot> candidates,
                   std::size_t most_pairs);

}  // namespace wyedelta::power

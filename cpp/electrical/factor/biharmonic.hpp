// How far apart the potentials of two vertices' unit currents lie, for every edge at once.
//
// Let z_v be the potentials of a unit current from v to ground, and W(u, v) = |z_u - z_v|². For a
// column j with pivot d and shares P, z_j = g / d + Σ_a P_a z_a, where g is 1 at j, 0 at all later
// points and harmonic on earlier ones. So, as for resistances, each front follows from its
// boundary:
//   W(j, i) = |g|²/d² + (2/d) (Σ_a P_a q_a - q_i) + Σ_a P_a W(a, i) - ½ Σ_ab P_a P_b W(a, b).
// Here q_i = <g, z_i> = Σ_a c_a z_i(a), since z_i is harmonic up to j. The overlaps c_a of g with
// the harmonic extensions of later points, and |g|², come from one earlier pass from the leaves up.
// Both passes cost a few times a factorisation, in place of one solve per edge.
#pragma once

#include "electrical/factor/interface.hpp"

namespace wyedelta {

Spreads all_spreads(const Factor& factor);

}  // namespace wyedelta

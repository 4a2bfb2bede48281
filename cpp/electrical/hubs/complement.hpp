// The Schur complement on the hubs, sampled by walks from each hub to the next.
//
// Hub g starts ρ_g walks for each unit of its conductance, so those that end at h number ρ_g·S_gh
// on average. Each walk between the two, in either direction, adds 1/(ρ_g + ρ_h). With ρ_g at least
// N times the resistance from g to the ground, no walk carries more than 1/N of any energy. So a
// hub needs about N walks whatever its degree, and more only if it lies behind a bottleneck.
#pragma once

#include <optional>

#include "electrical/hubs/inverse.hpp"
#include "electrical/hubs/walker.hpp"

namespace wyedelta::hubs {

// Its inverse with N = `samples`, in about `budget` steps at most. Hubs for which they do not
// suffice are suspected. If that goes for most, as on a mesh, there is no result.
std::optional<Inverse> sample_inverse(const Network& network,
                                      std::span<const Vertex> vertex_to_root, double samples,
                                      double budget, Walker& walker);

}  // namespace wyedelta::hubs

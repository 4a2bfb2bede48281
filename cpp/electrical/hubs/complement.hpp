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

struct Sampling {
  double samples;       // N
  double budget;        // of steps. Hubs for which it does not suffice are suspected.
  double allowance;     // If the first walks foretell more steps than this, no more are taken.
  double foretold = 0;  // a result
};

// Its inverse. There is none if the budget is too small for most hubs, as on a mesh.
std::optional<Inverse> sample_inverse(const Network& network,
                                      std::span<const Vertex> vertex_to_root, Sampling& sampling,
                                      Walker& walker);

}  // namespace wyedelta::hubs

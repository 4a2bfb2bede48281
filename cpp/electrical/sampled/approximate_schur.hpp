// Chapter 2's ApproxSchur: a sparse graph on the terminals whose every quadratic form is within
// 1 ± eps of the Schur complement's, with high probability.
//
// It takes the three steps of Durfee, Kyng, Peebles, Rao and Sachdeva. Each edge is split into
// copies of leverage (conductance times resistance) about 1/ρ, which makes ρn + m copies in all.
// Elimination by sampling never adds to their number. If more than O(ρ) edges per terminal are
// left, they are sampled by leverage.
//
// The proof needs ρ of order log² n / eps². Here ρ = (4 + 2 ln k) / eps² for k terminals, at which
// the worst graphs found, stars, use 0.7 of eps. So the failure probability is measured
// rather than proved.
#pragma once

#include "electrical/sampled/elimination.hpp"

namespace wyedelta {

struct Accuracy {
  double eps;
  std::uint64_t seed;
  double budget;  // bytes; beyond it comes Refusal "too_many_samples" {budget}
};

// The terminals must be distinct, and conductances at least 0. The result's ends are positions in
// `terminals`. It is exact where that is as sparse as a sample would be, and no dearer.
std::vector<WeightedEdge> approximate_schur(Vertex n, std::span<const WeightedEdge> edges,
                                            std::span<const Vertex> terminals,
                                            const Accuracy& accuracy);

}  // namespace wyedelta

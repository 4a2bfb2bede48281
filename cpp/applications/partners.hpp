// For some vertices u, the new edge (u, v) that lowers total resistance most, over all v.
//
// An edge of resistance r lowers it by n B²(u, v) / (r + R(u, v)), where B is the biharmonic
// distance |L⁺ (e_u - e_v)|. Given the diagonals of L⁺ and its square, two solves give all v.
#pragma once

#include "electrical/factor/interface.hpp"

namespace wyedelta {

struct Partners {
  std::vector<Vertex> vertices;  // kNone where the source is adjacent to its whole component
  std::vector<double> gains;
};

Partners best_partners(const FactorView& factor, std::span<const Vertex> sources,
                       std::span<const double> inverse_diagonal,
                       std::span<const double> square_diagonal, double resistance);

}  // namespace wyedelta

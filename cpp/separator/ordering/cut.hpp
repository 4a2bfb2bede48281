// A separator of a piece, what it is expected to cost, and local search to lower that.
#pragma once

#include <cmath>
#include <limits>

#include "separator/ordering/piece.hpp"

namespace wyedelta::ordering {

struct Cut {
  double score = std::numeric_limits<double>::infinity();
  std::vector<Side> sides;
};

// A separator of s vertices under a halo of h puts s(h + s/2) entries on every path of the piece.
// If a side with a share p of the mass costs p times as much as the piece, as in the plane, the
// piece costs that panel over 1 - p² - q² = 2pq. The power 3/2, found by measurement, allows for
// the larger halo that an uneven cut leaves to the heavier side.
inline double score(double size, double halo, double share) {
  const double balance = share * (1 - share);
  return size * (halo + size / 2) / (balance * std::sqrt(balance));
}

// Moves the separator one vertex at a time, uphill too, and keeps the best cut on the way
// (Fiduccia and Mattheyses). No move leaves a side with less than `least_share` of the mass.
Cut refine(const Piece& piece, std::vector<Side> sides, double least_share);

}  // namespace wyedelta::ordering

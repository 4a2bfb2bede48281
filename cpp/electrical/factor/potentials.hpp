// What an engine offers to stand behind a LaplacianSolver, whatever its method.
//
// Potentials have mean 0 in each component but that of a ground, and currents must add up to 0
// there. Refusals: "unbalanced" {vertex, net current, column if in a block}, "bad_current"
// {column}, "disconnected" {s, t}, "singular" {vertex}.
#pragma once

#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include "electrical/factor/components.hpp"

namespace wyedelta {

class Factor;

// Whether a net current is small enough, beside the sum of the absolute ones, to count as 0.
inline bool balances(double net, double magnitude) {
  return std::abs(net) <= 1e-9 * std::abs(magnitude);
}
// Whether such a sum is a number that no product with a weight can overflow.
inline bool is_workable(double magnitude) { return magnitude <= 1e150; }

// A caller's array with a row for each vertex. Strides count doubles.
struct Columns {
  const double* data;
  std::int64_t count, row_stride, column_stride;

  double operator()(std::int64_t row, std::int64_t column) const {
    return data[row * row_stride + column * column_stride];
  }
};

// But for set_demand, all of these run inside Engine::use.
class Potentials {
 public:
  virtual ~Potentials() = default;

  virtual void set_demand(std::span<const Vertex> vertices, std::span<const double> currents) = 0;
  virtual std::vector<double> solve() = 0;
  virtual double energy() = 0;
  virtual std::vector<Vertex> elimination_order() { return {}; }
  virtual Factor* exact_factor() { return nullptr; }  // over the same vertices and slots

  // The potentials for each column, row after row. With `linear`, this applies the pseudo-inverse:
  // what does not balance is spread evenly rather than refused, and fixed potentials count as 0.
  // `room`, if given, may be used for the result. It may be the memory of `currents`.
  virtual std::shared_ptr<double[]> solve_block(const Columns& currents, bool linear,
                                                std::shared_ptr<double[]> room) = 0;
  // Rows and columns of that linear map.
  virtual std::vector<double> inverse_block(std::span<const Vertex> vertices) = 0;

 protected:
  std::vector<double> inverse_block_by_solves(Vertex n, std::span<const Vertex> vertices);
};

}  // namespace wyedelta

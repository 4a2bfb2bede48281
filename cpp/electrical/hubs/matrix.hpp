// Dense matrices with a row for each hub. Rows and columns are padded with zeros.
#pragma once

#include <span>
#include <vector>

#include "support/huge_pages.hpp"

namespace wyedelta::hubs {

// A sparse vector over the hubs. A hub may come several times.
struct Share {
  int hub;
  double value;
};
using Shares = std::vector<Share>;

double dot(std::span<const Share> sparse, std::span<const double> dense);

class Matrix {
 public:
  explicit Matrix(int rows = 0, int columns = 0)
      : rows_(padded(rows)), columns_(padded(columns)), numbers_(std::size_t(rows_) * columns_) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  double* operator[](int row) { return numbers_.data() + std::size_t(row) * columns_; }
  const double* operator[](int row) const { return numbers_.data() + std::size_t(row) * columns_; }

  // The sum of some rows. For a symmetric matrix, that is its product with a vector.
  std::vector<double> combine(std::span<const Share> rows) const;
  // The same for a dense vector, added to `sum`.
  void add_product(std::span<const double> factors, std::span<double> sum) const;
  // Adds factor · left · rightᵀ. The vectors have the padded lengths.
  void add_outer(double factor, std::span<const double> left, std::span<const double> right);
  // Inverts a symmetric matrix, of which only the lower triangle is read. A padded row must have 1
  // on the diagonal. Returns false, and leaves rubbish, unless it is positive definite.
  bool invert();

 private:
  static int padded(int count) { return (count + 7) / 8 * 8; }

  int rows_, columns_;
  ScatteredVector<double> numbers_;
};

}  // namespace wyedelta::hubs

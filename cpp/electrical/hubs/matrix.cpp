#include "electrical/hubs/matrix.hpp"

#include <algorithm>

#include "electrical/hubs/dense_kernels.hpp"
#include "support/tasks.hpp"

namespace wyedelta::hubs {
namespace {

constexpr int kBlock = 32;

const DenseKernels& kernels() { return WYEDELTA_WIDEST(dense_kernels); }

Rows<const double> read(const Matrix& matrix) { return {matrix[0], std::size_t(matrix.columns())}; }
Rows<double> write(Matrix& matrix) { return {matrix[0], std::size_t(matrix.columns())}; }

// Sweeping every pivot of a symmetric matrix leaves minus its inverse.
bool sweep(Matrix& block) {
  const int size = block.rows();
  for (int k = 0; k < size; ++k) {
    const double pivot = block[k][k];
    if (!(pivot > 0)) return false;
    for (int i = 0; i < size; ++i) {
      if (i == k) continue;
      const double share = block[i][k] / pivot;
      kernels().add_row(block[i], block[k], -share, size);
      block[i][k] = share;
    }
    for (int j = 0; j < size; ++j) block[k][j] /= pivot;
    block[k][k] = -1 / pivot;
  }
  return true;
}

}  // namespace

double dot(std::span<const Share> sparse, std::span<const double> dense) {
  double sum = 0;
  for (const auto [hub, value] : sparse) sum += value * dense[hub];
  return sum;
}

std::vector<double> Matrix::combine(std::span<const Share> rows) const {
  std::vector<double> sum(columns_);
  for (const auto [row, factor] : rows)
    kernels().add_row(sum.data(), (*this)[row], factor, columns_);
  return sum;
}

void Matrix::add_product(std::span<const double> factors, std::span<double> sum) const {
  for (int i = 0; i < rows_; ++i) kernels().add_row(sum.data(), (*this)[i], factors[i], columns_);
}

void Matrix::add_outer(double factor, std::span<const double> left, std::span<const double> right) {
  std::vector<double> scaled(right.begin(), right.end());
  for (double& value : scaled) value *= factor;
  kernels().add_products(write(*this), rows_, columns_, {left.data(), 0}, {scaled.data(), 0}, 1,
                         false);
}

// The same sweep by blocks of pivots, on the lower triangle alone.
bool Matrix::invert() {
  const auto lower = [&](int i, int j) -> double& {
    return (*this)[std::max(i, j)][std::min(i, j)];
  };
  for (int first = 0; first < rows_; first += kBlock) {
    checkpoint("Inverting", double(first) / rows_);
    const int size = std::min(kBlock, rows_ - first);
    Matrix panel(size, columns_), block(size, size), shares(size, columns_);
    for (int j = 0; j < columns_; ++j) {
      for (int k = 0; k < size; ++k) panel[k][j] = lower(first + k, j);
    }
    for (int k = 0; k < size; ++k) std::copy_n(panel[k] + first, size, block[k]);
    if (!sweep(block)) return false;
    kernels().add_products(write(shares), size, columns_, read(block), read(panel), size, false);
    kernels().add_products(write(*this), rows_, columns_, read(panel), read(shares), size, true);
    for (int j = 0; j < columns_; ++j) {
      const bool inside = j >= first && j < first + size;
      for (int k = 0; k < size; ++k) {
        lower(first + k, j) = inside ? block[k][j - first] : -shares[k][j];
      }
    }
  }
  for (int i = 0; i < rows_; ++i) {
    for (int j = 0; j <= i; ++j) (*this)[j][i] = (*this)[i][j] = -(*this)[i][j];
  }
  return true;
}

}  // namespace wyedelta::hubs

// Results with two dimensions on their way out.
#pragma once

#include "bindings/bindings.hpp"

namespace wyedelta {

// Hands numbers that lie row after row to NumPy, without copying. Needs the GIL.
inline auto as_table(std::shared_ptr<double[]> numbers, std::size_t rows, std::size_t columns) {
  using Owner = std::shared_ptr<double[]>;
  auto kept = std::make_unique<Owner>(std::move(numbers));
  const nb::capsule owner(kept.get(), [](void* p) noexcept { delete static_cast<Owner*>(p); });
  return nb::ndarray<nb::numpy, double, nb::ndim<2>>(kept.release()->get(), {rows, columns}, owner);
}

}  // namespace wyedelta

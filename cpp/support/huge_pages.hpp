// Memory for large arrays that are read at random. On small pages, each read would cost a walk
// through the page tables as well as a cache miss.
#pragma once

#include <cstddef>
#include <vector>

namespace wyedelta {

// Aligned to a cache line at least. Throws std::bad_alloc.
void* allocate_scattered(std::size_t bytes);
void free_scattered(void* memory, std::size_t bytes);

template <class T>
struct ScatteredAllocator {
  using value_type = T;
  ScatteredAllocator() = default;
  template <class Other>
  ScatteredAllocator(const ScatteredAllocator<Other>&) {}
  T* allocate(std::size_t count) { return static_cast<T*>(allocate_scattered(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) { free_scattered(memory, count * sizeof(T)); }
  bool operator==(const ScatteredAllocator&) const = default;
};

template <class T>
using ScatteredVector = std::vector<T, ScatteredAllocator<T>>;

}  // namespace wyedelta

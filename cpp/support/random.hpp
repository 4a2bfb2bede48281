// Seeded random numbers that are the same with every compiler, unlike those of <random>.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

namespace wyedelta {

// The SplitMix64 generator of Steele, Lea and Flood. Its whole state is one word.
struct Random {
  std::uint64_t state;

  static std::uint64_t scramble(std::uint64_t x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
    return x ^ x >> 31;
  }
  // A generator that depends on the seed and the key alone, such as one per vertex or task.
  static Random keyed(std::uint64_t seed, std::uint64_t key) {
    return {scramble(scramble(seed + 0x9e3779b97f4a7c15ULL) + key)};
  }

  std::uint64_t next() { return scramble(state += 0x9e3779b97f4a7c15ULL); }
  std::uint32_t below(std::uint32_t bound) { return ((next() >> 32) * bound) >> 32; }
  double uniform() { return double(next() >> 11) * 0x1p-53; }  // in [0, 1)
  double exponential() { return -std::log1p(-uniform()); }

  template <class Items>
  void shuffle(Items& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }
};

}  // namespace wyedelta

#include "support/simd.hpp"

#include <cstdlib>

namespace wyedelta {

int vector_lanes() {
  static const int lanes = [] {
#ifdef WYEDELTA_WIDE_VECTORS
    const char* asked = std::getenv("WYEDELTA_LANES");
    const int most = asked ? std::atoi(asked) : 8;
    __builtin_cpu_init();
    if (most >= 8 && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
      return 8;
    }
    if (most >= 4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 4;
#endif
    return 2;
  }();
  return lanes;
}

}  // namespace wyedelta

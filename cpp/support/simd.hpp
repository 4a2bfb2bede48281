// Run-time choice among the copies of a *.simd.cpp file.
//
// Such a file is compiled once per vector width, with WYEDELTA_LANES set, and keeps its code in
// namespace WYEDELTA_LANES_NAMESPACE. It must call no inline function from outside that namespace,
// the standard library's included: the linker might keep the copy that needs a newer processor.
#pragma once

#define WYEDELTA_JOIN_(a, b) a##b
#define WYEDELTA_JOIN(a, b) WYEDELTA_JOIN_(a, b)
#define WYEDELTA_LANES_NAMESPACE WYEDELTA_JOIN(lanes, WYEDELTA_LANES)

// Declares something in each width's namespace, and picks the one for this processor.
// clang-format off
#define WYEDELTA_DECLARE_PER_WIDTH(declaration) \
  namespace lanes2 { declaration; } namespace lanes4 { declaration; } namespace lanes8 { declaration; }
// clang-format on
#ifdef WYEDELTA_WIDE_VECTORS
#define WYEDELTA_WIDEST(name) \
  (vector_lanes() == 8 ? lanes8::name : vector_lanes() == 4 ? lanes4::name : lanes2::name)
#else
#define WYEDELTA_WIDEST(name) (lanes2::name)
#endif

namespace wyedelta {

// Doubles per vector: 2, 4 or 8. The environment variable WYEDELTA_LANES can lower it.
int vector_lanes();

}  // namespace wyedelta

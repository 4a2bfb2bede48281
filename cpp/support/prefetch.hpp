#pragma once

namespace wyedelta {

// Starts loading a cache line. GCC drops a loop or function whose only effect is a bare prefetch.
inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

}  // namespace wyedelta

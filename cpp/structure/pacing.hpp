// When to report progress in a long run of entries.
#pragma once

#include <algorithm>
#include <chrono>

#include "support/tasks.hpp"

namespace wyedelta {

// Entries take from nanoseconds to seconds, so the stride between checkpoints adapts.
class Pacer {
 public:
  Pacer(const char* stage, std::size_t total) : stage_(stage), total_(total) {}
  void reach(std::size_t position) {
    if (position < next_) return;
    const auto now = std::chrono::steady_clock::now();
    stride_ = now - last_ < std::chrono::milliseconds(1) ? std::min(2 * stride_, 64) : 1;
    last_ = now;
    next_ = position + stride_;
    checkpoint(stage_, double(position) / double(total_));
  }

 private:
  const char* stage_;
  std::size_t total_, next_ = 1;
  int stride_ = 1;
  std::chrono::steady_clock::time_point last_;
};

}  // namespace wyedelta

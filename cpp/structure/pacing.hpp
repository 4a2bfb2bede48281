// Keeping time in a long run of entries: when to report progress, and when to give up and rebuild.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <ctime>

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

// Processor time, which a busy machine does not stretch.
inline double processor_seconds() { return double(std::clock()) / CLOCKS_PER_SEC; }

// Says when the rest of a run of updates should go to the graph alone. The length of the run is
// known, so a steady one costs at most 4/3 of the price of catching up, and any other about twice.
class RentOrBuy {
 public:
  static RentOrBuy decided(bool buys) { return RentOrBuy(buys, 0, 0); }
  static RentOrBuy timed(std::int64_t updates, double price) {
    return RentOrBuy(false, updates, price);
  }

  // `done` updates have gone through the hooks, and another is next.
  bool buys(std::int64_t done) {
    if (buys_ || updates_ == 0) return buys_;
    // The processor's clock is slow to read, so short runs never do.
    const auto now = std::chrono::steady_clock::now();
    if (done > 0 && now < next_reading_) return false;
    next_reading_ = now + std::chrono::microseconds(200);
    if (done == 0) return false;
    if (first_timed_ == 0) {
      first_timed_ = done;
      start_ = processor_seconds();
      return false;
    }
    const double spent = processor_seconds() - start_;
    const double to_come = spent / double(done - first_timed_) * double(updates_ - done);
    if (spent < kLeastSeconds) return false;
    return buys_ = (spent > price_ / 3 && to_come > price_) ||
                   (spent > 0.8 * price_ && to_come > price_ / 4);
  }

  static constexpr double kLeastSeconds = 2e-3;  // Less is not worth deciding about.

 private:
  RentOrBuy(bool buys, std::int64_t updates, double price)
      : buys_(buys), updates_(updates), price_(price) {}

  bool buys_;
  std::int64_t updates_, first_timed_ = 0;
  double price_, start_ = 0;
  std::chrono::steady_clock::time_point next_reading_;
};

}  // namespace wyedelta

// A sum of many terms that changes by one term at a time, and knows when it has lost its digits.
#pragma once

#include <algorithm>
#include <cmath>

namespace wyedelta {

inline constexpr int kFewTerms = 16;  // So many are better summed afresh each time.

class RunningSum {
 public:
  double value() const { return value_; }
  // False if the terms must be summed afresh: they never were, or have shrunk too far since.
  bool is_reliable() const { return started_ && kMostShrinking * magnitude_ >= peak_; }

  void start() {
    *this = {};
    started_ = true;
  }
  void replace(double before, double after) {
    value_ += after - before;
    magnitude_ += std::abs(after) - std::abs(before);
    peak_ = std::max(peak_, magnitude_);
  }

 private:
  static constexpr double kMostShrinking = 16;

  double value_ = 0, magnitude_ = 0, peak_ = 0;  // The last two are of the absolute terms.
  bool started_ = false;
};

}  // namespace wyedelta

// Whether shortcuts pay, as a running account of work in nanoseconds. Work is counted, not timed,
// so the same calls always make the same choices.
//
// The balance is what shortcuts have lately saved, or would have saved, against searching. They are
// built once it reaches the price of a build, and dropped once it is gone. While they exist it is
// capped at that price, so a long good run does not finance a long bad one.
#pragma once

#include <algorithm>
#include <cmath>

#include "metric/separator/shortcuts.hpp"

namespace wyedelta::metric {

class Account {
 public:
  explicit Account(const DynamicGraph& graph) : graph_(graph) {}

  double balance() const { return balance_; }
  double price() const { return std::max(kLeastPrice, build_cost(graph_.n(), double(graph_.m()))); }
  void note_updates(double count) { updates_ += count; }

  // While there are shortcuts. What searching would cost is learnt by trying it now and then.

  // A first build, which no savings have paid for, gets half the credit.
  void open() {
    balance_ = std::clamp(balance_, price() / 2, price());
    question_ = update_ = trial_ = {};
    updates_ = 0;
  }
  void pay_for_updates(double work) {
    update_.add(work, std::exchange(updates_, 0));
    trial_.add(work, 0);
    balance_ -= work;
  }
  void pay_for_questions(double work, double count) {
    question_.add(work, count);
    trial_.add(work, count);
    balance_ -= work;
  }
  bool trial_is_due() const {
    return trial_.count >= kQuestionsPerTrial || 4 * trial_.work > price();
  }
  double trial_allowance() const { return 3 * trial_.mean(); }
  // A search for the last question took this long, and stands for all since the last trial.
  void note_trial(double work, bool finished) {
    earn((finished ? 1 : 2) * work * trial_.count);
    trial_ = {};
    question_.fade();
    update_.fade();
  }
  void earn(double saved) { balance_ = std::min(balance_ + saved, price()); }
  bool overdrawn() const { return balance_ < 0; }
  double question_cost() const { return question_.mean(); }

  // While searching. Shortcuts are expected to cost what they last did or, once that is long ago,
  // what they do on a road network of this size.

  void close() {
    balance_ = postponed_ = updates_ = 0;
    searched_ = {};
  }
  void pay_for_searches(double work, double count) {
    searched_.add(work, count);
    if (searched_.work > 4 * price()) question_ = update_ = {};
    const double width = std::sqrt(graph_.n());
    const double updates = std::exchange(updates_, 0) * std::max(update_.mean(), 500 + 30 * width);
    const double questions = count * std::max(question_.mean(), 300 + 12 * width);
    balance_ = std::max(0.0, balance_ + work - questions - std::min(updates, price() / 16));
    postponed_ = std::min(postponed_, balance_ + kLongestPause * price());
  }
  bool build_is_due() const { return balance_ >= std::max(price(), postponed_); }
  // After an attempt that failed: the next waits for so many more builds' worth of savings.
  void postpone(double builds) {
    postponed_ = balance_ + std::min(builds, kLongestPause) * price();
  }
  double search_cost() const { return searched_.mean(); }

 private:
  static constexpr double kLeastPrice = 1e6, kQuestionsPerTrial = 127, kLongestPause = 32;

  struct Total {
    double work = 0, count = 0;
    void add(double more_work, double more) {
      work += more_work;
      count += more;
    }
    void fade() { add(-work / 4, -count / 4); }
    double mean() const { return work / std::max(count, 1.0); }
  };

  const DynamicGraph& graph_;
  double balance_ = 0, postponed_ = 0;
  double updates_ = 0;  // since the last question
  Total question_, update_, trial_, searched_;
};

}  // namespace wyedelta::metric

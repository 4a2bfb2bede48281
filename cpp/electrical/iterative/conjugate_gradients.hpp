// Preconditioned conjugate gradients on one or several right sides. The caller decides when to
// stop.
//
// Invariant: residual = b - Lx and energy = 2bᵀx - xᵀLx, which is at most bᵀL⁺b. Each step is an
// exact line search, so both hold however far rounding has spoilt the conjugacy.
#pragma once

#include <utility>
#include <vector>

#include "electrical/iterative/system.hpp"
#include "support/tasks.hpp"

namespace wyedelta::iterative {

template <int kWidth>
class ConjugateGradients {
 public:
  using Value = Lanes<kWidth>;

  // Starts from x = 0 and b = 0. Write b into `residual`, then call `aim` and `step` in turn.
  void reset(const System& system) {
    system_ = &system;
    for (auto* vector : {&x, &residual, &direction_}) vector->assign(system.size(), Value{});
    scratch_.resize(system.size());
    energy = estimate_ = {};
    stepped_ = false;
  }

  // Starts instead from the potentials now in `x`. `residual` must hold b.
  void start_from_x() {
    const Value spent = system_->multiply(x, scratch_);
    Value supplied{};
    for (std::size_t v = 0; v < x.size(); ++v) {
      supplied += residual[v] * x[v];
      residual[v] -= scratch_[v];
    }
    energy = 2.0 * supplied - spent;
    estimate_ = {};
    stepped_ = false;
  }

  // Picks the next direction. Returns rᵀM⁻¹r, an estimate of the energy still missing.
  Value aim() {
    checkpoint("Solving");
    if (!std::exchange(stepped_, false)) scratch_ = residual;
    const Value estimate = system_->precondition(scratch_), keep = ratio(estimate, estimate_);
    Value slope{};
    for (std::size_t v = 0; v < x.size(); ++v) {
      direction_[v] = scratch_[v] + keep * direction_[v];
      slope += direction_[v] * residual[v];
    }
    slope_ = slope;
    return estimate_ = estimate;
  }

  void step() {
    const Value length = ratio(slope_, system_->multiply(direction_, scratch_));
    for (std::size_t v = 0; v < x.size(); ++v) {
      x[v] += length * direction_[v];
      scratch_[v] = residual[v] -= length * scratch_[v];
    }
    stepped_ = true;
    energy += length * slope_;
  }

  std::vector<Value> x, residual;  // by node
  Value energy;

 private:
  static Value ratio(const Value& above, const Value& below) {
    Value result;
    for (int i = 0; i < kWidth; ++i) result[i] = below[i] > 0 ? above[i] / below[i] : 0;
    return result;
  }

  const System* system_ = nullptr;
  std::vector<Value> direction_, scratch_;
  Value estimate_, slope_;
  bool stepped_ = false;  // whether scratch_ holds the residual
};

}  // namespace wyedelta::iterative

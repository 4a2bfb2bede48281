// The counted work of an electrical engine, from which `auto` keeps its account.
//
// Python tells the meter of each question and insertion, and hears back whether a review is due. It
// also says what each count costs, so all the prices are in one place.
#include <nanobind/stl/tuple.h>

#include <utility>

#include "bindings/bindings.hpp"
#include "electrical/exact/engine.hpp"
#include "electrical/exact/grounded.hpp"
#include "electrical/iterative/engines.hpp"

namespace wyedelta {
namespace {

constexpr int kSampledPaths = 16;

class Meter {
 public:
  explicit Meter(Engine& engine) : engine_(engine), served_(engine.served.updates) {
    const Engine& worker = this->worker();
    if (const Factor* factor = this->factor()) factor_work_ = factor->options().work;
    iterates_ = dynamic_cast<const iterative::SolverEngine*>(&worker);
    upkeep_seen_ = factor_work_ ? *factor_work_ : FactorWork();
    sweep();
    swept_ = 0;
  }

  // Seconds for each count.
  FactorWork prices;
  double per_item = 0, per_update = 0, per_question = 0;
  double allowance = 0;    // seconds between two readings
  double passes_read = 0;  // the rank-one passes in the last reading

  // Each says whether a reading is due. Updates alone give no reason to stop iterating.
  bool updated() {
    changed_ = true;
    return !iterates_ && due();
  }
  // `seconds` is what the questions will cost beyond the counts.
  bool asks(double questions, double seconds) {
    changed_ |= std::exchange(asked_at_, engine_.served.updates) != engine_.served.updates;
    rounds_ += std::exchange(changed_, false);
    questions_ += questions;
    return expects(seconds);
  }
  bool expects(double seconds) {
    expected_ += seconds;
    return due();
  }

  // The seconds of counted work, and the updates, questions and rounds, since the last reading.
  std::tuple<double, double, double, double> read() {
    const double seconds = counted();
    if (factor_work_) {
      passes_read = factor_work_->passes - upkeep_seen_.passes;
      upkeep_seen_ = *factor_work_;
    }
    swept_ = expected_ = 0;
    const auto updates = double(engine_.served.updates - served_);
    served_ = engine_.served.updates;
    return {seconds, updates, std::exchange(questions_, 0), std::exchange(rounds_, 0)};
  }

  // Of the factor, from a few root paths: the entries on one, all entries, and the multiplications
  // that compute them. A node is on a path in proportion to the vertices below it.
  std::tuple<double, double, double> shape() {
    const Factor* const factor = this->factor();
    if (!factor || factor->tree().vertex_count() == 0) return last_shape_;
    const SeparatorTree& tree = factor->tree();
    const std::int64_t n = tree.vertex_count();
    double path = 0, entries = 0, flops = 0;
    for (std::int64_t i = 0; i < kSampledPaths; ++i) {
      const auto v = Vertex((2 * i + 1) * n / (2 * kSampledPaths));
      for (Node node = tree.place(v).node; node != kTop; node = tree[node].parent) {
        const double rows = tree[node].rows(), below = rows - tree[node].columns;
        const double held = (rows * rows - below * below + tree[node].columns) / 2;
        const double like_it = double(n) / std::max(1, tree[node].size);
        path += held;
        entries += like_it * held;
        flops += like_it * (rows * rows * rows - below * below * below) / 3;
      }
    }
    return last_shape_ = {path / kSampledPaths, entries / kSampledPaths, flops / kSampledPaths};
  }

 private:
  Engine& worker() {
    auto* const grounded = dynamic_cast<GroundedSolver*>(&engine_);
    return grounded && engine_.current() ? grounded->inner() : engine_;
  }

  const Factor* factor() {
    auto* const exact = dynamic_cast<SeparatorEngine*>(&worker());
    return exact && exact->current() ? &exact->factor() : nullptr;
  }

  // An inner engine that has been made anew counts from 0.
  void sweep() {
    const auto* const solver = dynamic_cast<const iterative::SolverEngine*>(&worker());
    if (!solver) return;
    swept_ += solver->work() - (solver->work() < items_seen_ ? 0 : items_seen_);
    items_seen_ = solver->work();
  }

  double counted() {
    if (iterates_) sweep();
    if (!factor_work_) return swept_ * per_item;
    const FactorWork &now = *factor_work_, &seen = upkeep_seen_;
    return (now.passes - seen.passes) * prices.passes + (now.nodes - seen.nodes) * prices.nodes +
           (now.arithmetic - seen.arithmetic) * prices.arithmetic +
           (now.moved - seen.moved) * prices.moved + (now.ordered - seen.ordered) * prices.ordered;
  }

  bool due() {
    const double updates = double(engine_.served.updates - served_) * per_update;
    return counted() + updates + questions_ * per_question + expected_ >= allowance;
  }

  Engine& engine_;
  std::shared_ptr<const FactorWork> factor_work_;
  FactorWork upkeep_seen_;
  std::tuple<double, double, double> last_shape_;
  std::int64_t served_, asked_at_ = 0;  // the updates at the last reading, and question
  double items_seen_ = 0, swept_ = 0, questions_ = 0, rounds_ = 0, expected_ = 0;
  bool iterates_, changed_ = true;
};

const Bindings bindings([](nb::module_& m) {
  nb::class_<Meter>(m, "Meter")
      .def(nb::init<Engine&>(), nb::keep_alive<1, 2>())
      .def_rw("per_item", &Meter::per_item)
      .def_rw("per_update", &Meter::per_update)
      .def_rw("per_question", &Meter::per_question)
      .def_rw("allowance", &Meter::allowance)
      .def(
          "price_factor",
          [](Meter& self, double pass, double node, double arithmetic, double moved,
             double ordered) { self.prices = {pass, node, arithmetic, moved, ordered}; },
          "per_pass"_a, "per_node"_a, "per_arithmetic"_a, "per_moved"_a, "per_ordered"_a)
      .def("updated", &Meter::updated)
      .def("asks_one", [](Meter& self) { return self.asks(1, 0); })
      .def("asks", &Meter::asks, "questions"_a, "seconds"_a)
      .def("expects", &Meter::expects, "seconds"_a)
      .def("read", &Meter::read)
      .def("shape", &Meter::shape)
      .def_ro("passes_read", &Meter::passes_read);
});

}  // namespace
}  // namespace wyedelta

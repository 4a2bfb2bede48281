// Takes updates to an engine's algorithm one by one, or lets it fall behind and catch up at once.
//
// Invariant: only a current algorithm is notified. One that is behind has no question waiting.
#pragma once

#include "structure/editor.hpp"
#include "structure/pacing.hpp"

namespace wyedelta {

class Engine::Driver {
 public:
  explicit Driver(Engine& engine) : engine_(engine) {}

  void make_current();
  EdgeId update(const Entry& entry);
  void set_weights(std::span<const double> weights, std::optional<std::span<const EdgeId>> ids);
  void step_through(std::span<const Slot> slots, std::span<const double> old_weights);
  std::vector<double> replay(const Batch& batch);
  // Runs a batch on the graph alone, and takes it back unless `keep`. Counts its questions.
  std::size_t rehearse(const Batch& batch, bool keep);
  void undo_to(std::size_t mark);

 private:
  Editor& editor() const { return *engine_.editor_; }
  double size() const { return engine_.graph_.n() + double(engine_.graph_.m()); }
  // Whether a run should go to the graph alone.
  bool skips_hooks(const Run& run) const;
  Run run_at(const Batch& batch, std::size_t first, std::size_t& end) const;
  void fall_behind(bool weights_only);
  template <class Hears>
  EdgeId change(const Entry& entry, Hears&& hears);
  std::optional<std::size_t> scan(const Batch& batch) const;
  void play(const Batch& batch, std::span<double> answers);
  void finish();
  template <class Work>
  void all_or_nothing(bool weights_only, Work&& work);

  Engine& engine_;
  bool deferring_ = false;  // whether changes of weight may leave the algorithm behind
};

}  // namespace wyedelta

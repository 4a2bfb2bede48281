// Minimum cuts under insertions, in memory that does not grow with their number.
//
// Invariant: the lists of edges here are the truth, and the tracker can be rebuilt from them. Work
// that can be interrupted comes before an edge is taken, never half way through. A call's first
// update marks the lists and on_settle commits them, so a rebuild that finds a mark goes back to
// it.
#pragma once

#include <optional>
#include <vector>

#include "cuts/mincut/cut_engine.hpp"
#include "cuts/mincut/reservoir.hpp"
#include "support/random.hpp"

namespace wyedelta::mincut {

// What takes a list back to an earlier state. It costs nothing while the list only grows.
template <class Item>
class Savepoint {
 public:
  explicit Savepoint(const std::vector<Item>& items) : size_(items.size()) {}
  void before_rewriting(const std::vector<Item>& items) {
    if (!saved_) saved_.emplace(items.begin(), items.begin() + size_);
  }
  void restore(std::vector<Item>& items) {
    if (saved_) items = std::move(*saved_);
    items.resize(size_);
  }

 private:
  std::size_t size_;
  std::optional<std::vector<Item>> saved_;
};

// Exact up to a limit: keeps a sparse certificate and the edges inserted since it was made.
class LimitedCutEngine : public CutEngine {
 public:
  // Takes no edges from `graph`: they come through feed().
  LimitedCutEngine(const DynamicGraph& graph, Method method, double limit)
      : CutEngine(DynamicGraph(graph.n()), method, limit) {}

  void feed(std::span<const WeightedEdge> edges);
  const std::vector<WeightedEdge>& certificate() const { return certificate_; }
  void set_certificate(std::vector<WeightedEdge> edges);

 protected:
  void rebuild() override;
  void on_add_vertex() override {
    mark();
    CutEngine::on_add_vertex();
  }
  void on_settle() override {
    value();
    commit();
  }
  virtual void mark();
  virtual void commit() { mark_.reset(); }

  virtual void take(const WeightedEdge& edge);
  void make_room();
  void keep(const WeightedEdge& edge);

  std::vector<WeightedEdge> certificate_;

 private:
  void for_each_edge(const EdgeVisitor& visit) const override;
  void on_insert(Slot slot) override;
  // The rules refuse these two.
  void on_delete(Slot, const Edge&) override { throw Refusal{"unsupported_update"}; }
  void on_set_weight(Slot, double) override { throw Refusal{"unsupported_update"}; }

  struct Mark {
    Savepoint<WeightedEdge> certificate;
    std::size_t thinned_size;
  };

  std::size_t thinned_size_ = 0;
  std::optional<Mark> mark_;
};

// Runs the limited engine on a sample, whose rate halves whenever its cut reaches the limit.
class StreamingCutEngine final : public LimitedCutEngine {
 public:
  StreamingCutEngine(const DynamicGraph& graph, double limit, std::uint64_t seed)
      : LimitedCutEngine(graph, Method::kFlows, limit), random(Random::keyed(seed, 0)) {}

  double rate() const { return std::ldexp(1.0, -level); }

  Random random;
  int level = 0;  // 0 takes the weights as they are
  std::vector<SampledEdge> reservoir;
  // How many vertices there were when each level last reached the limit. No cut of that level below
  // the limit separates those, so the edges between them can be forgotten.
  std::vector<Vertex> level_to_tied;

 private:
  struct SampleMark {
    Savepoint<SampledEdge> reservoir;
    Random random;
    int level;
    std::vector<Vertex> level_to_tied;
  };

  void rebuild() override;
  void mark() override;
  void commit() override {
    LimitedCutEngine::commit();
    sample_mark_.reset();
  }
  void take(const WeightedEdge& edge) override;
  void on_add_vertex() override;
  void on_settle() override {
    lower_rate();
    commit();
  }
  double answer_whole() override;
  void lower_rate();
  void enter_level(int next);

  std::optional<SampleMark> sample_mark_;
};

}  // namespace wyedelta::mincut

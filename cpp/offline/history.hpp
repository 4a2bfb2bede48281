// A log as the offline scheme sees it: edges with lifetimes, on a clock that counts questions.
//
// Invariant: question q sees exactly the edges with born <= q < died.
#pragma once

#include "graph/edges.hpp"
#include "structure/engine.hpp"

namespace wyedelta::offline {

using Time = std::int32_t;

struct Span : WeightedEdge {
  Time born, died;
  bool alive(Time now) const { return born <= now && now < died; }
};

// What a sparsifier leaves of a graph.
struct Sparsified {
  std::vector<WeightedEdge> links;
  std::vector<Vertex> stand_ins = {};  // for each terminal; empty if each stands for itself
  double offset = 0;                   // what every answer has lost
};

// Follows a log and answers nothing. A change of weight ends one span and begins another.
class Recorder : public Engine {
 public:
  using Engine::Engine;

  // The spans that some question sees, loops aside.
  std::vector<Span> spans() const;
  const std::vector<Vertex>& asked() const { return asked_; }  // two vertices per pair question

 private:
  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge&) override { spans_[slot_to_span_[slot]].died = now_; }
  void on_set_weight(Slot slot, double) override {
    on_delete(slot, {});
    on_insert(slot);
  }
  void on_add_vertex() override {}
  void on_remove_vertex() override {}
  double break_even(bool) const override { return kNeverRebuild; }
  double answer(Vertex s, Vertex t) override;
  double answer_whole() override;

  std::vector<Span> spans_;
  std::vector<std::size_t> slot_to_span_;
  std::vector<Vertex> asked_;
  Time now_ = 0;
};

// The way back: the log for a structure that starts with the spans born at time 0, in their order.
// `asked` holds two vertices for each question. A span that follows another between the same
// vertices becomes a change of weight.
std::vector<Entry> log_of(std::span<const Span> spans, std::span<const Vertex> asked,
                          bool directed);

}  // namespace wyedelta::offline

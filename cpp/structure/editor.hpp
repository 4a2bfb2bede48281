// The one writer of an engine's graph: checks each update, applies it, and can undo it.
//
// Invariant: the journal holds every change since the outermost open what-if or, without one,
// since the current call began. Freed slots are reused last first, so undoing in reverse returns
// each edge to its old slot.
#pragma once

#include <unordered_map>
#include <vector>

#include "structure/edge_index.hpp"
#include "structure/engine.hpp"

namespace wyedelta {

// A run of updates, as far as its cost can be told beforehand.
struct Run {
  std::int64_t updates = 0;
  std::int64_t growth = 0;  // in edges
  bool weights_only = true;
};

class Engine::Editor {
 public:
  // Many weights that changed at once.
  struct Reweighting {
    std::vector<Slot> slots;
    std::vector<double> old_weights;
    std::size_t size = 0;  // The vectors may be longer, so that using them again fills nothing.

    std::span<const Slot> changed() const { return {slots.data(), size}; }
    std::span<const double> before() const { return {old_weights.data(), size}; }
  };

  explicit Editor(Engine& engine) : engine_(&engine) {}
  void serve(Engine& engine) { engine_ = &engine; }

  // Checks one update, then applies it to the graph and, if `notify`, to the algorithm.
  EdgeId change(const Entry& entry, bool notify);
  // Checks that a vertex may be deleted, and lists its edges: the newest first, so that the order
  // depends on the graph and not on its history. Erasing them and then the vertex deletes it.
  std::vector<Slot> edges_to_delete(Vertex v);
  void erase(Slot slot, bool notify);
  void erase_vertex(Vertex v, bool notify) { set_rank(v, kNone, notify); }
  // Checks the weights and applies them to the graph alone.
  const Reweighting& reweight(std::span<const double> weights,
                              std::optional<std::span<const EdgeId>> ids);
  void check_question(const Entry& entry) const;
  // Whether an entry is sure to be taken, in a batch that only inserts or only sets weights, and
  // whose earlier entries have brought the number of vertices to `n`. In doubt it says no.
  bool is_plainly_valid(const Entry& entry, Vertex& n) const;
  Slot slot_of(EdgeId id) { return id_index().find(graph(), id); }

  std::size_t mark() const { return journal_.size(); }
  // So that so many changes can be recorded without fail.
  void make_room(std::size_t changes = 5) {
    const std::size_t size = journal_.size();
    if (size + changes > journal_.capacity()) journal_.reserve(2 * size + changes + 64);
  }
  Run run_back_to(std::size_t mark) const;
  // Returns how many updates that was.
  std::int64_t undo_last(bool notify);
  void undo_to(std::size_t mark) {
    while (journal_.size() > mark) undo_last(false);
  }
  // Forgets the journal, unless a what-if needs it.
  void commit();

  void begin_rehearsal();
  void end_rehearsal(bool keep);  // Unless kept, its changes must have been undone.

  std::vector<std::size_t> what_if_marks;
  bool notified = false;  // whether the current call has reached a hook

 private:
  struct Undo {
    enum : std::int32_t { kInserted, kDeleted, kReweighted, kReweightedMany, kAdded, kRanked } what;
    Slot slot = kNone;
    Vertex u = kNone, v = kNone;
    double weight = 0;
    std::int64_t id = kNone;  // or the old rank of vertex u
  };

  DynamicGraph& graph() const { return engine_->graph_; }
  const Rules& rules() const { return engine_->rules; }
  const IdIndex& id_index();

  bool allows(double weight) const;
  bool allows_move(double from, double to) const {
    return (to <= from || rules().increases) && (to >= from || rules().decreases);
  }
  Slot choose(const Entry& entry);
  Slot choose_among_many(const Entry& entry, Slot first);
  [[noreturn]] void refuse_choice(const char* reason, const Entry& entry) const;
  void find_slots(std::span<const EdgeId> ids, std::span<Slot> slots);
  void check_weights(std::span<const Slot> slots, std::span<const double> weights) const;

  EdgeId insert(const Entry& entry, bool notify);
  void set_rank(Vertex v, std::int64_t rank, bool notify);
  void set_weight(Slot slot, double weight);
  void undo_reweighting(bool notify);

  Engine* engine_;
  std::vector<Undo> journal_;
  std::vector<Reweighting> reweightings_;  // one for each kReweightedMany in the journal
  Reweighting spare_;                      // memory that is mapped already
  IdIndex ids_;
  ParallelIndex parallels_;
  std::vector<bool> slot_is_named_;  // all false between calls

  // A rehearsal leaves the adjacency lists alone, so deleting a vertex reads the journal instead.
  bool rehearsing_ = false;
  Vertex listed_vertices_ = 0;
  std::size_t journal_read_ = 0;
  std::unordered_multimap<Vertex, Slot> unlisted_arcs_;
};

}  // namespace wyedelta

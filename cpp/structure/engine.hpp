// What every dynamic structure shares: the edges, checked updates, batches and undoing.
//
// Invariant: the graph is the truth. The algorithm in a subclass agrees with it, or is behind and
// catches up before its next use, or is stale and is rebuilt. An update is checked, and a batch
// rehearsed on the graph alone, before the algorithm hears of it. If a hook throws (out of memory,
// Ctrl-C), the graph goes back to where the call began and the algorithm is marked stale. So hooks
// need no checks and no clean-up of their own.
#pragma once

#include <atomic>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "graph/dynamic_graph.hpp"
#include "support/refusal.hpp"

namespace wyedelta {

// Which updates and questions a structure takes.
struct Rules {
  bool deletions = true, increases = true, decreases = true;
  bool keeps_edges = true;  // if not, an edge is in the graph only during on_insert
  bool negative = false, zero = true;
  double smallest = 0, largest = std::numeric_limits<double>::max();  // of a non-zero |weight|
  bool pair_questions = true, whole_questions = false;
  bool infinite = false;  // whether a weight may be +inf
};

enum class Kind : std::uint8_t { kInsert, kDelete, kSetWeight, kDeleteVertex, kAskPair, kAskWhole };

// One log entry. A NaN weight or a kNone id was not given. An insertion may name the next vertices,
// or deleted ones, which return. To delete a vertex, u and v both name it.
struct Entry {
  Kind kind;
  Vertex u, v;
  double weight;
  EdgeId id;
};

struct Batch {
  std::span<const std::uint8_t> kinds;
  std::span<const Vertex> tails, heads;
  std::span<const double> weights;
  std::span<const EdgeId> ids;

  std::size_t size() const { return kinds.size(); }
  Batch from(std::size_t i) const {
    return {kinds.subspan(i), tails.subspan(i), heads.subspan(i), weights.subspan(i),
            ids.subspan(i)};
  }
  Entry operator[](std::size_t i) const {
    return {Kind(kinds[i]), tails[i], heads[i], weights[i], ids[i]};
  }
};

// What an engine has been asked to do since it was made. Undoing counts as updating.
struct Served {
  std::int64_t updates = 0, questions = 0;
};

class Engine {
 public:
  explicit Engine(DynamicGraph&& graph);
  Engine(const Engine&) = delete;
  virtual ~Engine();

  const DynamicGraph& graph() const { return graph_; }
  void check_vertex(Vertex v) const {
    if (v < 0 || v >= graph_.n() || !graph_.present(v)) {
      throw Refusal{"unknown_vertex", {double(v)}};
    }
  }

  // Every call from outside goes through here: one at a time, on an algorithm that is current.
  // `work` must leave the algorithm sound if it throws a Refusal.
  template <class Work>
  decltype(auto) use(Work&& work) {
    const Exclusive exclusive(busy_);
    if (state_ != State::kCurrent) make_current();
    unasked_ = 0;
    try {
      return work();
    } catch (const Refusal&) {
      throw;
    } catch (...) {
      state_ = State::kStale;
      throw;
    }
  }
  bool current() const { return state_ == State::kCurrent; }
  // Has the algorithm rebuilt before its next use.
  void invalidate() { state_ = State::kStale; }

  EdgeId update(const Entry& entry);  // returns the id of the edge
  // New weights for the edges with these ids, or for all in order of id.
  void set_weights(std::span<const double> weights, std::optional<std::span<const EdgeId>> ids);
  std::vector<double> replay(const Batch& batch);
  void check(const Batch& batch);  // throws what replay would refuse at once, and changes nothing
  double query(Vertex s, Vertex t);
  std::vector<double> query_many(std::span<const Vertex> sources, std::span<const Vertex> targets);
  double query_whole();

  // The slot of the live edge with this id, or kNone.
  Slot slot_of(EdgeId id);

  // Everything after begin_what_if is undone by end_what_if, or made to stand by keep_what_if.
  // They nest.
  void begin_what_if();
  void end_what_if();
  void keep_what_if();

  // Succeeds another engine, of any class: takes its journal, open what-ifs and next id. This one
  // must have been made from a copy of the other's graph, and neither updated since. Until then the
  // other is untouched, so a failure to make or build this one loses nothing.
  void take_over(Engine& other);

  Rules rules;
  EdgeId next_id = 0;
  Served served;
  // Whether calls that only set weights go to the graph alone, once more than break_even(true) have
  // come in a row. Other updates never wait, so that one which does not fit is refused at once.
  bool defers = false;

 protected:
  // Builds the algorithm from graph() alone, whatever state it was left in. Runs before first use.
  virtual void rebuild() = 0;

  // Each is called just after the graph has changed, for loops too.
  virtual void on_insert(Slot slot) = 0;
  virtual void on_delete(Slot slot, const Edge& old) = 0;
  virtual void on_set_weight(Slot slot, double old_weight) = 0;
  virtual void on_add_vertex() = 0;     // vertex n() - 1 is new
  virtual void on_remove_vertex() = 0;  // vertex n() is gone: an undone addition, without edges
  // A vertex that has lost its edges stops being present, or is present again and has none yet.
  virtual void on_delete_vertex(Vertex) {}
  virtual void on_restore_vertex(Vertex) {}
  // The graph has new weights in all these slots, which are distinct, in no special order, and at
  // least one. The default takes them through on_set_weight one by one, or calls catch_up.
  virtual void on_set_weights(std::span<const Slot> slots, std::span<const double> old_weights);
  // Called after each single update, batch and undoing, and after catch_up.
  virtual void on_settle() {}

  // Rent or buy: a run of updates that would cost more through the hooks than catching up goes to
  // the graph alone. This is the most updates that are worth taking through the hooks.
  static constexpr double kNeverRebuild = std::numeric_limits<double>::infinity();
  virtual double break_even(bool weights_only) const;
  // The algorithm is sound, but has missed updates: of weights only, or of any kind.
  virtual void catch_up(bool /*weights_only*/) { rebuild(); }

  virtual double answer(Vertex s, Vertex t);
  virtual double answer_whole();
  virtual void answer_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                           std::span<double> answers);
  // A question inside a batch. Its answer need not be written until on_settle.
  virtual void ask(Vertex s, Vertex t, double& result) { result = answer(s, t); }
  // A chance to prefetch for the entries after `position`, which is about to run. After catching
  // up, the rest of a batch comes as a new one, from position 0.
  virtual void look_ahead(const Batch&, std::size_t /*position*/) {}

 private:
  struct Exclusive {
    explicit Exclusive(std::atomic<bool>& flag) : busy(flag) {
      if (busy.exchange(true, std::memory_order_acquire)) throw Refusal{"busy"};
    }
    ~Exclusive() { busy.store(false, std::memory_order_release); }
    std::atomic<bool>& busy;
  };
  enum class State : std::uint8_t { kCurrent, kBehindInWeights, kBehind, kStale };
  class Editor;  // checks updates, applies them and undoes them
  class Driver;  // decides which of them the algorithm hears of

  void make_current();

  DynamicGraph graph_;
  std::unique_ptr<Editor> editor_;
  std::unique_ptr<Driver> driver_;
  std::atomic<bool> busy_ = false;
  State state_ = State::kStale;
  std::int64_t unasked_ = 0;  // calls in a row that have only set weights
};

}  // namespace wyedelta

// What every dynamic structure shares: the edges, checked updates, batches and undoing.
//
// Invariant: the graph is the truth. The algorithm in a subclass either agrees with it or is marked
// stale, and then it is rebuilt from the graph before its next use. An update is checked, and a
// batch rehearsed on the graph alone, before the algorithm hears of it. If a hook throws (out of
// memory, Ctrl-C), the graph goes back to where the call began and the algorithm is marked stale.
// So hooks need no checks and no clean-up of their own.
#pragma once

#include <atomic>
#include <limits>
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
};

enum class Kind : std::uint8_t { kInsert, kDelete, kSetWeight, kAskPair, kAskWhole };

// One log entry. A NaN weight or a kNone id was not given. An insertion may name the next vertices.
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
  Entry operator[](std::size_t i) const {
    return {Kind(kinds[i]), tails[i], heads[i], weights[i], ids[i]};
  }
};

class Engine {
 public:
  explicit Engine(DynamicGraph&& graph) : graph_(std::move(graph)) {}
  Engine(const Engine&) = delete;
  virtual ~Engine() = default;

  const DynamicGraph& graph() const { return graph_; }
  void check_vertex(Vertex v) const {
    if (v < 0 || v >= graph_.n()) throw Refusal{"unknown_vertex", {double(v)}};
  }

  // Every call from outside goes through here: one at a time, on an algorithm that is current.
  // `work` must leave the algorithm sound if it throws a Refusal.
  template <class Work>
  decltype(auto) use(Work&& work) {
    const Exclusive exclusive(busy_);
    if (stale_) {
      rebuild();
      stale_ = false;
    }
    try {
      return work();
    } catch (const Refusal&) {
      throw;
    } catch (...) {
      stale_ = true;
      throw;
    }
  }

  EdgeId update(const Entry& entry);  // returns the id of the edge
  std::vector<double> replay(const Batch& batch);
  double query(Vertex s, Vertex t);
  std::vector<double> query_many(std::span<const Vertex> sources, std::span<const Vertex> targets);
  double query_whole();

  // Everything between these two is undone by the second. They nest.
  void begin_what_if() { what_if_marks_.push_back(journal_.size()); }
  void end_what_if();

  Rules rules;
  EdgeId next_id = 0;

 protected:
  // Builds the algorithm from graph() alone, whatever state it was left in. Runs before first use.
  virtual void rebuild() = 0;

  // Each is called just after the graph has changed, for loops too.
  virtual void on_insert(Slot slot) = 0;
  virtual void on_delete(Slot slot, const Edge& old) = 0;
  virtual void on_set_weight(Slot slot, double old_weight) = 0;
  virtual void on_add_vertex() = 0;     // vertex n() - 1 is new
  virtual void on_remove_vertex() = 0;  // vertex n() is gone: an undone addition, without edges
  // Called after each single update, batch and undoing.
  virtual void on_settle() {}

  virtual double answer(Vertex s, Vertex t);
  virtual double answer_whole();
  virtual void answer_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                           std::span<double> answers);
  // A question inside a batch. Its answer need not be written until on_settle.
  virtual void ask(Vertex s, Vertex t, double& result) { result = answer(s, t); }
  // A chance to prefetch for the entries after `position`, which is about to run.
  virtual void look_ahead(const Batch&, std::size_t /*position*/) {}

 private:
  struct Exclusive {
    explicit Exclusive(std::atomic<bool>& flag) : busy(flag) {
      if (busy.exchange(true, std::memory_order_acquire)) throw Refusal{"busy"};
    }
    ~Exclusive() { busy.store(false, std::memory_order_release); }
    std::atomic<bool>& busy;
  };
  struct Undo {
    enum : std::int32_t { kInserted, kDeleted, kReweighted, kVertexAdded } what;
    Slot slot;
    Vertex u, v;
    double weight;
    EdgeId id;
  };

  void check_weight(double weight) const;
  Slot choose(const Entry& entry) const;
  std::vector<double> parallel_edges(const Entry& entry) const;
  EdgeId change(const Entry& entry, bool notify);
  void check_question(const Entry& entry) const;
  void undo_to(std::size_t mark, bool notify);
  std::size_t rehearse(const Batch& batch);
  template <class Work>
  void all_or_nothing(Work&& work);

  DynamicGraph graph_;
  std::vector<Undo> journal_;
  std::vector<std::size_t> what_if_marks_;
  std::atomic<bool> busy_ = false;
  bool stale_ = true;
  bool notified_ = false;  // whether the current call has reached a hook
};

}  // namespace wyedelta

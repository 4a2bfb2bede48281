// What the structures that keep a subset of the edges have in common.
//
// Each reads a DynamicGraph, is told of every change just after it happens, and writes its choice
// into a KeptEdges. After an exception it must be discarded.
#pragma once

#include <cmath>
#include <set>
#include <utility>
#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta::sparsifiers {

// A set of small whole numbers that is emptied by reading it.
class DirtySet {
 public:
  void add(std::int32_t item) {
    if (item >= std::ssize(present_)) present_.resize(item + item / 2 + 64);
    if (present_[item]) return;
    items_.push_back(item);
    present_[item] = true;
  }
  bool contains(std::int32_t item) const { return item < std::ssize(present_) && present_[item]; }
  bool empty() const { return items_.empty(); }
  // `visit` must not add items.
  template <class Visit>
  void drain(Visit&& visit) {
    for (const std::int32_t item : items_) visit(item);
    for (const std::int32_t item : items_) present_[item] = false;
    items_.clear();
  }

 private:
  std::vector<std::int32_t> items_;
  std::vector<bool> present_;
};

class KeptEdges {
 public:
  bool contains(Slot slot) const { return slot < std::ssize(marks_) && marks_[slot] != 0; }
  std::int64_t size() const { return size_; }
  // What the conductance of an edge that `keep` took is multiplied by.
  double factor(Slot slot) const { return std::ldexp(1, 2 * (marks_[slot] - 1)); }
  // The weight that a kept edge has in the result, given its own.
  double weight(Slot slot, double own, bool resistive) const {
    if (marks_[slot] == kReweighted) return weights_[slot];
    return resistive ? own / factor(slot) : own * factor(slot);
  }

  // Keeps an edge that has survived `rounds` of sampling one in four.
  void keep(Slot slot, int rounds = 0) { mark(slot, rounds + 1); }
  void keep_as(Slot slot, double weight) {
    mark(slot, kReweighted);
    weights_.resize(marks_.size());
    if (std::exchange(weights_[slot], weight) != weight) touched.add(slot);
  }
  void drop(Slot slot) { mark(slot, 0); }
  void set(Slot slot, bool kept) { mark(slot, kept); }
  void clear() {
    for (Slot slot = 0; slot < std::ssize(marks_); ++slot) drop(slot);
  }

  DirtySet touched;  // the slots whose entry has changed

 private:
  static constexpr int kReweighted = 255;

  void mark(Slot slot, int value) {
    if (slot >= std::ssize(marks_)) marks_.resize(slot + slot / 2 + 64);
    if (marks_[slot] == value) return;
    touched.add(slot);
    size_ += (value != 0) - (marks_[slot] != 0);
    marks_[slot] = static_cast<std::uint8_t>(value);
  }

  std::vector<std::uint8_t> marks_;
  std::vector<double> weights_;
  std::int64_t size_ = 0;
};

// The part of a result that the graph and the seed do not determine.
struct History {
  std::set<std::pair<std::int64_t, EdgeId>> held;  // (which clustering, edge)
  // Of a spectral sparsifier, by edge in order of id: the rounds that it survived, and its layer in
  // the bundle where it stopped. For restoring, edge i must be in slot i.
  std::vector<std::int32_t> rounds, layers;
  std::int32_t bundle_size = 0;  // 0 where there is nothing to restore
  std::int64_t updates_left = 0;
  // Of a sample by leverage, likewise by edge: its weight in the result, or -1.
  std::vector<double> sample_weights;
};

class Sparsifier {
 public:
  Sparsifier() = default;
  Sparsifier(const Sparsifier&) = delete;
  virtual ~Sparsifier() = default;

  virtual void insert(Slot slot) = 0;
  virtual void erase(Slot slot) = 0;
  virtual void reweight(Slot slot, double old_weight) = 0;
  virtual void resize() {}        // a vertex has come or gone
  virtual void toggle(Vertex) {}  // one without edges has been deleted, or is back
  virtual void settle() {}        // an update, batch or undoing is over
  // About as many vertices and edges are built in the time of one update.
  virtual double cost_of_update() const { return 16; }
  virtual void save(History& history) const = 0;

  // What repairs have cost since the engine last cleared this, likewise in vertices and edges
  // built.
  std::int64_t repair_work = 0;
};

// The entry of a per-slot table that grows with the graph.
template <class T>
T& entry_of(std::vector<T>& table, std::int32_t index, const T& blank) {
  if (index >= std::ssize(table)) table.resize(index + 1, blank);
  return table[index];
}

}  // namespace wyedelta::sparsifiers

// A clustering under insertions as well as deletions (Goranci, section 4.5.3).
//
// The thesis holds every insertion back, so that labels only rise, and admits them in bulk once
// they are too many. That bounds the time but costs quality, and most insertions are cheap. So each
// update earns a fixed allowance of work, and insertions are held only while the account is
// overdrawn. The total work is at most the allowances plus the work of the phases in which
// insertions are held, and those are the phases of the thesis.
#pragma once

#include "sparsifiers/shift_tree.hpp"
#include "sparsifiers/sparsifier.hpp"

namespace wyedelta::sparsifiers {

class WorkBudget {
 public:
  explicit WorkBudget(double allowance) : allowance_(static_cast<std::int64_t>(allowance)) {}
  // Savings are capped at a few builds' worth of a graph of this size.
  void earn(std::int64_t size) {
    spent_ = std::max(spent_ - allowance_, {});
    cap_ = 32 * size;
  }
  void spend(std::int64_t work) { spent_ += work; }
  bool overdrawn() const { return spent_ > cap_ + 4 * allowance_; }

 private:
  std::int64_t allowance_, spent_ = 0, cap_ = 0;
};

class Clusters {
 public:
  // How many links may be held at once.
  struct HoldLimit {
    double per_link = 0, per_node = 0;
  };

  // `name` tells the clusterings of one structure apart in a History.
  Clusters(const DynamicGraph& graph, const Shifts& shifts, HoldLimit hold_limit,
           std::int64_t name);
  Clusters(const Clusters&) = delete;

  // A passing link takes no part in the clustering. Other links must not be erased between their
  // insertion and the next repair.
  LinkId insert(Node u, Node v, Slot slot, std::uint32_t priority, bool passing = false);
  void erase(LinkId link);

  // The first call after the initial links are in, and the call after each group of updates.
  void build(const History& history);
  void repair();
  void save(History& history) const;

  // The links that the last repair showed to the tree for the first time.
  std::span<const LinkId> admitted() const { return admitted_; }

  Links links;
  ShiftTree tree;
  WorkBudget account;

 private:
  const DynamicGraph& graph_;
  HoldLimit hold_limit_;
  std::int64_t name_;
  bool built_ = false;
  std::int64_t size_ = 0, held_count_ = 0;  // links that are not passing, and those held
  std::vector<LinkId> held_;                // may list links that have gone
  std::vector<LinkId> arriving_, admitted_;
};

}  // namespace wyedelta::sparsifiers

// The links that turn a clustering into a spanner (Goranci, section 4.6, corrected).
//
// Invariant: a node keeps its parent link and, for each other cluster in which it has a neighbour
// of lower label, the first link by priority to such a neighbour. Those are its exits. If clusters
// have radius below k, then every link has a detour of at most 2k - 1 kept links.
#pragma once

#include "sparsifiers/shift_tree.hpp"
#include "sparsifiers/sparsifier.hpp"

namespace wyedelta::sparsifiers {

class SpannerRule {
 public:
  // A node has begun (+1) or ceased (-1) to keep a link. Deleted links are not reported.
  struct Event {
    LinkId link;
    std::int32_t change;
  };

  explicit SpannerRule(const ShiftTree& tree) : tree_(tree) {}

  // Each of these follows the tree's call of the same name.
  void build();
  void note_deletion(LinkId link);
  void repair(std::span<const LinkId> inserted);

  bool pending() const { return !outdated_.empty(); }
  bool keeps(LinkId link) const;
  std::span<const Event> events() const { return events_; }  // of the last build or repair
  std::int64_t take_work() { return std::exchange(work_, 0); }

 private:
  struct Exit {
    std::uint32_t cluster;  // the rank of its centre
    LinkId link;
    std::uint32_t priority;
  };

  static bool exits_to(Label from, Label to) { return to < from && rank_in(to) != rank_in(from); }
  bool has_exit(Node node, LinkId link) const;
  void offer(Node node, Node neighbour, LinkId link, std::uint32_t priority);
  void choose_exits(Node node);

  const ShiftTree& tree_;
  std::vector<std::vector<Exit>> node_to_exits_;
  DirtySet outdated_;
  std::vector<Event> events_;
  std::vector<Exit> chosen_;
  std::vector<std::int32_t> table_;  // positions in chosen_, hashed by cluster
  std::int64_t work_ = 0;
};

}  // namespace wyedelta::sparsifiers

// A bundle of spanners, after Abraham, Durfee, Koutis, Krinninger and Peng (2016).
//
// Invariant: the links of layer s include a spanner of all links of layer s and above. So a link
// that is in no spanner, one of the rest, has as many disjoint short detours as there are layers,
// and little resistance between its ends.
//
// A link only ever moves to an earlier layer. Later layers see that as a deletion, which keeps one
// update from setting off ever more changes down the bundle.
#pragma once

#include <memory>

#include "sparsifiers/spanner_rule.hpp"

namespace wyedelta::sparsifiers {

class Bundle {
 public:
  Bundle(const DynamicGraph& graph, std::int32_t size, std::uint64_t seed)
      : links(graph), size_(size), seed_(seed) {}
  Bundle(const Bundle&) = delete;

  // The layer of the rest, which is where a new link starts.
  std::int32_t rest() const { return size_; }

  // Layers take less memory if the nodes were added by descending degree.
  void build();
  void erase(LinkId link);
  // Follows the deletions so far, and places one link that has just been added, unless kNone.
  void repair(LinkId inserted);

  // The links that the last repair took from the rest.
  std::span<const LinkId> taken() const { return taken_; }
  std::int64_t take_work() { return std::exchange(work_, 0); }

  Links links;

 private:
  struct Layer {
    Layer(const Links& links, const Shifts& shifts, std::int32_t index)
        : tree(links, shifts, index), rule(tree) {}
    ShiftTree tree;
    SpannerRule rule;
  };

  Layer& add_layer();
  void release(LinkId link);

  std::int32_t size_;
  std::uint64_t seed_;
  std::vector<std::unique_ptr<Layer>> layers_;  // only those that a link has reached
  std::vector<LinkId> taken_;
  std::int64_t work_ = 0;
};

}  // namespace wyedelta::sparsifiers

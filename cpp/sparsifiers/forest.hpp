// A low-stretch spanning forest: a hierarchy of clusterings (Goranci, section 4.4).
//
// Invariant: each level is the one below with its clusters contracted to their centres, and the
// forest is the union of all clusters' trees. The level of scale j clusters along the edges shorter
// than 2^(j + 1), and longer ones pass through. A level with no such edge would contract nothing,
// so whether it exists makes no difference to the forest.
#pragma once

#include <deque>

#include "sparsifiers/clusters.hpp"

namespace wyedelta::sparsifiers {

class LowStretchForest : public Sparsifier {
 public:
  struct Options {
    double beta;
    std::uint64_t seed;
    // Above this scale, each level's beta is the square root of the one before.
    std::int32_t last_plain_scale = 1 << 20;
    // The level of this scale takes all that is left, and its clusters are whole components.
    std::int32_t top_scale = 1 << 20;
  };

  // With `among`, only those edges are used, and the caller reports the changes of that set.
  LowStretchForest(const DynamicGraph& graph, KeptEdges& kept, Options options,
                   const History& history = {}, const KeptEdges* among = nullptr);

  void insert(Slot slot) override { refresh({&slot, 1}); }
  void erase(Slot slot) override { refresh({&slot, 1}); }
  void reweight(Slot slot, double) override { refresh({&slot, 1}); }
  double cost_of_update() const override { return 64; }
  void save(History& history) const override;
  // Follows whatever has happened to the edges in these distinct slots.
  void refresh(std::span<const Slot> slots);

 private:
  struct Level {
    Level(const DynamicGraph& graph, const Options& options, std::int32_t scale);
    std::int32_t scale;
    Clusters clusters;
    DirtySet unplaced;  // links whose copy above may be missing or attached wrongly
    bool changed = false;
  };

  std::int32_t scale_of(double length) const;
  bool takes_part(Slot slot) const;
  LinkId add(Level& level, Vertex u, Vertex v, Slot slot);
  void remove_from(std::size_t index, LinkId link);
  bool make_room(std::size_t index, std::int32_t scale);
  bool lift(std::size_t index, LinkId link);
  bool repair(std::size_t index);
  void build(const History& history);

  const DynamicGraph& graph_;
  KeptEdges& kept_;
  Options options_;
  const KeptEdges* among_;
  std::deque<Level> levels_;
  std::set<std::int32_t> scales_;     // that were ever needed, so each causes at most one rebuild
  std::vector<LinkId> slot_to_link_;  // on the first level
};

}  // namespace wyedelta::sparsifiers

// A spectral sparsifier: bundles of spanners plus sampling, after Abraham et al. (2016).
//
// Invariant: level j holds the edges whose conductance, as scaled so far, is within a factor of 2
// of 4^j. Its bundle is kept. Of the rest, one in four goes on to level j + 1 at four times the
// conductance. Bundles only gain edges, so all is built anew after a quarter of the graph's size
// in updates, or sooner if the result has swollen.
//
// The coins are balanced: at each vertex and among parallel edges, the sampled conductance stays
// near that of the rest. Where a deletion or a change of weight upsets that, coins are turned over.
#pragma once

#include <map>
#include <unordered_map>

#include "sparsifiers/bundle.hpp"
#include "sparsifiers/clusters.hpp"

namespace wyedelta::sparsifiers {

class SpectralSparsifier : public Sparsifier {
 public:
  struct Options {
    double eps;
    std::uint64_t seed;
    bool resistive = false;  // whether a weight is the inverse of a conductance
  };

  SpectralSparsifier(const DynamicGraph& graph, KeptEdges& kept, Options options,
                     const History& history = {});

  void insert(Slot slot) override;
  void erase(Slot slot) override;
  void reweight(Slot slot, double old_weight) override;
  void save(History& history) const override;

 private:
  struct Level {
    Level(const DynamicGraph& graph, std::int32_t size, std::uint64_t seed)
        : bundle(graph, size, seed), seed(seed) {}
    Bundle bundle;
    std::uint64_t seed;
    std::vector<double> node_to_surplus;  // sampled conductance minus its expectation
    std::unordered_map<std::uint64_t, double> pair_to_surplus;  // likewise, of parallel edges
  };
  struct Home {
    std::int32_t level = 0;
    LinkId link = kNone;
    float size = 0;       // the conductance over 4^level, as the surpluses count it
    bool paired = false;  // whether it counts in the surplus of its pair
  };
  struct ChangedSurplus {
    std::int32_t level;
    Node u, v;
    float size;
    bool paired;
  };

  std::int32_t level_of(double weight) const;
  bool takes_part(Slot slot);
  Level& level_at(std::int32_t index);
  LinkId add_link(std::int32_t index, Slot slot, std::int32_t layer);
  Home home_of(Slot slot) const;
  double coin_bias(Level& level, LinkId link);
  void add_surplus(Level& level, LinkId link, double sizes);
  bool toss(Level& level, LinkId link);
  void withdraw(std::int32_t index, LinkId link);
  bool turn_coin(std::int32_t index, Node node, Node other, double surplus);
  void rebalance();
  void build(const History& history);
  std::vector<Slot> build_level(std::int32_t index, std::span<const Slot> slots,
                                const History& history);
  std::int32_t remove_from(std::int32_t index, LinkId link);
  void settle(std::int32_t index, std::int32_t last, LinkId inserted);
  void add(Slot slot);
  void remove(Slot slot);
  void resize_coins(Slot slot);
  bool rebuilt();

  const DynamicGraph& graph_;
  KeptEdges& kept_;
  Options options_;
  std::int32_t bundle_size_;
  std::int64_t updates_left_, held_count_;
  std::int64_t built_edges_, built_size_, updates_done_;  // at and since the last build
  WorkBudget account_{0};
  std::map<std::int32_t, Level> levels_;
  std::vector<Home> slot_to_home_;                 // the first level of each edge
  std::vector<ChangedSurplus> changed_surpluses_;  // where the present update has changed a surplus
};

}  // namespace wyedelta::sparsifiers

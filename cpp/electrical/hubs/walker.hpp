// Random walks on a changing network, each until it meets a hub.
//
// A vertex with a link to a hub that is not weak beside its others is anchored to that hub.
//
// A step is two reads at random, so the walker keeps the smallest copy of the network that it can.
// Invariant: that copy agrees with the network, provided that `read` hears of both ends of each
// changed edge.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "electrical/iterative/network.hpp"
#include "support/huge_pages.hpp"
#include "support/random.hpp"

namespace wyedelta::hubs {

using iterative::Network;
using Hub = std::int16_t;  // a position in the list of hubs

// All that a step or a push reads of a vertex.
struct Site {
  std::uint32_t first : 29 = 0;  // of its exits, in words
  // An exit is a neighbour, or with unequal conductances an entry of Walker's alias table: one
  // neighbour, another, and the chance of the first in units of 2⁻³².
  std::uint32_t aliased : 1 = 0;
  std::uint32_t listed : 1 = 0;    // by the projection in hand
  std::uint32_t anchored : 1 = 0;  // to `hub`, by a link of at most `anchor_resistance`
  std::uint16_t count = 0;         // of exits; 0 at a hub
  Hub hub = kNone;                 // that it is, or is anchored to
  float inverse_degree = 0;        // in the walker's unit; 0 at a hub
  float residual = 0;              // of the projection in hand

  bool is_hub() const { return hub != kNone && !anchored; }
  float anchor_resistance() const { return inverse_degree * float(count << aliased); }
};

struct Walk {
  Vertex at;
  Hub hub = kNone;  // where it has ended
  // The sum of residual over degree at each vertex that it has moved to. With that of the start,
  // the mean is the potential that the residuals cause there when all hubs are grounded.
  double potential = 0;
};

class Walker {
 public:
  explicit Walker(std::uint64_t seed) : random{seed} {}

  // These two return false for what it cannot walk on: a short circuit, degrees that span some 60
  // decades, or a vertex that has come to have far more links than any other but the hubs.
  bool start(const Network& network, std::span<const Vertex> hubs);
  bool read(const Network& network, Vertex v);
  void add_hub(Vertex v);
  void resize(Vertex n);

  Site& site(Vertex v) { return sites_[v]; }
  const std::uint32_t* exits(const Site& site) const { return words_.data() + site.first; }
  std::span<const Vertex> hubs() const { return hubs_; }
  double unit() const { return unit_; }  // of resistance

  // Moves all walks in step, so that their waits for memory overlap. Returns whether all have ended
  // within `rounds` steps each, and before `work` has passed `limit`. None may start without links.
  // After its first step, a walk also ends at an anchor whose resistance is below `shortcut`.
  bool run(std::span<Walk> walks, double limit, float shortcut = 0,
           std::int64_t rounds = std::numeric_limits<std::int64_t>::max());

  Random random;
  double work = 0;  // steps, and whatever else its users count in that unit

 private:
  struct Moving {
    Walk* walk;
    const std::uint32_t* exit;
    std::uint32_t aliased, dice;
  };

  void write_aliases(std::span<const WeightedArc> links, double inverse_degree,
                     std::uint32_t* words);

  ScatteredVector<Site> sites_;
  ScatteredVector<std::uint32_t> words_;
  std::vector<std::uint32_t> rooms_;  // by vertex: the words that are its own
  std::vector<Vertex> hubs_;
  std::vector<bool> is_hub_;  // by vertex, and small enough to stay in the cache
  std::size_t most_links_ = 0;
  double unit_ = 1;
  std::vector<Moving> moving_;
  std::vector<double> chances_;
  std::vector<std::uint32_t> small_, large_;
};

}  // namespace wyedelta::hubs

// Takes a demand b to the hubs: by pushes while they pay, and the rest of the way by walks.
//
// With F the other vertices and p the currents that arrive, bᵀL⁺b = b_FᵀL_FF⁻¹b_F + pᵀS⁺p. Pushes
// raise potentials x and leave a residual r, and the energy is 2bᵀx - xᵀLx plus that of r. So only
// the small energy of r is sampled.
#pragma once

#include <optional>

#include "electrical/hubs/inverse.hpp"
#include "electrical/hubs/walker.hpp"

namespace wyedelta::hubs {

struct Current {
  Vertex at;
  double value;
};

struct Estimate {
  double near = 0, far = 0;  // b_FᵀL_FF⁻¹b_F and pᵀS⁺p, without bias but for shortcuts
  double error = 0;          // the standard error of their sum
  double spread = 0;         // about what the noise in `arrivals` adds to their energy
  double shortcuts = 0;      // the energy in the links from anchors
};

class Projection {
 public:
  // The currents must add up to 0, and each vertex must be connected to a hub.
  void start(Walker& walker, std::span<const Current> demand);
  // Pushes at most so many links, wherever each gains more than `share` of the energy so far.
  void push(Walker& walker, double share, double links);
  // Draws `count` samples of four walks. Gives nothing if the walker's work passes `limit`.
  // With a `shortcut`, they end at anchors of less resistance, and estimate the energy of that
  // flow.
  std::optional<Estimate> sample(Walker& walker, const Inverse& inverse, int count, double limit,
                                 double shortcut = 0);
  double pushed(const Walker& walker) const { return energy_ * walker.unit(); }
  // p, by the last samples.
  const Shares& arrivals(const Walker& walker);

 private:
  void add(Walker& walker, Vertex v, float current);
  void hand_on(Walker& walker, Site& site);
  double shortcut_energy(Walker& walker);
  void spread_starts(Walker& walker, std::span<const Current> among, std::span<Walk> walks) const;

  std::vector<Vertex> listed_;  // all that may have a residual
  double energy_ = 0,
         mass_ =
             0;  // of the pushes, in the walker's unit; and the sum of the residuals of each sign
  std::vector<Current> sources_, sinks_;  // each with the running sum of their sizes
  std::vector<Walk> walks_;               // in quarters: from sources twice, then from sinks twice
  std::vector<int> hub_to_count_;
  std::vector<Vertex> anchors_;
  Shares arrivals_;
};

}  // namespace wyedelta::hubs

// The exact minimum cut under any change of capacity, held between a cut and a flow per vertex.
//
// Take any cut, and the earliest vertex v on the side without the root. All earlier vertices are on
// the other side, so the cut is at least as heavy as any flow from v to them.
//
// Invariant: bounds_[v] is the value of such a flow, less what later decreases took off its links.
// So the least bound is at most the minimum cut, and the best witness is at least that. An increase
// leaves every bound true. settle() renews the least bound until the two meet.
//
// So an increase is told to the witnesses at once, but waits for the network until that is read.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cuts/mincut/live_cactus.hpp"
#include "cuts/mincut/stored_flows.hpp"
#include "cuts/mincut/tracker.hpp"
#include "cuts/mincut/witnesses.hpp"

namespace wyedelta::mincut {

class Sweep final : public Tracker {
 public:
  // The value is exact up to `limit`. Without `decreases`, few flows need to be stored.
  Sweep(Network&& network, Units limit, bool decreases);

  const Network& network() override;
  void add(Vertex u, Vertex v, Units change) override;
  Vertex add_vertex() override;
  bool remove_vertex(Vertex v) override;
  Units settle(Units floor) override;
  const std::vector<Vertex>& side() override { return witnesses_.side(); }
  Cactus cactus() override;
  void prefer(std::span<const Vertex> side) override { witnesses_.offer(network(), side); }

 private:
  void take_in_waiting();
  void offer_vertex(Vertex v);
  bool offer_next_vertices();
  void choose_root();
  void renew(Vertex v);
  void renew_earliest();
  Key draw_key(Vertex v, double links) const;
  Vertex weaker(Vertex a, Vertex b) const;
  void set_bound(Vertex v, Units bound);
  void build_tournament();

  Network network_;
  std::vector<EdgeOf<Units>> waiting_;  // increases that the network has not had yet
  LocalFlow flow_{network_};
  StoredFlows stored_{network_};
  Witnesses witnesses_;
  Units limit_;
  bool decreases_;
  double mean_links_;
  Vertex last_offered_ = 0;
  std::vector<Units> bounds_;       // padded to a power of two with kInfinite, as is the root's
  std::vector<Vertex> tournament_;  // entry i is the weaker of entries 2i and 2i + 1
  std::vector<Vertex> unused_;      // numbers, with the bound kInfinite and the key kUnused
  std::vector<Passage> passages_;
  std::optional<LiveCactus> cactus_;  // the last one asked for, until a capacity falls
  Units cactus_value_ = 0;
};

}  // namespace wyedelta::mincut

// Cuts that were once minimal, with their capacities kept current: the upper bound.
//
// There is one place for each power of two of a side's size, so a large side, which took long to
// find, is never pushed out by small ones.
#pragma once

#include <array>
#include <bit>
#include <span>
#include <utility>
#include <vector>

#include "cuts/mincut/network.hpp"

namespace wyedelta::mincut {

class Witnesses {
 public:
  explicit Witnesses(Vertex n) : vertex_to_places_(n), vertices_(n) {}

  Units capacity() const { return cuts_[best_].capacity; }
  const std::vector<Vertex>& side() {
    if (std::ssize(cuts_[best_].side) > cuts_[best_].size) tidy(best_);
    return cuts_[best_].side;
  }

  // Takes a cut that is no heavier than the best.
  void adopt(std::span<const Vertex> side, Units capacity) {
    best_ = std::bit_width(side.size());
    forget(best_);
    cuts_[best_].side.assign(side.begin(), side.end());
    cuts_[best_].size = Vertex(side.size());
    cuts_[best_].capacity = capacity;
    for (const Vertex v : side) vertex_to_places_[v] |= 1u << best_;
  }

  // Takes the cut round these distinct vertices, unless it is heavier than the best.
  void offer(const Network& network, std::span<const Vertex> side) {
    if (side.empty() || std::ssize(side) >= vertices_) return;
    std::vector<bool> inside(network.n());
    for (const Vertex v : side) inside[v] = true;
    Units total = 0;
    for (const Vertex v : side) {
      for (const Arc arc : network.links.arcs(v)) {
        if (!inside[arc.to]) total += network.loads[arc.slot].capacity;
      }
    }
    if (total <= capacity()) adopt(side, total);
  }

  void add(Vertex u, Vertex v, Units change) {
    std::uint32_t crossed = vertex_to_places_[u] ^ vertex_to_places_[v];
    if (crossed == 0) return;
    for (; crossed; crossed &= crossed - 1) cuts_[std::countr_zero(crossed)].capacity += change;
    choose_best();
  }

  // After an increase between u and v, carries a few vertices at either across each large cut
  // that this makes lighter. So a graph that grows on both sides of a cut does not lose it.
  void step_aside(const Network& network, Vertex u, Vertex v);
  // False if that would do nothing, even after the network has gained further links.
  bool may_step_aside(const Network& network, Vertex u, Vertex v) const;

  void add_vertex(Vertex v) {
    if (v == std::ssize(vertex_to_places_)) vertex_to_places_.push_back(0);
    ++vertices_;
  }

  // A vertex without links. A cut stays while it has a vertex on each side.
  void remove_vertex(Vertex v) {
    --vertices_;
    const std::uint32_t places = std::exchange(vertex_to_places_[v], 0);
    for (int place = 0; place < kPlaces; ++place) {
      cuts_[place].size -= places >> place & 1;
      if (cuts_[place].size == 0 || cuts_[place].size == vertices_) forget(place);
    }
    choose_best();
  }

 private:
  static constexpr int kPlaces = 32;
  struct Cut {
    Units capacity = kInfinite;
    std::vector<Vertex> side;  // and vertices that have left it, perhaps twice
    Vertex size = 0;
  };

  bool on_side(int place, Vertex v) const { return vertex_to_places_[v] >> place & 1; }
  bool carry_across(const Network& network, int place, Vertex start);
  void tidy(int place);

  void forget(int place) {
    for (const Vertex v : cuts_[place].side) vertex_to_places_[v] &= ~(1u << place);
    cuts_[place].side.clear();
    cuts_[place].size = 0;
    cuts_[place].capacity = kInfinite;
  }

  void choose_best() {
    for (int place = 0; place < kPlaces; ++place) {
      if (cuts_[place].capacity < capacity()) best_ = place;
    }
  }

  std::array<Cut, kPlaces> cuts_;
  std::vector<std::uint32_t> vertex_to_places_;  // a bit for each side that holds the vertex
  Vertex vertices_;
  std::vector<Vertex> carried_;
  int best_ = 0;
};

}  // namespace wyedelta::mincut

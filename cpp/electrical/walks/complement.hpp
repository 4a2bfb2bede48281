// A Schur complement as a sum of random walks, under new terminals and changes between terminals.
//
// Each edge is extended ρ times by a walk from either end to the first terminal. A sample joins the
// two terminals with conductance 1/(ρs), where s is the resistance of all its steps and of the
// edge.
//
// Invariant: each half of a sample ends at its first visit to a current terminal. The edges at any
// other vertex are as they were when it was drawn, so the samples are the very ones that the same
// seed would draw now.
#pragma once

#include "electrical/walks/sampled_graph.hpp"
#include "electrical/walks/walker.hpp"

namespace wyedelta::walks {

struct Sampling {
  std::int32_t per_edge;  // ρ
  std::uint64_t seed;
  double budget;  // bytes
};

class Complement {
 public:
  // The terminals must include both ends of each short circuit, and a vertex of each component with
  // an edge. Throws Refusal{"too_many_walks", {bytes needed, budget}}.
  Complement(const Network& network, std::span<const Vertex> terminals, const Sampling& sampling);

  // The nodes of the sampled graph are the positions in this list.
  std::span<const Vertex> terminals() const { return terminals_; }
  Vertex node_of(Vertex v) const {
    return v < std::ssize(vertex_to_node_) ? vertex_to_node_[v] : kNone;
  }
  SampledGraph& sampled();

  void add_terminal(Vertex v);
  // The first visits that the walks would lose if v, one of the initial vertices, were added.
  std::int64_t saving(Vertex v) const;
  // Makes u and v terminals, and gives the total conductance that is now between them.
  void set_conductance(Vertex u, Vertex v, double conductance);

 private:
  // An edge that has samples, for as long as one of its ends is no terminal.
  struct Seed {
    Vertex u, v;
    double resistance;
  };
  // Halves 2i and 2i + 1 belong to sample i, and samples ρj to ρ(j + 1) - 1 to seed j.
  struct Passage {
    std::uint32_t half;
    std::int32_t rank;
    double resistance;
  };

  void name_terminal(Vertex v);
  void draw(const Sampling& sampling);
  void index(std::vector<std::vector<Visit>>& chunk_to_visits);
  void add_all_samples();
  bool is_direct(const Seed& seed) const {
    return node_of(seed.u) != kNone && node_of(seed.v) != kNone;
  }
  WeightedEdge sample(std::size_t i) const;

  WalkGraph graph_;
  std::int32_t per_edge_;
  std::vector<Vertex> terminals_, vertex_to_node_;
  std::vector<Seed> seeds_;
  std::vector<Visit> half_to_end_;
  // The reverse index: for each vertex, the halves that pass it, even beyond their present ends.
  std::vector<std::int64_t> vertex_to_first_passage_;
  std::vector<Passage> passages_;
  SampledGraph sampled_;
};

}  // namespace wyedelta::walks

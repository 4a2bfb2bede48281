#include "offline/elimination.hpp"

#include <algorithm>
#include <deque>

#include "support/tasks.hpp"

namespace wyedelta::offline {
namespace {

constexpr std::size_t kMostArcs = 12;  // to or from a vertex that a rule looks at

struct Spoke {
  Vertex to;
  double weight;
};

// The edges at a vertex. In an undirected graph the two lists are the same.
struct Star {
  std::vector<Spoke> in, out;
};

// Replaces stars by meshes while a rule allows. `Rule::merge` joins two parallel edges, and
// `Rule::mesh` lists the edges that stand for a star, or returns false.
template <class Rule>
class Elimination {
 public:
  Elimination(Vertex n, std::span<const WeightedEdge> links, bool directed) : graph_(n, directed) {
    for (const WeightedEdge& link : links) add(link);
  }

  Sparsified onto(std::span<const Vertex> terminals) {
    std::vector<bool> barred(graph_.n());  // from the queue: a terminal, or in it already
    for (const Vertex v : terminals) barred[v] = true;
    std::deque<Vertex> queue;
    const auto enqueue = [&](Vertex v) {
      if (!barred[v]) {
        barred[v] = true;
        queue.push_back(v);
      }
    };
    // Trees and chains go first, before their neighbours' meshes can thicken them.
    for (const std::size_t most : {std::size_t(2), kMostArcs}) {
      for (Vertex v = 0; v < graph_.n(); ++v) enqueue(v);
      for (; !queue.empty(); queue.pop_front()) {
        const Vertex v = queue.front();
        barred[v] = false;
        if (!eliminate(v, most)) continue;
        for (const Spoke spoke : star_.in) enqueue(spoke.to);
        for (const Spoke spoke : star_.out) enqueue(spoke.to);
      }
    }
    Sparsified result;
    for (Slot slot = 0; slot < graph_.slot_count(); ++slot) {
      const Edge& edge = graph_.edge(slot);
      if (edge.alive()) result.links.push_back({edge.u, edge.v, edge.weight});
    }
    return result;
  }

 private:
  void add(const WeightedEdge& link) {
    if (++steps_ % 16384 == 0) checkpoint();
    if (link.u == link.v || Rule::is_absent(link.weight)) return;
    if (const Slot slot = graph_.find(link.u, link.v); slot != kNone) {
      graph_.set_weight(slot, Rule::merge(graph_.edge(slot).weight, link.weight));
    } else {
      graph_.insert(link.u, link.v, link.weight, 0);
    }
  }

  bool eliminate(Vertex v, std::size_t most) {
    if (++steps_ % 16384 == 0) checkpoint();
    const std::size_t arcs = std::max(graph_.in_arcs(v).size(), graph_.arcs(v).size());
    if (arcs == 0 || arcs > most) return false;
    const auto list = [&](std::span<const Arc> from, std::vector<Spoke>& spokes) {
      spokes.clear();
      for (const Arc arc : from) spokes.push_back({arc.to, graph_.edge(arc.slot).weight});
    };
    list(graph_.in_arcs(v), star_.in);
    list(graph_.arcs(v), star_.out);
    mesh_.clear();
    if (!Rule::mesh(graph_, star_, mesh_)) return false;
    while (!graph_.arcs(v).empty()) graph_.erase(graph_.arcs(v).back().slot);
    while (!graph_.in_arcs(v).empty()) graph_.erase(graph_.in_arcs(v).back().slot);
    for (const WeightedEdge& link : mesh_) add(link);
    return true;
  }

  DynamicGraph graph_;
  Star star_;
  std::vector<WeightedEdge> mesh_;
  std::size_t steps_ = 0;
};

struct Distances {
  static bool is_absent(double) { return false; }
  static double merge(double a, double b) { return std::min(a, b); }

  // A shortcut for each way through the vertex, unless more of them are new than edges go.
  static bool mesh(const DynamicGraph& graph, Star& star, std::vector<WeightedEdge>& mesh) {
    std::size_t allowed = star.out.size() + (graph.directed() ? star.in.size() : 0);
    for (const Spoke from : star.in) {
      for (const Spoke to : star.out) {
        if (graph.directed() ? from.to == to.to : from.to >= to.to) continue;
        if (graph.find(from.to, to.to) == kNone && allowed-- == 0) return false;
        mesh.push_back({from.to, to.to, from.weight + to.weight});
      }
    }
    return true;
  }
};

struct Cuts {
  static bool is_absent(double capacity) { return capacity == 0; }
  static double merge(double a, double b) { return a + b; }

  static bool mesh(const DynamicGraph& graph, Star& star, std::vector<WeightedEdge>& mesh) {
    return graph.directed() ? series(star, mesh) : contract_or_triangle(star.out, mesh);
  }

  static bool contract_or_triangle(std::vector<Spoke>& spokes, std::vector<WeightedEdge>& mesh) {
    std::ranges::stable_sort(spokes, {}, &Spoke::weight);
    const Spoke widest = spokes.back();
    const auto others = std::span(spokes).first(spokes.size() - 1);
    double rest = 0;
    for (const Spoke spoke : others) rest += spoke.weight;
    if (widest.weight >= rest) {  // No cut gains by parting the vertex from that neighbour.
      for (const Spoke spoke : others) mesh.push_back({widest.to, spoke.to, spoke.weight});
      return true;
    }
    if (spokes.size() != 3) return false;
    // The wye-delta rule. The difference is exact, so even the narrowest spoke keeps its digits.
    const Spoke a = spokes[0], b = spokes[1], c = widest;
    const double excess = c.weight - b.weight;
    mesh = {{a.to, b.to, (a.weight - excess) / 2},
            {a.to, c.to, (a.weight + excess) / 2},
            {b.to, c.to, (b.weight + c.weight - a.weight) / 2}};
    return true;
  }

  // A vertex that nothing passes through, or that has two neighbours.
  static bool series(const Star& star, std::vector<WeightedEdge>& mesh) {
    for (const Spoke from : star.in) {
      for (const Spoke to : star.out) {
        if (from.to != to.to) mesh.push_back({from.to, to.to, std::min(from.weight, to.weight)});
      }
    }
    return mesh.size() <= 1 ||
           (mesh.size() == 2 && mesh[0].u == mesh[1].v && mesh[0].v == mesh[1].u);
  }
};

}  // namespace

Sparsified sparsify_distances(Vertex n, std::span<const WeightedEdge> links,
                              std::span<const Vertex> terminals, bool directed) {
  return Elimination<Distances>(n, links, directed).onto(terminals);
}

Sparsified sparsify_cuts(Vertex n, std::span<const WeightedEdge> links,
                         std::span<const Vertex> terminals, bool directed) {
  return Elimination<Cuts>(n, links, directed).onto(terminals);
}

}  // namespace wyedelta::offline

#include "offline/edge_connectivity.hpp"

#include <algorithm>
#include <numeric>

#include "graph/adjacency.hpp"
#include "support/tasks.hpp"

namespace wyedelta::offline {
namespace {

using Half = std::int64_t;

// One of the two halves of an edge.
struct HalfEdge {
  Half mate;
  Vertex to;
  Slot link;
};

template <class Item>
Adjacency<HalfEdge> half_edges(Vertex n, std::span<const Item> links) {
  auto graph = Adjacency<HalfEdge>::grouped(n, [&](auto add) {
    for (Slot i = 0; i < std::ssize(links); ++i) {
      add(links[i].u, {kNone, links[i].v, i});
      add(links[i].v, {kNone, links[i].u, i});
    }
  });
  std::vector<Half> sums(links.size());  // of the positions of each edge's halves
  for (Half half = 0; const HalfEdge& far : graph.targets) sums[far.link] += half++;
  for (Half half = 0; HalfEdge& far : graph.targets) far.mate = sums[far.link] - half++;
  return graph;
}

// The classes of vertices that `paths` disjoint paths join, in one depth-first search. A vertex
// absorbs the descendants found to be in its class. For 3 paths this is Tsin's algorithm: each
// vertex keeps the chain of undecided descendants that leads to its highest back edge.
class Classes {
 public:
  Classes(Vertex n, std::span<const WeightedEdge> links, int paths)
      : graph_(half_edges(n, links)), paths_(paths), states_(n), absorbers_(n) {
    std::iota(absorbers_.begin(), absorbers_.end(), 0);
    for (Vertex root = 0; root < n; ++root) {
      if (states_[root].entered == kNone) search(root);
    }
    for (const Vertex v : order_) absorbers_[v] = absorbers_[absorbers_[v]];  // ancestors first
  }
  Vertex operator[](Vertex v) const { return absorbers_[v]; }

 private:
  struct State {
    Vertex entered = kNone, left = kNone;  // its descendants were entered between these
    Vertex highest = 0;                    // the earliest entry that a back edge from them reaches
    Vertex chain = kNone;
    Half degree = 0;  // with all that it has absorbed
  };
  struct Frame {
    Vertex v;
    Half next, upwards;
  };

  void enter(Vertex v, Half upwards) {
    if (order_.size() % 65536 == 65535) checkpoint();
    State& state = states_[v];
    state.entered = state.highest = Vertex(order_.size());
    state.degree = graph_.offsets[v + 1] - graph_.offsets[v];
    order_.push_back(v);
    stack_.push_back({v, graph_.offsets[v], upwards});
  }

  void search(Vertex root) {
    for (enter(root, kNone); !stack_.empty();) {
      Frame& frame = stack_.back();
      const Vertex v = frame.v;
      if (frame.next == graph_.offsets[v + 1]) {
        states_[v].left = Vertex(order_.size());
        stack_.pop_back();
        if (!stack_.empty()) follow_child(stack_.back().v, v);
      } else if (const Half half = frame.next++; half != frame.upwards) {
        const auto far = graph_.targets[half];
        states_[far.to].entered == kNone ? enter(far.to, far.mate) : follow_back_edge(v, far.to);
      }
    }
  }

  // Absorbs the start of a chain while `wanted` holds, and returns the rest.
  template <class Wanted>
  Vertex absorb(Vertex v, Vertex chain, Wanted&& wanted) {
    for (; chain != kNone && wanted(states_[chain]); chain = states_[chain].chain) {
      absorbers_[chain] = v;
      states_[v].degree += states_[chain].degree - 2;
    }
    return chain;
  }

  // Of the vertex's chain and another, the one that reaches higher stays. The other closes a cycle.
  void offer(Vertex v, Vertex chain, Vertex highest) {
    State& state = states_[v];
    if (highest < state.highest) {
      state.highest = highest;
      std::swap(state.chain, chain);
    }
    absorb(v, chain, [](const State&) { return true; });
  }

  void follow_child(Vertex v, Vertex child) {
    const State& below = states_[child];
    if (below.highest == below.entered) {  // a bridge
      --states_[v].degree;
    } else if (paths_ == 2) {
      absorbers_[child] = v;
      offer(v, kNone, below.highest);
    } else {  // With two edges left, the child's class is complete, and the chain passes it by.
      offer(v, below.degree == 2 ? below.chain : child, below.highest);
    }
  }

  void follow_back_edge(Vertex v, Vertex far) {
    const Vertex entered = states_[far].entered;
    if (entered < states_[v].entered) return offer(v, kNone, entered);
    states_[v].degree -= 2;
    states_[v].chain = absorb(v, states_[v].chain, [&](const State& member) {
      return member.entered <= entered && entered < member.left;
    });
  }

  Adjacency<HalfEdge> graph_;
  int paths_;
  std::vector<State> states_;
  std::vector<Vertex> absorbers_, order_;
  std::vector<Frame> stack_;
};

// Removes the other vertices of degree 1, and joins the two edges at those of degree 2.
std::vector<WeightedEdge> prune_and_splice(Vertex n, std::span<const WeightedEdge> links,
                                           std::span<const Vertex> terminals) {
  auto [starts, halves] = half_edges(n, links);
  std::vector<Half> degrees(n);
  for (Vertex v = 0; v < n; ++v) degrees[v] = starts[v + 1] - starts[v];
  for (const Vertex v : terminals) degrees[v] += 3;
  std::vector<Vertex> waiting(n);
  std::iota(waiting.begin(), waiting.end(), 0);
  const auto drop = [&](const HalfEdge& far) {
    halves[far.mate].mate = kNone;
    if (--degrees[far.to] == 2 || degrees[far.to] == 1) waiting.push_back(far.to);
  };
  while (!waiting.empty()) {
    const Vertex v = waiting.back();
    waiting.pop_back();
    if (degrees[v] == 0 || degrees[v] > 2) continue;
    HalfEdge ends[2] = {};
    int count = 0;
    for (Half half = starts[v]; half < starts[v + 1]; ++half) {
      if (halves[half].mate != kNone) {
        ends[count++] = halves[half];
        halves[half].mate = kNone;
      }
    }
    degrees[v] = 0;
    if (count == 2 && ends[0].to != ends[1].to) {
      halves[ends[0].mate] = ends[1];
      halves[ends[1].mate] = ends[0];
    } else {
      for (int i = 0; i < count; ++i) drop(ends[i]);
    }
  }
  std::vector<WeightedEdge> kept;
  for (Half half = 0; half < std::ssize(halves); ++half) {
    const auto far = halves[half];
    if (far.mate > half) kept.push_back({halves[far.mate].to, far.to, 1});
  }
  return kept;
}

}  // namespace

Sparsified sparsify_connectivity(Vertex n, std::span<const WeightedEdge> links,
                                 std::span<const Vertex> terminals, int paths) {
  const Classes classes(n, links, paths);
  std::vector<WeightedEdge> between;
  for (const WeightedEdge& link : links) {
    const Vertex a = classes[link.u], b = classes[link.v];
    if (a != b) between.push_back({a, b, 1});
  }
  std::vector<Vertex> stand_ins;
  for (const Vertex v : terminals) stand_ins.push_back(classes[v]);
  return {prune_and_splice(n, between, stand_ins), stand_ins};
}

std::vector<double> are_connected(Vertex n, std::span<const Span> spans,
                                  std::span<const Vertex> asked, int paths) {
  const auto graph = half_edges(n, spans);
  std::vector<std::int8_t> flows(graph.targets.size());
  std::vector<Half> arrivals(n, kNone), used;
  std::vector<Vertex> reached;
  // One augmenting path. A vertex's arrival is the half at it that leads back towards s.
  const auto augment = [&](Vertex s, Vertex t, Time now) {
    for (const Vertex v : reached) arrivals[v] = kNone;
    reached.assign(1, s);
    arrivals[s] = 0;
    for (std::size_t i = 0; i < reached.size() && arrivals[t] == kNone; ++i) {
      for (Half half = graph.offsets[reached[i]]; half < graph.offsets[reached[i] + 1]; ++half) {
        const auto far = graph.targets[half];
        if (arrivals[far.to] != kNone || flows[half] > 0 || !spans[far.link].alive(now)) continue;
        arrivals[far.to] = far.mate;
        reached.push_back(far.to);
      }
    }
    if (arrivals[t] == kNone) return false;
    for (Vertex v = t; v != s; v = graph.targets[arrivals[v]].to) {
      --flows[arrivals[v]];
      ++flows[graph.targets[arrivals[v]].mate];
      used.push_back(arrivals[v]);
    }
    return true;
  };
  std::vector<double> answers(asked.size() / 2);
  for (Time now = 0; now < std::ssize(answers); ++now) {
    checkpoint();
    int found = 0;
    while (found < paths && augment(asked[2 * now], asked[2 * now + 1], now)) ++found;
    answers[now] = found == paths;
    for (const Half half : used) flows[half] = flows[graph.targets[half].mate] = 0;
    used.clear();
  }
  return answers;
}

}  // namespace wyedelta::offline

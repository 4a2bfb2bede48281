#include "cuts/mincut/cactus.hpp"

#include <array>
#include <utility>

#include "support/tasks.hpp"

namespace wyedelta::mincut {
namespace {

// A maximal non-crossing family cuts each cycle of the cactus into triangles: sides that consist of
// two smaller sides and nothing else. This finds the triangles, and which of them share a cycle.
class Triangles {
 public:
  Triangles(const Network& network, const NestedCuts& cuts)
      : network_(network), sides_(cuts.parents.size()), layout_(network.n()), places_(network.n()) {
    const Node top = Node(sides_.size()) - 1;
    for (const Node node : cuts.vertex_to_node) {
      ++sides_[node].own;
      ++sides_[node].size;
    }
    for (Node node = 0; node < top; ++node) {
      Side& parent = sides_[cuts.parents[node]];
      parent.size += sides_[node].size;
      parent.halves[parent.children++ % 2] = node;
    }
    // Lay the vertices out so that each side is an interval.
    std::vector<Vertex> next_place(sides_.size());
    for (Node node = top - 1; node >= 0; --node) {
      next_place[node] = sides_[node].first = next_place[cuts.parents[node]];
      next_place[cuts.parents[node]] += sides_[node].size;
    }
    for (Vertex v = 0; v < network.n(); ++v) {
      layout_[places_[v] = next_place[cuts.vertex_to_node[v]]++] = v;
    }
    for (Node node = 0; node < top; ++node) {
      if (node % 256 == 0) checkpoint();
      if (is_triangle(node)) find_contacts(node);
    }
  }

  bool is_triangle(Node node) const { return sides_[node].own == 0 && sides_[node].children == 2; }
  // Whether the node is a triangle of the same cycle as its parent.
  bool is_inner(Node node) const { return sides_[node].contact != kNone; }

  // Calls visit on the sides that make up the cycle of an outermost triangle, in their order.
  template <class Visit>
  void walk(Node triangle, Visit visit) const {
    struct Step {
      Node node;
      bool before_sibling;
    };
    std::vector<Step> stack{{sides_[triangle].halves[1], false},
                            {sides_[triangle].halves[0], true}};
    while (!stack.empty()) {
      const auto [node, before_sibling] = stack.back();
      stack.pop_back();
      if (is_inner(node)) {
        const int last = before_sibling ? sides_[node].contact : 1 - sides_[node].contact;
        stack.push_back({sides_[node].halves[last], false});
        stack.push_back({sides_[node].halves[1 - last], true});
      } else {
        visit(node);
      }
    }
  }

 private:
  struct Side {
    Vertex own = 0, size = 0, first = 0;
    std::int32_t children = 0;
    std::array<Node, 2> halves{};
    int contact = kNone;  // the half that alone has links to the sibling, if one does
  };

  bool holds(Node node, Vertex v) const {
    return std::uint32_t(places_[v] - sides_[node].first) < std::uint32_t(sides_[node].size);
  }

  // If only one half of a child touches the sibling, those two form a minimum cut that crosses the
  // child. Scanning from the smaller child looks at each link O(log n) times in all.
  void find_contacts(Node triangle) {
    std::array<Node, 2> pair = sides_[triangle].halves;
    if (sides_[pair[0]].size > sides_[pair[1]].size) std::swap(pair[0], pair[1]);
    bool touches[2][2] = {};
    for (const Vertex v : std::span(layout_).subspan(sides_[pair[0]].first, sides_[pair[0]].size)) {
      for (const Arc arc : network_.links.arcs(v)) {
        if (!holds(pair[1], arc.to)) continue;
        touches[0][holds(sides_[pair[0]].halves[1], v)] = true;
        touches[1][holds(sides_[pair[1]].halves[1], arc.to)] = true;
      }
    }
    for (const int i : {0, 1}) {
      if (is_triangle(pair[i]) && touches[i][0] != touches[i][1]) {
        sides_[pair[i]].contact = touches[i][1];
      }
    }
  }

  const Network& network_;
  std::vector<Side> sides_;
  std::vector<Vertex> layout_, places_;
};

}  // namespace

Cactus::Cactus(const Network& network, const NestedCuts& cuts) {
  const Triangles triangles(network, cuts);
  std::vector<Node> side_to_node(cuts.parents.size(), kNone);
  side_to_node.back() = 0;
  const auto append = [&](Node side) { cycle_nodes.push_back(side_to_node[side] = node_count++); };
  for (Node side = Node(cuts.parents.size()) - 2; side >= 0; --side) {
    // A side that has a node by now lies on its parent's cycle.
    const bool placed = side_to_node[side] != kNone;
    if (triangles.is_inner(side) || (placed && !triangles.is_triangle(side))) continue;
    cycle_nodes.push_back(side_to_node[placed ? side : cuts.parents[side]]);
    triangles.is_triangle(side) ? triangles.walk(side, append) : append(side);
    cycle_starts.push_back(std::int32_t(cycle_nodes.size()));
  }
  for (const Node side : cuts.vertex_to_node) vertex_to_node.push_back(side_to_node[side]);
}

}  // namespace wyedelta::mincut

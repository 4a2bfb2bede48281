#include "electrical/sampled/separator.hpp"

#include <algorithm>
#include <numeric>

#include "electrical/exact/terminal_network.hpp"
#include "electrical/factor/links.hpp"
#include "support/random.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr std::int64_t kLeastInterior = 128;  // of a node that stores its edges
constexpr double kPassesPerUpdate = 16;

}  // namespace

void SampledSeparator::rebuild() {
  std::erase_if(terminals_, [&](Vertex v) { return v >= graph().n(); });
  lost_terminal_ = false;
  stored_.clear();
  vertex_to_local_.clear();
  split_to_local_.clear();
  tree_.emplace(graph(), terminals_, std::exchange(first_order_, {}));
  stored_.resize(tree_->node_count());
  std::vector<WeightedEdge> edges;
  gather(kTop, {}, edges);
}

void SampledSeparator::discard_from(Node node) {
  for (; node != kNone; node = (*tree_)[node].parent) stored_[node].reset();
}

void SampledSeparator::touch(const Edge& edge) {
  if (edge.u == edge.v) return;
  ++updates_;
  for (const Vertex end : {edge.u, edge.v}) {
    discard_from(tree_->place(end).node);
    audit(end);
  }
}

void SampledSeparator::audit(Vertex v) {
  const Node due = tree_->audit(tree_->place(v).node, kPassesPerUpdate);
  if (due == kNone) return;
  for (const Node node : tree_->rebuild(due).removed) stored_[node].reset();
  stored_.resize(tree_->node_count());
}

// Whatever the tree changes for a new edge lies on the root paths of its ends.
void SampledSeparator::on_insert(Slot slot) {
  const Edge& edge = graph().edge(slot);
  if (edge.u != edge.v) tree_->connect(edge.u, edge.v);
  touch(edge);
}

void SampledSeparator::on_add_vertex() {
  tree_->add_vertex();
  stored_.resize(tree_->node_count());
}

void SampledSeparator::on_remove_vertex() { lost_terminal_ |= std::erase(terminals_, graph().n()); }

void SampledSeparator::on_settle() {
  if (lost_terminal_) rebuild();
}

// Nodes below the vertex's own have it in their boundaries before and after, and stay as they are.
void SampledSeparator::add_terminal(Vertex v) {
  check_vertex(v);
  if (tree_->place(v).node == kTop) return;
  discard_from(tree_->place(v).node);
  for (const Point hidden : tree_->splits_at(v)) {
    discard_from(tree_->place(tree_->split(hidden).u).node);
    discard_from(tree_->place(tree_->split(hidden).v).node);
  }
  tree_->pin(v);
  terminals_.push_back(v);
}

// Needs no current algorithm, so it cannot fail. The end of the what-if must follow, and settles.
void SampledSeparator::keep_terminals(std::size_t count) {
  if (count < terminals_.size()) {
    terminals_.resize(count);
    lost_terminal_ = true;
  }
}

// The links whose lower ends the node eliminates. Each end of a split pair has one half.
void SampledSeparator::add_links(Node node, std::vector<WeightedEdge>& edges) const {
  const SeparatorTree& tree = *tree_;
  const Links links(graph(), tree, resistive_);
  for (const Point v : std::span(tree[node].front).first(tree[node].columns)) {
    if (is_hidden(v) || v >= graph().n()) continue;
    for (const Arc& arc : graph().arcs(v)) {
      const double conductance = links.conductance(graph().edge(arc.slot).weight);
      if (const Point hidden = tree.split_of(v, arc.to); hidden != kNone) {
        edges.push_back({v, hidden, 2 * conductance});
      } else if (tree.precedes(v, arc.to)) {
        edges.push_back({v, arc.to, conductance});
      }
    }
  }
}

// Appends edges that stand for a subtree. They keep its boundary, and the columns of the nodes in
// `opened`, which must be sorted and include their ancestors.
void SampledSeparator::gather(Node root, std::span<const Node> opened,
                              std::vector<WeightedEdge>& edges) {
  struct Visit {
    Node node, next_child;
    std::size_t first_edge;
    std::int64_t interior;  // the points so far that are neither eliminated nor on the boundary
  };
  const SeparatorTree& tree = *tree_;
  const auto visit = [&](Node node) {
    return Visit{node, tree[node].first_child, edges.size(), tree[node].columns};
  };
  const auto is_open = [&](Node node) { return std::ranges::binary_search(opened, node); };
  for (std::vector<Visit> stack{visit(root)}; !stack.empty();) {
    if (const Node child = stack.back().next_child; child != kNone) {
      stack.back().next_child = tree[child].next_sibling;
      if (stored_[child] && !is_open(child)) {
        edges.insert(edges.end(), stored_[child]->begin(), stored_[child]->end());
      } else {
        stack.push_back(visit(child));
      }
      continue;
    }
    const Visit done = stack.back();
    stack.pop_back();
    add_links(done.node, edges);
    if (stack.empty() || is_open(done.node)) continue;
    const std::span<const Point> boundary = tree[done.node].boundary();
    if (done.interior < std::max(kLeastInterior, std::ssize(boundary) / 4)) {
      stack.back().interior += done.interior;
      continue;
    }
    checkpoint();
    std::vector<WeightedEdge> fill = reduce(std::span(edges).subspan(done.first_edge), boundary,
                                            updates_ * tree.node_count() + done.node);
    for (WeightedEdge& e : fill) {
      e.u = boundary[e.u];
      e.v = boundary[e.v];
    }
    edges.resize(done.first_edge);
    edges.insert(edges.end(), fill.begin(), fill.end());
    fill.shrink_to_fit();
    stored_[done.node] = std::move(fill);
  }
}

// Renumbers `edges` in place. The result's ends are positions in `kept`.
std::vector<WeightedEdge> SampledSeparator::reduce(std::span<WeightedEdge> edges,
                                                   std::span<const Point> kept, std::uint64_t key) {
  vertex_to_local_.resize(tree_->vertex_count(), kNone);
  split_to_local_.resize(tree_->split_count(), kNone);
  const auto local = [&](Point p) -> Vertex& {
    return is_hidden(p) ? split_to_local_[split_index(p)] : vertex_to_local_[p];
  };
  std::vector<Point> points;
  const auto number = [&](Point p) {
    if (local(p) == kNone) {
      local(p) = points.size();
      points.push_back(p);
    }
    return local(p);
  };
  std::vector<Vertex> terminals;
  for (const Point p : kept) terminals.push_back(number(p));
  for (WeightedEdge& e : edges) {
    e.u = number(e.u);
    e.v = number(e.v);
  }
  for (const Point p : points) local(p) = kNone;
  return approximate_schur(
      points.size(), edges, terminals,
      {accuracy_.eps, Random::keyed(accuracy_.seed, key).next(), accuracy_.budget});
}

std::vector<WeightedEdge> SampledSeparator::reduced() {
  if (!stored_[kTop]) {
    std::vector<WeightedEdge> edges;
    gather(kTop, {}, edges);
    stored_[kTop] = reduce(edges, terminals_, updates_ * tree_->node_count());
  }
  return *stored_[kTop];
}

double SampledSeparator::answer(Vertex s, Vertex t) {
  if (!terminals_.empty()) return Engine::answer(s, t);
  if (s == t) return 0;
  const Point pair[] = {std::min(s, t), std::max(s, t)};
  std::vector<Node> opened, roots;
  for (const Vertex end : pair) {
    for (Node node = tree_->place(end).node; node != kTop; node = (*tree_)[node].parent) {
      opened.push_back(node);
    }
    roots.push_back(opened.back());
  }
  if (roots[0] != roots[1]) return HUGE_VAL;
  std::ranges::sort(opened);
  std::vector<WeightedEdge> edges;
  gather(roots[0], opened, edges);
  const std::uint64_t key = ~(std::uint64_t(pair[0]) << 32 | pair[1]);
  const TerminalNetwork found = tidy_network(2, reduce(edges, pair, key));
  if (found.stands_for[1] == 0) return 0;
  return found.conductances.empty() ? HUGE_VAL : 1 / found.conductances[0];
}

double SampledSeparator::stored_bytes() const {
  double edges = 0;
  for (const auto& some : stored_) edges += some ? some->size() : 0;
  return edges * sizeof(WeightedEdge);
}

}  // namespace wyedelta

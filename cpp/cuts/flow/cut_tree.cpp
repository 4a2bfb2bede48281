#include "cuts/flow/cut_tree.hpp"

#include <algorithm>
#include <utility>

#include "cuts/flow/gomory_hu.hpp"
#include "graph/adjacency.hpp"
#include "support/tasks.hpp"

namespace wyedelta::flow {
namespace {

// One insertion can raise a long path, and a single question should not pay for all of it.
constexpr int kMostRepairsPerQuestion = 4;
// A new tree takes a cut for each vertex. So many of those cost about as much as one repair.
constexpr Vertex kCutsPerRepair = 8;
// A build also ranks and contracts, so an arc of its searches stands for more time.
constexpr std::size_t kRepairArcsPerBuildArc = 2;
// Less than this is not worth deciding about.
constexpr Vertex kFewRepairs = 32;
constexpr std::size_t kLittleWork = 1 << 16;

}  // namespace

CutTree::CutTree(const DynamicGraph& graph, FindCut find_cut)
    : find_cut_(std::move(find_cut)), nodes_(graph.n()), families_(graph.n()) {
  if (graph.present_count() == 0) return;
  const auto [edges, work] = gomory_hu_tree(graph);
  work_to_build_ = work;
  const WeightedAdjacency tree = arcs_of(graph.n(), edges, edges.size());
  root_ = edges.empty() ? graph.vertices_by_rank().front() : edges.front().v;
  std::vector<Vertex> queue{root_};
  for (std::size_t head = 0; head < queue.size(); ++head) {
    const Vertex v = queue[head];
    for (const WeightedArc& arc : tree.neighbours(v)) {
      if (arc.to == nodes_[v].parent) continue;
      hang(arc.to, v);
      nodes_[arc.to].weight = arc.weight;
      queue.push_back(arc.to);
    }
  }
}

// Moves a vertex, with all below it, to another parent or to none.
void CutTree::hang(Vertex v, Vertex parent) {
  auto& [first_child, next, previous] = families_[v];
  if (const Vertex old = std::exchange(nodes_[v].parent, parent); old != kNone) {
    (previous == kNone ? families_[old].first_child : families_[previous].next_sibling) = next;
    if (next != kNone) families_[next].previous_sibling = previous;
  }
  if (parent == kNone) return;
  previous = kNone;
  next = std::exchange(families_[parent].first_child, v);
  if (next != kNone) families_[next].previous_sibling = v;
}

void CutTree::make_root(Vertex v) {
  root_ = v;
  for (Node below; v != kNone;) {
    const Node old = nodes_[v];
    hang(v, below.parent);
    nodes_[v] = below;
    below = {.weight = old.weight, .parent = v, .raised = old.raised};
    v = old.parent;
  }
}

// Calls visit(v) for the edge above each v on the path. The ends climb in turn until they meet.
template <class Visit>
void CutTree::walk(Vertex s, Vertex t, Visit&& visit) {
  const std::uint64_t seen = ++last_mark_;
  Vertex top = s;
  for (Vertex other = t; std::exchange(nodes_[top].mark, seen) != seen;) {
    top = nodes_[top].parent;
    if (other != kNone) std::swap(top, other);
  }
  for (Vertex v : {s, t}) {
    for (; v != top; v = nodes_[v].parent) visit(v);
  }
}

// A test of whether each edge from a vertex up to the root passes. It looks at no edge twice.
template <class Passes>
auto CutTree::reaches_root(Passes passes) {
  const std::uint64_t no = ++last_mark_, yes = ++last_mark_;
  nodes_[root_].mark = yes;
  return [this, passes, no, yes](Vertex v) {
    Vertex top = v;
    while (nodes_[top].mark < no && passes(top)) top = nodes_[top].parent;
    const std::uint64_t verdict = nodes_[top].mark == yes ? yes : no;
    for (; v != top; v = nodes_[v].parent) nodes_[v].mark = verdict;
    return verdict == yes;
  };
}

void CutTree::raise(Vertex u, Vertex v) {
  walk(u, v, [&](Vertex below) { raised_count_ += !std::exchange(nodes_[below].raised, true); });
}

void CutTree::add_vertex() {
  const Vertex v = Vertex(nodes_.size());
  nodes_.emplace_back();
  families_.emplace_back();
  root_ == kNone ? void(root_ = v) : hang(v, root_);
}

// Finds a minimum cut between v and its parent. A cut lighter than some level cannot part the
// parent from what is known to reach it at that level. So those are sinks too, the flow stays
// local, and no cut is lighter than both the level and the one found.
std::size_t CutTree::repair(Vertex v) {
  const Vertex root = root_, parent = nodes_[v].parent;
  make_root(parent);
  const auto cut_at = [&](double level) {
    return find_cut_(v, parent, reaches_root([this, v, level](Vertex below) {
                       return below != v && nodes_[below].weight >= level;
                     }));
  };
  Cut cut = cut_at(nodes_[v].weight);
  std::size_t work = cut.work;
  if (cut.capacity > nodes_[v].weight) {
    Cut other = cut_at(cut.capacity);
    work += other.work;
    if (other.capacity < cut.capacity) cut = std::move(other);
  }
  if (cut.side.front() == parent) make_root(std::exchange(v, parent));
  follow_cut(v, cut.side);
  nodes_[v].weight = cut.capacity;
  nodes_[v].raised = false;
  --raised_count_;
  make_root(root);
  return work;
}

// Takes in a minimum cut between v and the root, by Gomory and Hu's lemma: where it parts a vertex
// from its parent, that vertex can exchange as much with whichever of the two is on its own side.
// Below an edge that is not raised nothing moves, since some other minimum cut does not cross it.
void CutTree::follow_cut(Vertex v, std::span<const Vertex> side) {
  const auto is_open = reaches_root([this](Vertex below) { return nodes_[below].raised; });
  std::vector<Vertex> below_open, open;
  for (const Vertex w : side) {
    if (w != v && is_open(nodes_[w].parent)) below_open.push_back(w);
    if (is_open(w)) open.push_back(w);
  }
  const std::uint64_t inside = ++last_mark_;
  for (const Vertex w : side) nodes_[w].mark = inside;
  for (const Vertex w : below_open) {
    if (nodes_[nodes_[w].parent].mark != inside) hang(w, v);
  }
  for (const Vertex w : open) {
    for (Vertex next = families_[w].first_child; next != kNone;) {
      const Vertex child = std::exchange(next, families_[next].next_sibling);
      if (nodes_[child].mark != inside) hang(child, root_);
    }
  }
}

std::optional<double> CutTree::flow(Vertex s, Vertex t) {
  const auto rank = [&](Vertex v) { return std::pair(nodes_[v].weight, nodes_[v].raised); };
  for (int repairs = 0;; ++repairs) {
    Vertex lightest = kNone;
    walk(s, t, [&](Vertex v) {
      if (lightest == kNone || rank(v) < rank(lightest)) lightest = v;
    });
    if (!nodes_[lightest].raised) return nodes_[lightest].weight;
    if (repairs == kMostRepairsPerQuestion) return {};
    repair(lightest);
  }
}

// The heaviest go first, and become sinks for the others.
bool CutTree::repair_all() {
  if (raised_count_ > kFewRepairs + std::ssize(nodes_) / kCutsPerRepair) return false;
  std::size_t work = 0;
  for (const double total = raised_count_; raised_count_ > 0;) {
    std::vector<Vertex> raised;
    for (Vertex v = 0; v < std::ssize(nodes_); ++v) {
      if (nodes_[v].raised) raised.push_back(v);
    }
    std::ranges::stable_sort(raised, std::greater(), [&](Vertex v) { return nodes_[v].weight; });
    for (const Vertex v : raised) {
      if (raised_count_ % 64 == 0) checkpoint("Cutting", 1 - raised_count_ / total);
      if (work > kLittleWork + kRepairArcsPerBuildArc * work_to_build_) return false;
      if (nodes_[v].raised) work += repair(v);
    }
  }
  return true;
}

std::vector<WeightedEdge> CutTree::edges() const {
  std::vector<WeightedEdge> edges;
  for (Vertex v = 0; v < std::ssize(nodes_); ++v) {
    if (nodes_[v].parent != kNone) edges.push_back({v, nodes_[v].parent, nodes_[v].weight});
  }
  return edges;
}

}  // namespace wyedelta::flow

// Gomory and Hu's method, with flows that stay local.
//
// A part is a set of vertices that no cut has split yet, in the graph where each branch of the tree
// round it is one node, a port. Its vertices are cut from its root one by one. A cut lighter than c
// cannot part the root from a node that is known to be c-connected to it, so all of those are sinks
// too. The best connected vertices go first, and the i-th then finds a sink within about m / i
// arcs.
#include "cuts/flow/gomory_hu.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "cuts/flow/contracted_network.hpp"
#include "support/random.hpp"

namespace wyedelta::flow {
namespace {

using Node = ContractedNetwork::Node;

constexpr double kUncut = -1;
constexpr std::size_t kArcsInBall = 64;

struct Member {
  Vertex vertex = kNone;     // or a port, which stands for
  std::int64_t end = kNone;  // this end, 2 * edge or 2 * edge + 1, of a tree edge
  double level = kUncut;     // of a port: at most its connectivity to the root
  double promise = 0;        // of a vertex: a guess at that
};

struct Part {
  std::vector<Member> members;
  std::vector<WeightedEdge> edges;
  Node root = 0;
};

class Builder {
 public:
  explicit Builder(Vertex n) : n_(n) { tree_.reserve(n); }
  GomoryHuTree build(Part whole);

 private:
  void split(Part part, ContractedNetwork& network);
  void cut_off(Node v, std::vector<Member>& members, ContractedNetwork& network);
  void attach(std::int64_t end, Vertex v) { (end % 2 ? tree_[end / 2].v : tree_[end / 2].u) = v; }

  Vertex n_;
  std::vector<WeightedEdge> tree_;
  std::vector<Part> waiting_;
  std::size_t work_ = 0;
};

// A heavy edge gives its ends a high degree however little leads to them. The least cut within a
// small ball tells their connectivity better.
void guess_connectivity(Part& part, ContractedNetwork& network) {
  const auto differs = [&](const WeightedEdge& edge) {
    return edge.weight != part.edges[0].weight;
  };
  const bool weighted = std::ranges::any_of(part.edges, differs);
  std::vector<Node> ball, node_to_centre(part.members.size(), kNone);
  for (Node v = 0; v < std::ssize(part.members); ++v) {
    if (v % 4096 == 0) checkpoint("Ranking vertices", double(v) / double(part.members.size()));
    part.members[v].promise = network.degree(v);
    if (!weighted) continue;
    network.ball(v, kArcsInBall, ball);
    if (ball.size() == 1) continue;
    for (const Node inside : ball) node_to_centre[inside] = v;
    part.members[v].promise = network.cut(v, [&](Node w) { return node_to_centre[w] != v; });
  }
}

GomoryHuTree Builder::build(Part whole) {
  {
    ContractedNetwork network(Node(whole.members.size()), whole.edges);
    guess_connectivity(whole, network);
    const auto best = std::ranges::max_element(whole.members, {}, &Member::promise);
    whole.root = Node(best - whole.members.begin());
    split(std::move(whole), network);
  }
  while (!waiting_.empty()) {
    Part part = std::move(waiting_.back());
    waiting_.pop_back();
    ContractedNetwork network(Node(part.members.size()), part.edges);
    split(std::move(part), network);
  }
  return {std::move(tree_), work_};
}

void Builder::split(Part part, ContractedNetwork& network) {
  std::vector<Member>& members = part.members;
  part.edges = {};
  std::vector<Node> order;
  for (Node v = 0; v < std::ssize(members); ++v) {
    if (members[v].vertex != kNone && v != part.root) order.push_back(v);
  }
  // Equals go in a random order, or nested cuts would each cost their whole side.
  Random::keyed(0, tree_.size()).shuffle(order);
  std::ranges::stable_sort(order, std::greater(), [&](Node v) { return members[v].promise; });
  members[part.root].level = std::numeric_limits<double>::infinity();
  for (const Node v : order) {
    if (members[v].vertex == kNone) continue;  // It has gone to another part.
    if (tree_.size() % 256 == 0) checkpoint("Cutting", double(tree_.size()) / n_);
    cut_off(v, members, network);
  }
  for (const Member& member : members) {
    if (member.end != kNone) attach(member.end, members[part.root].vertex);
  }
  work_ += network.work();
}

// With every port for a sink, the cut is an upper bound. That says which sinks are safe.
void Builder::cut_off(Node v, std::vector<Member>& members, ContractedNetwork& network) {
  double least_level = 0;
  const auto is_sink = [&](Node w) { return members[w].level >= least_level; };
  double value = least_level = network.cut(v, is_sink);
  // If the sinks that took flow are safe, the cut is least, even with the others on either side.
  if (!std::ranges::all_of(network.sinks(), is_sink)) value = network.cut(v, is_sink);

  const std::int64_t inner_end = 2 * std::ssize(tree_);
  tree_.push_back({kNone, kNone, value});
  const std::vector<Node>& side = network.side();
  const auto is_vertex = [&](Node w) { return members[w].vertex != kNone; };
  if (std::ranges::count_if(side, is_vertex) == 1) {
    attach(inner_end, members[v].vertex);
    for (const Node w : std::span(side).subspan(1)) attach(members[w].end, members[v].vertex);
  } else {
    Part& part = waiting_.emplace_back();
    part.edges = network.edges_at_side();
    for (const Node w : side) {
      Member& member = part.members.emplace_back(members[w]);
      member.level = std::min(member.level, value);
    }
    part.members.push_back({.end = inner_end, .level = value});
  }
  if (side.size() > 1) network.contract_side();
  for (const Node w : side) members[w] = {};
  members[v] = {.end = inner_end + 1, .level = value};
}

}  // namespace

GomoryHuTree gomory_hu_tree(const DynamicGraph& graph) {
  if (graph.present_count() < 2) return {};
  Part whole;
  std::vector<Node> vertex_to_node(graph.n());
  for (const Vertex v : graph.vertices_by_rank()) {
    vertex_to_node[v] = Node(whole.members.size());
    whole.members.push_back({.vertex = v});
  }
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    const Edge& edge = graph.edge(slot);
    if (!edge.alive() || edge.u == edge.v || edge.weight == 0) continue;
    whole.edges.push_back({vertex_to_node[edge.u], vertex_to_node[edge.v], edge.weight});
  }
  return Builder(graph.present_count()).build(std::move(whole));
}

}  // namespace wyedelta::flow

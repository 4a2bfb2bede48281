#include "cuts/mincut/cut_engine.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cuts/mincut/contraction.hpp"
#include "cuts/mincut/sweep.hpp"
#include "support/tasks.hpp"

namespace wyedelta::mincut {
namespace {

constexpr double kNoLimit = std::numeric_limits<double>::infinity();
// The bits that the value gets at first, after it has outgrown its unit, and after it has shrunk.
// The last two move the unit little, so that a value that swings back does not move it again.
constexpr int kFirstBits = 76, kGrownBits = 88, kShrunkBits = 64;
constexpr Units kLeastRoundedValue = Units(1) << 58;

}  // namespace

Units CutEngine::to_units(double weight) {
  if (weight == 0) return 0;
  if (weight == last_weight_) return last_weight_units_;
  const double scaled = std::ldexp(weight, -exponent_);
  if (scaled >= double(kMostUnits)) return kMostUnits;
  const double whole = std::max(1.0, std::ceil(scaled));
  rounded_ |= whole != scaled;
  last_weight_ = weight;
  return last_weight_units_ = Units(whole);
}

// Of the vertices that have any capacity: an upper bound on a positive minimum cut.
double CutEngine::least_degree() const {
  std::vector<double> degrees(graph().n());
  for_each_edge([&](const WeightedEdge& edge) {
    if (edge.u != edge.v) {
      degrees[edge.u] += edge.weight;
      degrees[edge.v] += edge.weight;
    }
  });
  double least = kNoLimit;
  for (const double degree : degrees) {
    if (degree > 0) least = std::min(least, degree);
  }
  return std::min(limit_, least == kNoLimit ? 1 : least);
}

// Groups the edges by their lower end, which brings parallel ones together without hashing.
Network CutEngine::make_network() {
  node_to_vertex_ = graph().vertices_by_rank();
  const Vertex n = graph().present_count();
  vertex_to_node_.assign(graph().n(), kNone);
  for (Vertex node = 0; node < n; ++node) vertex_to_node_[node_to_vertex_[node]] = node;
  const auto ends = [&](const WeightedEdge& edge) {
    return std::minmax(vertex_to_node_[edge.u], vertex_to_node_[edge.v]);
  };
  const auto counts = [](const WeightedEdge& edge) { return edge.u != edge.v && edge.weight > 0; };
  std::vector<std::size_t> starts(n + 1);
  for_each_edge([&](const WeightedEdge& edge) { starts[ends(edge).first] += counts(edge); });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Vertex> tails(starts[n]), heads(starts[n]);
  std::vector<double> weights(starts[n]);
  for_each_edge([&](const WeightedEdge& edge) {
    if (!counts(edge)) return;
    const std::size_t i = --starts[ends(edge).first];
    heads[i] = ends(edge).second;
    weights[i] = edge.weight;
  });

  std::vector<Network::Load> loads;
  loads.reserve(weights.size() + weights.size() / 2);
  std::vector<Units> degrees(n);
  std::vector<Slot> head_to_slot(n, kNone);
  for (Vertex u = 0; u < n; ++u) {
    if (u % 256 == 0) checkpoint();
    const Slot first = Slot(loads.size());
    for (std::size_t i = starts[u]; i < starts[u + 1]; ++i) {
      const Vertex v = heads[i];
      Slot& slot = head_to_slot[v];
      if (slot < first) {
        slot = Slot(loads.size());
        loads.emplace_back();
        tails[slot] = u;
        heads[slot] = v;
      }
      const Units capacity = to_units(weights[i]);
      loads[slot].capacity += capacity;
      degrees[u] += capacity;
      degrees[v] += capacity;
    }
  }
  const std::size_t m = loads.size();
  tails.resize(m);
  heads.resize(m);
  weights.resize(m);
  return {DynamicGraph(n, false, tails, heads, weights, std::vector<EdgeId>(m)), std::move(loads),
          std::move(degrees)};
}

void CutEngine::load(double typical_value, int bits) {
  tracker_.reset();
  exponent_ = std::ilogb(typical_value) - bits;
  rounded_ = false;
  last_weight_ = last_value_ = 0;
  last_value_units_ = 0;
  limit_units_ = to_units(limit_);
  if (method_ == Method::kFlows) {
    tracker_ = std::make_unique<Sweep>(make_network(), limit_units_, rules.keeps_edges);
  } else {
    tracker_ = std::make_unique<Contraction>(make_network(), limit_units_);
  }
}

void CutEngine::rebuild() { load(least_degree(), kFirstBits); }

void CutEngine::on_restore_vertex(Vertex v) {
  if (!tracker_) return;
  const Vertex node = tracker_->add_vertex();
  vertex_to_node_.resize(graph().n());
  node_to_vertex_.resize(tracker_->network().n());
  vertex_to_node_[v] = node;
  node_to_vertex_[node] = v;
}

void CutEngine::on_delete_vertex(Vertex v) {
  if (tracker_ && !tracker_->remove_vertex(vertex_to_node_[v])) tracker_.reset();
}

void CutEngine::change(Vertex u, Vertex v, double old_weight, double weight) {
  if (!tracker_) return;
  tracker_->add(vertex_to_node_[u], vertex_to_node_[v], to_units(weight) - to_units(old_weight));
}

double CutEngine::value() {
  if (!tracker_) CutEngine::rebuild();
  if (graph().present_count() < 2) return limit_;
  while (true) {
    const Units units = tracker_->settle(0);
    if (units != last_value_units_) {
      last_value_ = std::min(limit_, std::ldexp(double(units), exponent_));
      last_value_units_ = units;
    }
    if (units == kMostUnits) {
      load(least_degree(), kGrownBits);
    } else if (rounded_ && units > 0 && units < kLeastRoundedValue) {
      load(last_value_, kShrunkBits);
    } else {
      return last_value_;
    }
  }
}

bool CutEngine::reaches_limit() {
  return graph().n() > 1 && tracker_->settle(limit_units_) == limit_units_ && value() == limit_;
}

std::vector<Vertex> CutEngine::side() {
  answer_whole();
  if (graph().present_count() < 2) throw Refusal{"no_cut"};
  if (value() == limit_) throw Refusal{"limit_reached"};
  std::vector<Vertex> side = tracker_->side();
  for (Vertex& node : side) node = node_to_vertex_[node];
  return side;
}

std::vector<bool> CutEngine::side_mask() {
  std::vector<bool> inside(graph().n());
  for (const Vertex v : side()) inside[v] = true;
  return inside;
}

void CutEngine::prefer(std::span<const Vertex> side) {
  for (const Vertex v : side) check_vertex(v);
  answer_whole();
  std::vector<Vertex> nodes;
  for (const Vertex v : side) nodes.push_back(vertex_to_node_[v]);
  tracker_->prefer(nodes);
}

std::vector<WeightedEdge> CutEngine::cut_edges() {
  const std::vector<bool> inside = side_mask();
  std::vector<WeightedEdge> edges;
  for_each_edge([&](const WeightedEdge& edge) {
    if (inside[edge.u] != inside[edge.v]) edges.push_back(edge);
  });
  return edges;
}

Cactus CutEngine::cactus() {
  const std::vector<Vertex> shown = side();
  if (value() == 0) throw Refusal{"disconnected"};
  if (tracker_->network().n() > graph().present_count()) {
    CutEngine::rebuild();
    prefer(shown);
  }
  Cactus cactus = tracker_->cactus();
  std::vector<Node> places(graph().n(), kNone);
  for (Vertex node = 0; node < graph().present_count(); ++node) {
    places[node_to_vertex_[node]] = cactus.vertex_to_node[node];
  }
  cactus.vertex_to_node = std::move(places);
  return cactus;
}

DynamicCutEngine::DynamicCutEngine(DynamicGraph&& graph, Method method)
    : CutEngine(std::move(graph), method, kNoLimit) {}

void DynamicCutEngine::for_each_edge(const EdgeVisitor& visit) const {
  for (Slot slot = 0; slot < graph().slot_count(); ++slot) {
    if (const Edge& edge = graph().edge(slot); edge.alive()) visit({edge.u, edge.v, edge.weight});
  }
}

void DynamicCutEngine::on_set_weight(Slot slot, double old_weight) {
  const Edge& edge = graph().edge(slot);
  change(edge.u, edge.v, old_weight, edge.weight);
}

// By groups, so that the waits for pages overlap.
void DynamicCutEngine::look_ahead(const Batch& batch, std::size_t position) {
  constexpr std::size_t kGroup = 32;
  if (position % kGroup != 0) return;
  for (std::size_t i = position + kGroup; i < std::min(batch.size(), position + 2 * kGroup); ++i) {
    const Entry entry = batch[i];
    if (entry.kind == Kind::kInsert && std::max(entry.u, entry.v) < graph().n()) {
      prefetch_list_ends(graph(), entry.u, entry.v);
    }
  }
}

// Looks only at the side's own arcs, and lists the edges in order of id.
std::vector<WeightedEdge> DynamicCutEngine::cut_edges() {
  const std::vector<bool> inside = side_mask();
  std::vector<Edge> crossing;
  for (const Vertex v : side()) {
    for (const Arc arc : graph().arcs(v)) {
      if (!inside[arc.to]) crossing.push_back(graph().edge(arc.slot));
    }
  }
  std::ranges::sort(crossing, {}, &Edge::id);
  std::vector<WeightedEdge> edges;
  for (const Edge& edge : crossing) edges.push_back({edge.u, edge.v, edge.weight});
  return edges;
}

}  // namespace wyedelta::mincut

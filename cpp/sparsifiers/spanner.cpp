#include "sparsifiers/spanner.hpp"

#include "support/tasks.hpp"

namespace wyedelta::sparsifiers {
namespace {

// A class keeps about n^(1 + 1/k) edges, and the number of classes goes as 1 / log(ratio).
Spanner::Plan plan_for(double stretch, double n) {
  Spanner::Plan plan{static_cast<std::int32_t>(std::min((stretch + 1) / 2, 1e6)), 1, 1};
  double least = INFINITY;
  for (std::int32_t k = 2; k <= std::min(plan.exact_k, 64); ++k) {
    const double ratio = stretch / (2 * k - 1), size = std::pow(n, 1.0 / k) / std::log(ratio);
    if (ratio >= 1.1 && size < least) {
      least = size;
      plan.ranged_k = k;
      plan.ratio = ratio;
    }
  }
  return plan;
}

}  // namespace

Node Spanner::Part::node_of(Vertex v, std::int64_t index) {
  Node& first = entry_of(vertex_to_first_node, v, kNone);
  for (Node node = first; node != kNone; node = class_nodes[node].next) {
    if (class_nodes[node].index == index) return node;
  }
  class_nodes.push_back({index, first});
  return first = clusters.links.add_node(v);
}

Spanner::Spanner(const DynamicGraph& graph, KeptEdges& kept, Options options,
                 const History& history)
    : graph_(graph), kept_(kept), options_(std::move(options)) {
  build(history);
}

// The number of vertices that the shifts are drawn for.
double Spanner::scale() const {
  double scale = std::max(options_.planned_vertices, 16);
  while (graph_.n() > 2 * scale) scale *= 2;
  return scale;
}

Spanner::Class Spanner::class_of(double length) const {
  const std::vector<double>& exact = options_.exact_lengths;
  const auto found = std::ranges::find(exact, length);
  if (found != exact.end()) return {false, found - exact.begin()};
  if (plan_.ranged_k == 1) return {true, 0};
  // The margin covers the rounding of the logarithms.
  return {true, std::llround(std::log(length) / (std::log(plan_.ratio) - 1e-9))};
}

void Spanner::build(const History& history) {
  scale_ = scale();
  plan_ = plan_for(options_.stretch, scale_);
  for (const bool ranged : {false, true}) {
    const std::int32_t k = ranged ? plan_.ranged_k : plan_.exact_k;
    const Shifts shifts(options_.seed, std::log(3 * scale_) / k, k);
    parts_[ranged] = k > 1 ? std::make_unique<Part>(graph_, shifts, ranged) : nullptr;
  }
  kept_.clear();
  slot_to_home_.assign(graph_.slot_count(), {});
  if (parts_[0]) parts_[0]->clusters.links.reserve(graph_.m());
  for (Slot slot = 0; slot < graph_.slot_count(); ++slot) {
    if (slot % 65536 == 0) checkpoint("Building the spanner");
    if (graph_.edge(slot).alive()) add(slot);
  }
  for (const auto& part : parts_) {
    if (!part) continue;
    part->clusters.build(history);
    part->rule.build();
    count_keepers(*part);
    const Links& links = part->clusters.links;
    for (LinkId link = 0; link < links.link_count(); ++link) {
      if (part->link_to_keepers[link] > 0 || links[link].layer == kHeld)
        kept_.keep(links[link].slot);
    }
  }
}

// Returns the part that must be repaired, if any.
Spanner::Part* Spanner::add(Slot slot) {
  const Edge& edge = graph_.edge(slot);
  Home& home = entry_of(slot_to_home_, slot, {}) = {};
  if (edge.u == edge.v) return nullptr;
  const auto [ranged, index] = class_of(edge.weight);
  Part* part = parts_[ranged].get();
  if (part) {
    const Node u = part->node_of(edge.u, index), v = part->node_of(edge.v, index);
    home = {part->clusters.insert(u, v, slot, edge_priority(options_.seed, edge.id)), ranged};
  }
  if (!part || part->clusters.links[home.link].layer == kHeld) kept_.keep(slot);
  return part;
}

void Spanner::count_keepers(Part& part) {
  part.link_to_keepers.resize(part.clusters.links.link_count());
  for (const auto [link, change] : part.rule.events()) part.link_to_keepers[link] += change;
}

void Spanner::repair(Part& part) {
  part.clusters.repair();
  part.rule.repair(part.clusters.admitted());
  part.clusters.account.spend(part.rule.take_work());
  for (const LinkId link : part.clusters.admitted()) kept_.drop(part.clusters.links[link].slot);
  count_keepers(part);
  for (const auto [link, change] : part.rule.events()) {
    kept_.set(part.clusters.links[link].slot, part.link_to_keepers[link] > 0);
  }
}

void Spanner::insert(Slot slot) {
  if (Part* part = add(slot)) repair(*part);
}

void Spanner::erase(Slot slot) {
  const auto [link, ranged] = slot_to_home_[slot];
  kept_.drop(slot);
  if (link == kNone) return;
  Part& part = *parts_[ranged];
  if (std::exchange(part.link_to_keepers[link], 0) > 0) part.rule.note_deletion(link);
  part.clusters.erase(link);
  repair(part);
}

void Spanner::reweight(Slot slot, double old_weight) {
  if (class_of(old_weight) != class_of(graph_.edge(slot).weight)) {
    erase(slot);
    insert(slot);
  }
}

void Spanner::resize() {
  if (scale() != scale_) build({});
}

void Spanner::save(History& history) const {
  for (const auto& part : parts_) {
    if (part) part->clusters.save(history);
  }
}

}  // namespace wyedelta::sparsifiers

#include "sparsifiers/forest.hpp"

#include "support/tasks.hpp"

namespace wyedelta::sparsifiers {
namespace {

// Edges of length zero come first. Their clusters are whole components, or a detour of positive
// length would stretch one of them infinitely.
constexpr std::int32_t kZeroScale = -2000, kNoScale = 1 << 30;

double rate_at(const LowStretchForest::Options& options, std::int32_t scale) {
  if (scale == kZeroScale || scale >= options.top_scale) return 0;
  const std::int32_t roots = std::max(0, scale - options.last_plain_scale);
  return std::pow(options.beta, std::ldexp(1.0, -roots));
}

// Shorter edges come first, to a precision of a sixteenth of an octave, and then chance decides.
std::uint32_t priority_of(const Edge& edge, std::int32_t scale, std::uint64_t seed) {
  const double octaves = edge.weight == 0 ? 0 : std::log2(edge.weight) - scale + 15;
  return std::uint32_t(std::clamp(16 * octaves, 0.0, 255.0)) << 24 |
         edge_priority(seed, edge.id) >> 8;
}

}  // namespace

LowStretchForest::Level::Level(const DynamicGraph& graph, const Options& options,
                               std::int32_t scale)
    : scale(scale),
      clusters(graph, Shifts(Random::keyed(options.seed, scale).state, rate_at(options, scale)),
               {.per_link = rate_at(options, scale) / 3}, scale) {}

LowStretchForest::LowStretchForest(const DynamicGraph& graph, KeptEdges& kept, Options options,
                                   const History& history, const KeptEdges* among)
    : graph_(graph), kept_(kept), options_(options), among_(among) {
  build(history);
}

std::int32_t LowStretchForest::scale_of(double length) const {
  return length == 0 ? kZeroScale : std::min(std::ilogb(length), options_.top_scale);
}

bool LowStretchForest::takes_part(Slot slot) const {
  const Edge& edge = graph_.edge(slot);
  return edge.alive() && edge.u != edge.v && (!among_ || among_->contains(slot));
}

LinkId LowStretchForest::add(Level& level, Vertex u, Vertex v, Slot slot) {
  const Edge& edge = graph_.edge(slot);
  const bool passing = scale_of(edge.weight) > level.scale;
  const Node from = level.clusters.links.node_of(u), to = level.clusters.links.node_of(v);
  const std::uint32_t priority = passing ? 0 : priority_of(edge, level.scale, options_.seed);
  return level.clusters.insert(from, to, slot, priority, passing);
}

void LowStretchForest::build(const History& history) {
  struct Crossing {
    Vertex u, v;
    Slot slot;
  };
  levels_.clear();
  kept_.clear();
  slot_to_link_.assign(graph_.slot_count(), kNone);
  std::vector<Crossing> crossings;  // crossing i becomes link i of the next level
  for (Slot slot = 0; slot < graph_.slot_count(); ++slot) {
    if (!takes_part(slot)) continue;
    slot_to_link_[slot] = static_cast<LinkId>(crossings.size());
    crossings.push_back({graph_.edge(slot).u, graph_.edge(slot).v, slot});
  }
  for (std::int32_t lowest = kZeroScale; !crossings.empty(); lowest = levels_.back().scale + 1) {
    checkpoint("Contracting clusters");
    double shortest = INFINITY;
    for (const Crossing& c : crossings) shortest = std::min(shortest, graph_.edge(c.slot).weight);
    const auto known = scales_.lower_bound(lowest);
    const std::int32_t scale =
        std::min(std::max(scale_of(shortest), lowest), known == scales_.end() ? kNoScale : *known);
    scales_.insert(scale);
    Level& level = levels_.emplace_back(graph_, options_, scale);
    Links& links = level.clusters.links;
    const ShiftTree& tree = level.clusters.tree;
    links.reserve(crossings.size());
    for (const Crossing& c : crossings) add(level, c.u, c.v, c.slot);
    level.clusters.build(history);
    crossings.clear();
    for (LinkId link = 0; link < links.link_count(); ++link) {
      const Crossing c{tree.centre(links[link].u), tree.centre(links[link].v), links[link].slot};
      if (tree.is_parent(link)) kept_.keep(c.slot);
      if (c.u == c.v) continue;
      links.set_above(link, static_cast<LinkId>(crossings.size()));
      crossings.push_back(c);
    }
  }
}

// Removes a link and its copies above.
void LowStretchForest::remove_from(std::size_t index, LinkId link) {
  for (; link != kNone; ++index) {
    Level& level = levels_[index];
    const Links::Record record = level.clusters.links[link];
    kept_.drop(record.slot);
    level.clusters.erase(link);
    level.changed = true;
    link = record.above;
  }
}

// Sees to it that level `index` exists and is no later than an edge of this scale should be
// clustered. Returns false if a level is missing in between, which takes a rebuild.
bool LowStretchForest::make_room(std::size_t index, std::int32_t scale) {
  if (index > 0) scale = std::max(scale, levels_[index - 1].scale + 1);
  if (index < levels_.size() && levels_[index].scale <= scale) return true;
  scales_.insert(scale);
  if (index < levels_.size()) return false;
  const std::int32_t lowest = index > 0 ? levels_.back().scale + 1 : kZeroScale;
  levels_.emplace_back(graph_, options_, *scales_.lower_bound(lowest)).clusters.build({});
  return true;
}

// Attaches the copy of a link to the centres of its ends, or removes it if they are the same.
bool LowStretchForest::lift(std::size_t index, LinkId link) {
  Clusters& clusters = levels_[index].clusters;
  const Links::Record record = clusters.links[link];
  const Vertex u = clusters.tree.centre(record.u), v = clusters.tree.centre(record.v);
  remove_from(index + 1, record.above);
  clusters.links.set_above(link, kNone);
  if (u == v) return true;
  if (!make_room(index + 1, scale_of(graph_.edge(record.slot).weight))) return false;
  Level& next = levels_[index + 1];
  const LinkId above = add(next, u, v, record.slot);
  clusters.links.set_above(link, above);
  next.unplaced.add(above);
  next.changed = true;
  return true;
}

bool LowStretchForest::repair(std::size_t index) {
  Level& level = levels_[index];
  const Links& links = level.clusters.links;
  const ShiftTree& tree = level.clusters.tree;
  level.clusters.repair();
  for (const ShiftTree::Move& move : tree.moves()) {
    repair_work += std::ssize(links.ends(move.node));
    if (rank_in(tree.place(move.node).label) == rank_in(move.old_label)) continue;
    for (const Links::End& end : links.ends(move.node)) level.unplaced.add(end.link);
  }
  bool fits = true;
  level.unplaced.drain([&](LinkId link) { fits = fits && lift(index, link); });
  for (const ShiftTree::Move& move : tree.moves()) {
    for (const LinkId link : {move.old_parent, tree.place(move.node).parent}) {
      if (link != kNone) kept_.set(links[link].slot, tree.is_parent(link));
    }
  }
  return fits;
}

void LowStretchForest::refresh(std::span<const Slot> slots) {
  for (const Slot slot : slots) {
    remove_from(0, std::exchange(entry_of(slot_to_link_, slot, kNone), kNone));
  }
  for (const Slot slot : slots) {
    if (!takes_part(slot)) continue;
    const Edge& edge = graph_.edge(slot);
    if (!make_room(0, scale_of(edge.weight))) return build({});
    slot_to_link_[slot] = add(levels_[0], edge.u, edge.v, slot);
    levels_[0].unplaced.add(slot_to_link_[slot]);
    levels_[0].changed = true;
  }
  for (std::size_t index = 0; index < levels_.size(); ++index) {
    if (!std::exchange(levels_[index].changed, false)) break;
    if (!repair(index)) return build({});
  }
}

void LowStretchForest::save(History& history) const {
  for (const Level& level : levels_) level.clusters.save(history);
}

}  // namespace wyedelta::sparsifiers

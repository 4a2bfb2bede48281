#include "cuts/mincut/contraction.hpp"

#include <algorithm>
#include <numeric>

#include "cuts/mincut/sparse_certificate.hpp"
#include "cuts/mincut/sweep.hpp"
#include "support/tasks.hpp"

namespace wyedelta::mincut {
namespace {

constexpr Key kSinkKey = 0, kOrdinaryKey = 1;
// A full rebuild takes about twice as long as a flow takes to scan so many arcs for each link.
constexpr std::int64_t kScansPerLink = 24;

// The least capacity above 3/2 of a cut.
Units threshold_for(Units cut) { return cut + cut / 2 + 1; }

std::vector<EdgeOf<Units>> links_of(const Network& network) {
  std::vector<EdgeOf<Units>> links;
  links.reserve(network.links.m());
  for (Slot slot = 0; slot < network.links.slot_count(); ++slot) {
    const Edge& link = network.links.edge(slot);
    if (link.alive()) links.push_back({link.u, link.v, network.loads[slot].capacity});
  }
  return links;
}

}  // namespace

Contraction::Contraction(Network&& network, Units limit)
    : network_(std::move(network)), witnesses_(network_.n()), limit_(limit) {
  network_.keys.assign(network_.n(), kOrdinaryKey);
}

void Contraction::add(Vertex u, Vertex v, Units change) {
  if (u == v || change == 0) return;
  network_.add(u, v, change);
  witnesses_.add(u, v, change);
  change > 0 ? follow_increase(u, v, change) : follow_decrease(u, v, -change);
}

void Contraction::follow_increase(Vertex u, Vertex v, Units rise) {
  if (components_) components_->unite(u, v);
  if (cactus_) cactus_->join(u, v);
  if (small_ && vertex_to_small_[u] != vertex_to_small_[v]) {
    small_->add(vertex_to_small_[u], vertex_to_small_[v], rise);
  }
}

// Only the cuts between u and v have fallen, so one flow decides the value. The contraction may
// hide one of them, which is why the threshold falls too.
void Contraction::follow_decrease(Vertex u, Vertex v, Units fall) {
  has_every_cut_ = false;
  if (std::int64_t(flow_.work() - settled_work_) > kScansPerLink * network_.links.m())
    forget_cuts();
  if (value_ > 0) {
    if (network_.degrees[v] < network_.degrees[u]) std::swap(u, v);
    network_.keys[v] = kSinkKey;
    flow_.start(u);
    if (!flow_.raise(value_)) {
      value_ = flow_.value();
      witnesses_.adopt(flow_.side(), value_);
      cactus_.reset();
    }
    flow_.finish();
    network_.keys[v] = kOrdinaryKey;
  }
  if (!small_) return;
  if ((threshold_ -= fall) <= value_) return small_.reset();
  const Vertex a = vertex_to_small_[u], b = vertex_to_small_[v];
  if (const Slot slot = small_->links.find(a, b); slot != kNone) {
    small_->add(a, b, -std::min(fall, small_->loads[slot].capacity));
  }
}

// No cut is lighter than 0, so further decreases need no flows, and settle() starts afresh.
void Contraction::forget_cuts() {
  value_ = 0;
  cactus_.reset();
  small_.reset();
}

Vertex Contraction::add_vertex() {
  const Vertex v = network_.n();
  network_.add_vertex(kOrdinaryKey);
  witnesses_.add_vertex(v);
  if (v > 0) witnesses_.adopt({&v, 1}, 0);
  if (components_) components_->add();
  if (small_) {
    vertex_to_small_.push_back(small_->n());
    small_->add_vertex(kOrdinaryKey);
  }
  value_ = 0;
  cactus_.reset();
  return v;
}

bool Contraction::is_attained() const {
  return witnesses_.capacity() == value_ || (cactus_ && cactus_->has_cuts()) ||
         (components_ && components_->count() > 1);
}

Units Contraction::settle(Units) {
  settled_work_ = flow_.work();
  if (value_ < limit_ && !is_attained() && (value_ > 0 || !find_components())) rebuild();
  return std::min(value_, limit_);
}

// Returns whether there are several.
bool Contraction::find_components() {
  components_.emplace(network_.n());
  for (Slot slot = 0; slot < network_.links.slot_count(); ++slot) {
    const Edge& link = network_.links.edge(slot);
    if (link.alive()) components_->unite(link.u, link.v);
  }
  if (components_->count() == 1) components_.reset();
  return components_.has_value();
}

// The network is connected.
void Contraction::rebuild() {
  if (!small_ || !rebuild_partly()) rebuild_fully();
}

// Any known cut bounds the value, so the contraction for it is large enough, if not the smallest.
void Contraction::rebuild_fully() {
  vertex_to_small_.resize(network_.n());
  std::iota(vertex_to_small_.begin(), vertex_to_small_.end(), 0);
  threshold_ = threshold_for(std::min(witnesses_.capacity(), std::ranges::min(network_.degrees)));
  small_ = contract(network_);
  for (Vertex before = network_.n(); small_->n() < before - before / 8;) {
    before = small_->n();
    threshold_ = std::min(threshold_, threshold_for(std::ranges::min(small_->degrees)));
    small_ = contract(*small_);
  }
  rebuild_partly();
  threshold_ = std::min(threshold_, threshold_for(value_));
}

// Returns false if the value has outgrown the contraction.
bool Contraction::rebuild_partly() {
  small_ = contract(*small_);
  if (small_->n() < 2) return false;
  Sweep sweep(Network(*small_), threshold_, false);
  const Units found = sweep.settle(0);
  if (found == threshold_) return false;
  Cactus cactus = sweep.cactus();
  std::vector<Node> vertex_to_node;
  for (const Vertex small : vertex_to_small_)
    vertex_to_node.push_back(cactus.vertex_to_node[small]);
  cactus.vertex_to_node = std::move(vertex_to_node);
  value_ = found;
  has_every_cut_ = true;
  cactus_.emplace(std::move(cactus));
  return true;
}

// One scan of Nagamochi and Ibaraki, which gives both the certificate and pairs to contract.
Network Contraction::contract(const Network& network) {
  DisjointSets tied(network.n());
  const auto kept = sparse_certificate<Units>(network.n(), links_of(network), threshold_, &tied);
  const std::vector<Vertex> renamed = tied.numbering();
  for (Vertex& small : vertex_to_small_) small = renamed[small];
  Network contracted{DynamicGraph(tied.count()), {}, std::vector<Units>(tied.count())};
  contracted.keys.resize(tied.count());
  for (std::size_t i = 0; i < kept.size(); ++i) {
    if (i % 65536 == 0) checkpoint("Contracting");
    const auto [u, v, capacity] = kept[i];
    if (renamed[u] != renamed[v]) contracted.add(renamed[u], renamed[v], capacity);
  }
  return contracted;
}

// Nothing hangs below the last cycle of a cactus, so each node after its top is a side.
const std::vector<Vertex>& Contraction::side() {
  if (witnesses_.capacity() == value_) return witnesses_.side();
  std::vector<std::int32_t> vertex_to_part;
  std::int32_t part;
  if (value_ == 0) {
    vertex_to_part = components_->numbering();
    part = components_->count() - 1;
  } else {
    Cactus cactus = cactus_->current();
    vertex_to_part = std::move(cactus.vertex_to_node);
    part = cactus.cycle_nodes.back();
  }
  std::vector<Vertex> side;
  for (Vertex v = 0; v < network_.n(); ++v) {
    if (vertex_to_part[v] == part) side.push_back(v);
  }
  witnesses_.adopt(side, value_);
  return witnesses_.side();
}

Cactus Contraction::cactus() {
  if (!cactus_ || !has_every_cut_) rebuild();
  return cactus_->current();
}

}  // namespace wyedelta::mincut

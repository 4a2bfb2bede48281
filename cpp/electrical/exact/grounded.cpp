#include "electrical/exact/grounded.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "electrical/exact/engine.hpp"

namespace wyedelta {

GroundedSolver::GroundedSolver(DynamicGraph&& graph, bool resistive, Boundary boundary,
                               std::vector<Vertex> order, MakeInner make_inner)
    : Engine(std::move(graph)),
      resistive_(resistive),
      boundary_(std::move(boundary)),
      make_inner_(std::move(make_inner)),
      has_lift_(std::ranges::any_of(boundary_.potentials, [](double x) { return x != 0; })) {
  if (boundary_.fixed.size() != boundary_.potentials.size() ||
      std::ssize(boundary_.to_ground) > this->graph().n()) {
    throw std::invalid_argument("a boundary's lengths are wrong");
  }
  resize();
  const auto check_range = [&](Vertex v) {
    if (v < 0 || v >= this->graph().n()) check_vertex(v);
  };
  for (std::size_t i = 0; i < boundary_.fixed.size(); ++i) {
    check_range(boundary_.fixed[i]);
    vertex_to_potential_[boundary_.fixed[i]] = boundary_.potentials[i];
  }
  for (const Vertex v : order) {
    check_range(v);
    for (int image = 0; image < images(); ++image) first_order_.push_back(inner_vertex(v, image));
  }
}

void GroundedSolver::resize() {
  for (auto* flags : {&is_fixed_, &is_held_}) flags->resize(graph().n());
  for (auto* values : {&demand_, &lift_, &driven_}) values->resize(graph().n());
}

Entry GroundedSolver::inner_entry(Kind kind, const Edge& edge, int image, EdgeId id) const {
  const bool crosses = boundary_.mirrored && edge.weight < 0 && edge.u != edge.v;
  const double weight = boundary_.mirrored ? std::abs(edge.weight) : edge.weight;
  return {kind, inner_end(edge.u, image), inner_end(edge.v, image ^ crosses), weight, id};
}

void GroundedSolver::rebuild() {
  inner_.reset();
  in_batch_ = false;
  resize();
  for (const Vertex v : boundary_.fixed) is_fixed_[v] = is_original(v);
  vertex_to_ground_id_.assign(boundary_.to_ground.size(), kNone);
  std::vector<Vertex> tails, heads;
  std::vector<double> weights;
  const auto add = [&](Vertex u, Vertex v, double weight) {
    tails.push_back(u);
    heads.push_back(v);
    weights.push_back(weight);
  };
  slot_to_inner_id_.resize(graph().slot_count());
  for (Slot slot = 0; slot < graph().slot_count(); ++slot) {
    slot_to_inner_id_[slot] = tails.size();
    for (int image = 0; image < images() && graph().edge(slot).alive(); ++image) {
      const Entry entry = inner_entry(Kind::kInsert, graph().edge(slot), image, kNone);
      add(entry.u, entry.v, entry.weight);
    }
  }
  for (Vertex v = 0; v < std::ssize(boundary_.to_ground); ++v) {
    if (boundary_.to_ground[v] == 0 || !is_original(v)) continue;
    vertex_to_ground_id_[v] = tails.size();
    for (int image = 0; image < images(); ++image) {
      add(inner_end(v, image), kGround, boundary_.to_ground[v]);
    }
  }
  std::vector<EdgeId> ids(tails.size());
  std::iota(ids.begin(), ids.end(), 0);
  inner_ = make_inner_(DynamicGraph(inner_vertex(graph().n()), false, tails, heads, weights, ids),
                       std::exchange(first_order_, {}));
  inner_->rules.negative = rules.negative;
  inner_->next_id = ids.size();
  inner_->use([] {});
  lift_is_current_ = false;
  all_unsent_ = true;
}

void GroundedSolver::insert_inner(Slot slot) {
  slot_to_inner_id_.resize(graph().slot_count());
  slot_to_inner_id_[slot] = inner_->next_id;
  for (int image = 0; image < images(); ++image)
    inner_->update(inner_entry(Kind::kInsert, graph().edge(slot), image, kNone));
}

void GroundedSolver::delete_inner(Slot slot, const Edge& old) {
  for (int image = 0; image < images(); ++image) {
    inner_->update(inner_entry(Kind::kDelete, old, image, slot_to_inner_id_[slot] + image));
  }
}

void GroundedSolver::on_insert(Slot slot) {
  insert_inner(slot);
  notice(graph().edge(slot), {}, graph().edge(slot).weight);
  // The inner engine hears of a batch one update at a time, so it is this one that gives up.
  auto* const exact = dynamic_cast<SeparatorEngine*>(inner_.get());
  if (!in_batch_ || !exact) return;
  Factor& factor = exact->factor();
  factor.work_limit = factor.build_work() / 3;
  if (factor.overspent()) invalidate();
  factor.work_limit = HUGE_VAL;
}

void GroundedSolver::on_delete(Slot slot, const Edge& old) {
  delete_inner(slot, old);
  notice(old, old.weight, {});
}

void GroundedSolver::on_set_weight(Slot slot, double old_weight) {
  const Edge& edge = graph().edge(slot);
  if (boundary_.mirrored && (edge.weight < 0) != (old_weight < 0)) {
    Edge old = edge;
    old.weight = old_weight;
    delete_inner(slot, old);
    insert_inner(slot);
  } else {
    for (int image = 0; image < images(); ++image) {
      inner_->update(inner_entry(Kind::kSetWeight, edge, image, slot_to_inner_id_[slot] + image));
    }
  }
  notice(edge, old_weight, edge.weight);
}

void GroundedSolver::send_weights(std::span<const Slot> slots) {
  std::vector<EdgeId> ids(slots.size() * images());
  std::vector<double> weights(ids.size());
  std::size_t count = 0;
  for (const Slot slot : slots) {
    const Edge& edge = graph().edge(slot);
    if (boundary_.mirrored) {  // An edge whose sign has changed has other ends inside.
      const Edge sent = inner_->graph().edge(inner_->slot_of(slot_to_inner_id_[slot]));
      if (sent.v != inner_entry(Kind::kInsert, edge, 0, kNone).v) {
        Edge old = edge;
        old.weight = edge.weight < 0 ? sent.weight : -sent.weight;
        delete_inner(slot, old);
        insert_inner(slot);
      }
    }
    for (int image = 0; image < images(); ++image, ++count) {
      ids[count] = slot_to_inner_id_[slot] + image;
      weights[count] = boundary_.mirrored ? std::abs(edge.weight) : edge.weight;
    }
  }
  inner_->set_weights(weights, ids);
}

void GroundedSolver::on_set_weights(std::span<const Slot> slots,
                                    std::span<const double> old_weights) {
  send_weights(slots);
  if (!has_lift_ || !lift_is_current_) return;
  std::vector<Vertex> driven;
  for (std::size_t i = 0; i < slots.size(); ++i) {
    const Edge& edge = graph().edge(slots[i]);
    lift_is_current_ &= !resistive_ || (edge.weight != 0 && old_weights[i] != 0);
    if (lift_[edge.u] != 0) driven.push_back(edge.v);
    if (lift_[edge.v] != 0) driven.push_back(edge.u);
  }
  if (!lift_is_current_) return;
  std::ranges::sort(driven);
  driven.erase(std::unique(driven.begin(), driven.end()), driven.end());
  for (const Vertex v : driven) drive(v);
}

void GroundedSolver::on_settle() { in_batch_ = false; }

void GroundedSolver::catch_up(bool weights_only) {
  if (!weights_only) return rebuild();
  send_weights(graph().slots_by_id());
  lift_is_current_ = false;
}

// An engine learns of a vertex from an edge. The inner one keeps those that go, without edges.
void GroundedSolver::on_add_vertex() {
  resize();
  for (Vertex v = inner_->graph().n(); v < inner_vertex(graph().n()); ++v) {
    const EdgeId loop = inner_->update({Kind::kInsert, v, v, 1, kNone});
    inner_->update({Kind::kDelete, v, v, 1, loop});
  }
}

void GroundedSolver::on_remove_vertex() {
  resize();
  unsent_.push_back(graph().n());
}

void GroundedSolver::on_delete_vertex(Vertex v) {
  if (v < std::ssize(vertex_to_ground_id_) && vertex_to_ground_id_[v] != kNone) {
    const EdgeId first = std::exchange(vertex_to_ground_id_[v], kNone);
    for (int image = 0; image < images(); ++image) {
      const double weight = boundary_.to_ground[v];
      inner_->update({Kind::kDelete, inner_end(v, image), kGround, weight, first + image});
    }
  }
  is_fixed_[v] = is_held_[v] = false;
  lift_[v] = driven_[v] = 0;
  hub_to_driven_.erase(v);
  unsent_.push_back(v);
}

void GroundedSolver::on_restore_vertex(Vertex v) {
  if (!is_original(v)) return;
  if (const auto fixed = vertex_to_potential_.find(v); fixed != vertex_to_potential_.end()) {
    is_fixed_[v] = is_held_[v] = true;
    lift_[v] = fixed->second;
    unsent_.push_back(v);
  }
  if (v >= std::ssize(boundary_.to_ground) || boundary_.to_ground[v] == 0) return;
  vertex_to_ground_id_[v] = inner_->next_id;
  for (int image = 0; image < images(); ++image) {
    inner_->update({Kind::kInsert, inner_end(v, image), kGround, boundary_.to_ground[v], kNone});
  }
}

void GroundedSolver::notice(const Edge& edge, std::optional<double> old_weight,
                            std::optional<double> weight) {
  if (!has_lift_ || !lift_is_current_ || edge.u == edge.v) return;
  if (resistive_ && (old_weight == 0 || weight == 0)) {
    lift_is_current_ = false;
    return;
  }
  for (const Vertex end : {edge.u, edge.v}) {
    if (lift_[end] != 0) redrive(edge.other(end), current(end, old_weight), current(end, weight));
  }
}

// What the lift of a vertex drives through one of its edges.
double GroundedSolver::current(Vertex from, std::optional<double> weight) const {
  return !weight ? 0 : resistive_ ? lift_[from] / *weight : lift_[from] * *weight;
}

void GroundedSolver::redrive(Vertex v, double before, double after) {
  const auto hub = hub_to_driven_.find(v);
  if (hub == hub_to_driven_.end()) return drive(v);
  hub->second.replace(before, after);
  hub->second.is_reliable() ? set_driven(v, hub->second.value()) : drive(v);
}

void GroundedSolver::drive(Vertex v) {
  if (is_held_[v]) return void(driven_[v] = 0);
  RunningSum sum;
  sum.start();
  for (const Arc& arc : graph().arcs(v)) {
    if (lift_[arc.to] != 0) sum.replace(0, current(arc.to, graph().edge(arc.slot).weight));
  }
  if (graph().arcs(v).size() > kFewTerms) {
    hub_to_driven_[v] = sum;
  } else {
    hub_to_driven_.erase(v);
  }
  set_driven(v, sum.value());
}

void GroundedSolver::set_driven(Vertex v, double current) {
  driven_[v] = current;
  all_unsent_ |= unsent_.size() > demand_.size();
  if (!all_unsent_) unsent_.push_back(v);
}

void GroundedSolver::lift() {
  if (!has_lift_ || lift_is_current_) return;
  std::vector<Vertex> held, source(graph().n(), kNone);
  std::ranges::fill(lift_, 0.0);
  hub_to_driven_.clear();
  is_held_ = is_fixed_;
  for (std::size_t i = 0; i < boundary_.fixed.size(); ++i) {
    const Vertex v = boundary_.fixed[i];
    if (!is_fixed_[v]) continue;
    lift_[v] = boundary_.potentials[i];
    held.push_back(source[v] = v);
  }
  for (std::size_t i = 0; i < held.size() && resistive_; ++i) {
    const Vertex v = held[i];
    for (const Arc& arc : graph().arcs(v)) {
      if (graph().edge(arc.slot).weight != 0) continue;
      if (!is_held_[arc.to]) {
        is_held_[arc.to] = true;
        lift_[arc.to] = lift_[v];
        source[arc.to] = source[v];
        held.push_back(arc.to);
      }
      if (lift_[arc.to] != lift_[v])
        throw Refusal{"shorted_potentials", {double(source[v]), double(source[arc.to])}};
    }
  }
  all_unsent_ = true;
  for (Vertex v = 0; v < graph().n(); ++v) drive(v);
  lift_is_current_ = true;
}

void GroundedSolver::set_demand(std::span<const Vertex> vertices,
                                std::span<const double> currents) {
  if (vertices.size() != currents.size()) throw std::invalid_argument("one current per vertex");
  for (const Vertex v : vertices) {  // A deleted one gets its current back just before it returns.
    if (v < 0 || v >= graph().n()) check_vertex(v);
  }
  resize();
  for (std::size_t i = 0; i < vertices.size(); ++i) demand_[vertices[i]] = currents[i];
  all_unsent_ |= unsent_.size() + vertices.size() > demand_.size();
  if (!all_unsent_) unsent_.insert(unsent_.end(), vertices.begin(), vertices.end());
}

void GroundedSolver::send_demand(std::span<const Vertex> vertices) {
  std::vector<Vertex> inner_vertices;
  std::vector<double> currents;
  for (const Vertex v : vertices) {
    const double current = v >= graph().n() || is_fixed_[v] ? 0 : demand_[v] + driven_[v];
    for (int image = 0; image < images(); ++image) {
      inner_vertices.push_back(inner_vertex(v, image));
      currents.push_back(image == 0 ? current : -current);
    }
  }
  potentials().set_demand(inner_vertices, currents);
}

// Asks the inner engine, and names this engine's vertices in what it refuses.
template <class Work>
auto GroundedSolver::inside(Work&& work) {
  lift();
  if (all_unsent_) {
    unsent_.resize((inner_->graph().n() - 1) / images());
    std::iota(unsent_.begin(), unsent_.end(), 0);
  }
  if (!unsent_.empty()) send_demand(unsent_);
  unsent_.clear();
  all_unsent_ = false;
  try {
    return work();
  } catch (Refusal& refusal) {
    if (refusal.reason != "unbalanced" && refusal.reason != "singular") throw;
    const Vertex v = Vertex(refusal.details[0]);
    const bool is_image = boundary_.mirrored && v != kGround && (v - 1) % 2 == 1;
    refusal.details[0] = v != kGround              ? (v - 1) / images()
                         : boundary_.fixed.empty() ? 0
                                                   : boundary_.fixed[0];
    if (is_image && refusal.reason == "unbalanced") refusal.details[1] *= -1;
    throw;
  }
}

double GroundedSolver::answer(Vertex s, Vertex t) {
  try {
    const double difference = inside([&] { return inner_->query(inner_end(s), inner_end(t)); });
    return difference + (lift_[s] - lift_[t]);
  } catch (Refusal& refusal) {
    if (refusal.reason == "disconnected") refusal.details = {double(s), double(t)};
    throw;
  }
}

std::vector<double> GroundedSolver::solve() {
  const std::vector<double> inner =
      inside([&] { return inner_->use([&] { return potentials().solve(); }); });
  std::vector<double> found(graph().n());
  for (Vertex v = 0; v < graph().n(); ++v) found[v] = inner[inner_end(v)] + lift_[v];
  return found;
}

// With a lift, the inner energy is that of another demand.
double GroundedSolver::energy() {
  if (!has_lift_)
    return inside([&] { return inner_->use([&] { return potentials().energy(); }); }) / images();
  return std::inner_product(demand_.begin(), demand_.end(), solve().begin(), 0.0);
}

std::vector<Vertex> GroundedSolver::elimination_order() {
  std::vector<Vertex> order;
  for (const Vertex v : inner_->use([&] { return potentials().elimination_order(); })) {
    if (v != kGround && (v - 1) % images() == 0 && v < inner_vertex(graph().n()))
      order.push_back((v - 1) / images());
  }
  return order;
}

std::shared_ptr<double[]> GroundedSolver::solve_block(const Columns& currents, bool linear,
                                                      std::shared_ptr<double[]>) {
  if (!linear) lift();
  const std::int64_t k = currents.count, n = graph().n(), rows = inner_->graph().n();
  std::shared_ptr<double[]> room = aligned_doubles(rows * k);
  std::fill_n(room.get(), k, 0.0);
  std::fill(room.get() + inner_vertex(n) * k, room.get() + rows * k, 0.0);
  for (Vertex v = 0; v < n; ++v) {
    double* row = room.get() + inner_vertex(v) * k;
    const double driven = linear ? 0 : driven_[v];
    for (std::int64_t j = 0; j < k; ++j) row[j] = is_fixed_[v] ? 0 : currents(v, j) + driven;
    for (std::int64_t j = 0; j < k && boundary_.mirrored; ++j) row[k + j] = -row[j];
  }
  room = inside([&] {
    return inner_->use(
        [&] { return potentials().solve_block({room.get(), k, k, 1}, linear, room); });
  });
  double* const found = room.get() + k;
  for (Vertex v = 0; v < n; ++v) {
    if (boundary_.mirrored && v > 0)
      std::copy_n(room.get() + inner_vertex(v) * k, k, found + v * k);
    for (std::int64_t j = 0; j < k && !linear && lift_[v] != 0; ++j) found[v * k + j] += lift_[v];
  }
  return {room, found};
}

std::vector<double> GroundedSolver::inverse_block(std::span<const Vertex> vertices) {
  if (boundary_.mirrored) return inverse_block_by_solves(graph().n(), vertices);
  std::vector<Vertex> ends;
  for (const Vertex v : vertices) ends.push_back(inner_end(v));
  return inside([&] { return inner_->use([&] { return potentials().inverse_block(ends); }); });
}

}  // namespace wyedelta

#include "electrical/local/push.hpp"

#include <algorithm>
#include <cmath>

#include "support/tasks.hpp"

namespace wyedelta::local {
namespace {

constexpr double kSweep = 4;  // a sweep pushes each vertex whose gain is within this of the best
constexpr double kTypicalHops = 3.2;  // a guess at the forest's energy over its first hops'
// Pushing a little too much allows for the current that will come back.
constexpr double kRelaxation = 1.1;
constexpr double kRounding = 4e-12;  // of the bounds, per unit of current moved

}  // namespace

std::optional<Bounds> Pusher::bounds(const Network& network, const Bundles& bundles,
                                     const RoutingForest& forest, Vertex s, Vertex t, double gap) {
  if (s == t) return Bounds{0, 0};
  if (forest.root_of(s) != forest.root_of(t)) {
    return Bounds{iterative::kInfinity, iterative::kInfinity};
  }
  network_ = &network;
  bundles_ = &bundles;
  forest_ = &forest;
  const auto make_room = [size = std::size_t(network.n()) + 2](auto&... arrays) {
    (arrays.resize(size), ...);
  };
  make_room(vertex_to_place_, vertices_, parents_, residuals_, inverse_degrees_, hop_resistances_,
            tree_, chosen_);
  count_ = looked_up_ = 1;
  residuals_[place_of(s, count_)] = 1;
  residuals_[place_of(t, count_)] = -1;
  energy_ = 0;
  moved_ = 1;
  work_ = 0;

  const auto found = close_gap(gap);
  total_work += work_;
  for (Place i = 1; i < count_; ++i) {
    vertex_to_place_[vertices_[i]] = 0;
    residuals_[i] = 0;
  }
  return found;
}

// Routing costs as much as all the pushes before it, so it waits until it is likely to succeed.
std::optional<Bounds> Pusher::close_gap(double gap) {
  const std::int64_t budget = std::ssize(network_->edges()) + 1024;
  for (double hops = kTypicalHops; work_ < budget; work_ += count_ / 4) {
    if (work_ > 1 << 16) checkpoint();
    look_up_new_vertices();
    const auto [largest_gain, first_hop_energy] = survey();
    if (hops * first_hop_energy <= gap * energy_) {
      const double missing = route(), rounding = kRounding * moved_;
      const Bounds found{energy_ * (1 - rounding), (energy_ + missing) * (1 + rounding)};
      if (found.upper <= found.lower * (1 + gap)) return found;
      hops = missing / first_hop_energy;
    }
    if (largest_gain == 0) break;
    push_above(largest_gain / kSweep);
  }
  return {};
}

// Whether a vertex is new cannot be predicted, so this has no branch.
inline Pusher::Place Pusher::place_of(Vertex v, Place& count) {
  const Place known = vertex_to_place_[v], is_new = known == 0, place = known | (count & -is_new);
  vertex_to_place_[v] = place;
  vertices_[count] = v;
  count += is_new;
  return place;
}

void Pusher::look_up_new_vertices() {
  for (Place i = looked_up_, end = count_; i < end; ++i) {
    const RoutingForest::ParentEdge& hook = forest_->hook(vertices_[i]);
    parents_[i] = hook.parent;
    hop_resistances_[i] = hook.resistance;
    inverse_degrees_[i] = network_->inverse_degree(vertices_[i]);
  }
  looked_up_ = count_;
}

Pusher::Survey Pusher::survey() const {
  Survey found{0, 0};
  for (Place i = 1; i < count_; ++i) {
    const double square = residuals_[i] * residuals_[i];
    found.largest_gain = std::max(found.largest_gain, square * inverse_degrees_[i]);
    found.first_hop_energy += square * hop_resistances_[i];
  }
  return found;
}

// A vertex on a short circuit has inverse degree 0 and is never pushed, so its potential stays 0.
void Pusher::push_above(double threshold) {
  Place count = count_, pushes = 0;
  for (Place i = 1; i < count; ++i) {
    chosen_[pushes] = i;
    pushes += residuals_[i] * residuals_[i] * inverse_degrees_[i] > threshold;
  }
  // Fetching is kept apart from pushing, so that the cache misses overlap.
  const auto pushed = std::span(chosen_).first(pushes);
  for (const Place i : pushed) {
    const auto links = bundles_->links(*network_, vertices_[i]);
    for (std::size_t k = 0; k < links.size(); k += 4) __builtin_prefetch(&links[k]);
  }
  for (const Place i : pushed) {
    const double current = kRelaxation * residuals_[i], rise = current * inverse_degrees_[i];
    energy_ += rise * (2 * residuals_[i] - current);
    residuals_[i] -= current;
    moved_ += std::abs(current);
    const auto links = bundles_->links(*network_, vertices_[i]);
    for (const auto& link : links) residuals_[place_of(link.to, count)] += rise * link.weight;
    work_ += std::ssize(links) + 4;
  }
  count_ = count;
}

// Gives places to all ancestors, and then passes flow upwards from the leaves.
double Pusher::route() {
  for (Place first = 1; first < count_;) {
    Place count = count_;
    for (Place i = first; i < looked_up_; ++i) {
      tree_[i] = {residuals_[i], parents_[i] == kNone ? 0 : place_of(parents_[i], count), 0};
    }
    first = looked_up_;
    count_ = count;
    look_up_new_vertices();
  }
  tree_[0] = {0, 0, 1};  // One child never comes, so place 0 is never ready.
  for (Place i = 1; i < count_; ++i) ++tree_[tree_[i].parent].children;
  Place ready = 0;
  for (Place i = 1; i < count_; ++i) {
    chosen_[ready] = i;
    ready += tree_[i].children == 0;
  }
  double energy = 0;
  for (Place k = 0; k < ready; ++k) {
    const TreeVertex& here = tree_[chosen_[k]];
    TreeVertex& above = tree_[here.parent];
    energy += here.flow * here.flow * hop_resistances_[chosen_[k]];
    above.flow += here.flow;
    chosen_[ready] = here.parent;
    ready += --above.children == 0;
  }
  work_ += count_;
  return energy;
}

}  // namespace wyedelta::local

#include "applications/power/plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta::power {
namespace {

constexpr double kMostGrowth = 1e6;        // of errors, in the system for the transfers
constexpr double kWorkWorthThreads = 1e6;  // factor entries times blocks

// The parts that a contingency leaves of the islands that it touches, and the rule for islands.
class Parts {
 public:
  Parts(const Network& network, const Contingency& contingency,
        std::span<const CutSpace::Crossing> crossings, bool distributed)
      : network_(network), tripped_(contingency.units) {
    const std::vector<std::int32_t>& bus_to_island = network.islands.vertex_to_component;
    std::vector<std::int32_t> islands;
    for (const std::int32_t unit : tripped_)
      islands.push_back(bus_to_island[network.unit_to_bus[unit]]);
    for (std::size_t k = 0; k < crossings.size(); ++k) {
      if (crossings[k].completes)
        islands.push_back(bus_to_island[network.tails[contingency.edges[k]]]);
    }
    runs_ = network.islands.parts(contingency.edges, crossings, islands);
    for (const auto [first, last, part] : runs_) {
      const std::int32_t bus = network.islands.rank_to_vertex[first];
      if (part == std::ssize(parts_))
        parts_.push_back({bus_to_island[bus], network.bus_to_slack[bus]});
      parts_[part].size += network.counted_below[last] - network.counted_below[first];
      auto next =
          std::ranges::lower_bound(network.references, first, {}, &Network::Reference::rank);
      for (; next != network.references.end() && next->rank < last; ++next) {
        parts_[part].live = true;
        parts_[part].cut_off &= !next->is_first;
      }
    }
    for (int part = 0; part < std::ssize(parts_); ++part) {
      if (!parts_[part].live && is_largest(parts_[part])) choose_reference(part);
      if (parts_[part].live && distributed) pool(part);
    }
  }

  int of(std::int32_t bus) const {
    const std::int32_t rank = network_.islands.vertex_to_rank[bus];
    return std::ranges::upper_bound(runs_, rank, {}, &CutSpace::Run::last)->part;
  }

  // Adds a current that enters at a vertex, and that the slack of the bus's part takes out.
  void send(Pattern& pattern, std::int32_t bus, Vertex vertex, double current) const {
    const Part& part = parts_[of(bus)];
    if (!part.live) return;
    pattern.terms.push_back({vertex, current});
    if (part.shares.pools.empty()) pattern.terms.push_back({part.slack, -current});
    for (const auto [at, share] : part.shares.terms)
      pattern.terms.push_back({at, -current * share});
    for (const auto [first, last, scale] : part.shares.pools) {
      pattern.pools.push_back({first, last, -current * scale});
    }
  }

  std::vector<Severed> severed() const {
    std::vector<Severed> found;
    for (const auto [first, last, part] : runs_) {
      if (parts_[part].cut_off) found.push_back({first, last, !parts_[part].live});
    }
    return found;
  }

 private:
  struct Part {
    std::int32_t island;
    Vertex slack;
    std::int32_t size = 0;
    bool live = false, cut_off = true;
    Pattern shares = {};  // of a distributed slack
  };

  bool is_largest(const Part& part) const {
    return std::ranges::none_of(parts_, [&](const Part& other) {
      return other.island == part.island && other.size > part.size;
    });
  }
  bool trips(const Network::Generator& generator) const {
    return std::ranges::find(tripped_, generator.unit) != tripped_.end();
  }
  std::int32_t generators_below(std::int32_t rank) const {
    const auto& all = network_.generators;
    return std::ranges::lower_bound(all, rank, {}, &Network::Generator::rank) - all.begin();
  }
  std::vector<Pattern::Pool> generators_of(int part) const {
    std::vector<Pattern::Pool> found;
    for (const CutSpace::Run& run : runs_) {
      if (run.part == part)
        found.push_back({generators_below(run.first), generators_below(run.last), 1});
    }
    return found;
  }

  void choose_reference(int part) {
    const Network::Generator* best = nullptr;
    for (const Pattern::Pool& pool : generators_of(part)) {
      for (int g = pool.first; g < pool.last; ++g) {
        const Network::Generator& next = network_.generators[g];
        if (trips(next)) continue;
        if (!best ||
            std::pair(next.capacity, -next.unit) > std::pair(best->capacity, -best->unit)) {
          best = &next;
        }
      }
    }
    parts_[part].live = best;
    if (best) parts_[part].slack = best->vertex;
  }

  // Without any capacity to share by, the reference stays the slack.
  void pool(int part) {
    Pattern shares{0, {}, generators_of(part)};
    double total = 0;
    for (const Pattern::Pool& pool : shares.pools) {
      for (int g = pool.first; g < pool.last; ++g) {
        const Network::Generator& generator = network_.generators[g];
        if (trips(generator)) {
          shares.terms.push_back({generator.vertex, -generator.capacity});
        } else {
          total += generator.capacity;
        }
      }
    }
    if (total == 0) return;
    for (Pattern::Term& term : shares.terms) term.current /= total;
    for (Pattern::Pool& pool : shares.pools) pool.scale /= total;
    parts_[part].shares = std::move(shares);
  }

  const Network& network_;
  std::span<const std::int32_t> tripped_;
  std::vector<CutSpace::Run> runs_;
  std::vector<Part> parts_;
};

}  // namespace

// Gauss-Jordan elimination with partial pivoting.
std::optional<std::vector<double>> safe_inverse(std::vector<double> matrix, int size) {
  std::vector<double> inverse(matrix.size());
  for (int i = 0; i < size; ++i) inverse[i * size + i] = 1;
  for (int column = 0; column < size; ++column) {
    int best = column;
    for (int i = column + 1; i < size; ++i) {
      if (std::abs(matrix[i * size + column]) > std::abs(matrix[best * size + column])) best = i;
    }
    const double pivot = matrix[best * size + column];
    for (double* rows : {matrix.data(), inverse.data()}) {
      for (int j = 0; j < size; ++j) {
        std::swap(rows[best * size + j], rows[column * size + j]);
        rows[column * size + j] /= pivot;
      }
    }
    for (int i = 0; i < size; ++i) {
      const double factor = i == column ? 0 : matrix[i * size + column];
      for (int j = 0; j < size; ++j) {
        matrix[i * size + j] -= factor * matrix[column * size + j];
        inverse[i * size + j] -= factor * inverse[column * size + j];
      }
    }
  }
  if (std::ranges::any_of(inverse, [](double x) { return !(std::abs(x) <= kMostGrowth); }))
    return {};
  return inverse;
}

void Pattern::inject(const FactorView& factor, const Network& network, double amount,
                     FactorView::Block& block, int side) const {
  for (const auto [vertex, current] : terms)
    block(factor.position(vertex), side) += amount * current;
  for (const auto [first, last, scale] : pools) {
    for (const auto& generator : std::span(network.generators).subspan(first, last - first)) {
      block(factor.position(generator.vertex), side) += amount * scale * generator.capacity;
    }
  }
}

Plan::Plan(const Network& network, const Contingency& contingency, bool distributed)
    : signals(contingency.edges.begin(), contingency.edges.end()) {
  const auto [edges, units] = contingency;
  const auto crossings = network.islands.crossings(edges);
  const auto joined = network.joined ? network.joined->crossings(edges) : std::nullopt;
  const auto& in_circuit = network.joined ? joined : crossings;
  doubtful = !crossings || !in_circuit;
  if (doubtful) return;
  for (int k = 0; k < std::ssize(edges); ++k) {
    const Line& line = network.lines[edges[k]];
    if (!(*in_circuit)[k].completes) patterns.push_back({k, {{line.tail, 1}, {line.head, -1}}, {}});
  }
  transfers = rank();
  if (units.empty() && std::ranges::none_of(*crossings, &CutSpace::Crossing::completes)) return;

  const Parts parts(network, contingency, *crossings, distributed);
  for (int k = 0; k < std::ssize(edges); ++k) {
    if (!(*crossings)[k].cuts) continue;
    const Line& line = network.lines[edges[k]];
    Pattern pattern{k, {}, {}};
    // A transfer stands for the currents at the edge's own ends already.
    if (!(*in_circuit)[k].completes) pattern.terms = {{line.tail, -1}, {line.head, 1}};
    parts.send(pattern, network.tails[edges[k]], line.tail, 1);
    parts.send(pattern, network.heads[edges[k]], line.head, -1);
    if (!pattern.terms.empty()) patterns.push_back(std::move(pattern));
  }
  for (const std::int32_t unit : units) {
    const std::int32_t bus = network.unit_to_bus[unit];
    Pattern pattern{int(signals.size()), {}, {}};
    signals.push_back(network.m() + unit);
    parts.send(pattern, bus, network.bus_to_vertex[bus], -1);
    if (!pattern.terms.empty()) patterns.push_back(std::move(pattern));
  }
  severed = parts.severed();
}

void Plan::couple(const std::function<double(Slot, int)>& carried) {
  const int size = transfers, width = int(signals.size());
  std::vector<double> system(size * size);
  for (int k = 0; k < size; ++k) {
    for (int r = 0; r < size; ++r)
      system[k * size + r] = (k == r) - carried(signals[patterns[k].signal], r);
  }
  auto found = safe_inverse(std::move(system), size);
  doubtful = !found;
  if (doubtful) return;
  inverse = std::move(*found);
  mix.assign(std::size_t(rank()) * width, 0);
  for (int r = size; r < rank(); ++r) mix[std::size_t(r) * width + patterns[r].signal] = 1;
  for (int k = 0; k < size; ++k) {
    const auto meets = [&](int signal, double flow) {  // per unit of the signal, on k's edge
      for (int i = 0; i < size; ++i) mix[i * width + signal] += inverse[i * size + k] * flow;
    };
    meets(patterns[k].signal, 1);
    for (int r = size; r < rank(); ++r)
      meets(patterns[r].signal, carried(signals[patterns[k].signal], r));
  }
}

bool Plan::silences(const Network& network, Slot edge) const {
  const std::int32_t rank = network.islands.vertex_to_rank[network.tails[edge]];
  return std::ranges::find(signals, edge) != signals.end() ||
         std::ranges::any_of(severed, [&](const Severed& run) {
           return run.dead && run.first <= rank && rank < run.last;
         });
}

Range Plan::amount(int r, std::span<const Range> ranges) const {
  Range total{0, 0};
  for (std::size_t k = 0; k < signals.size(); ++k) {
    total.middle += mix[r * signals.size() + k] * ranges[signals[k]].middle;
    total.half += std::abs(mix[r * signals.size() + k]) * ranges[signals[k]].half;
  }
  return total;
}

void PlanBatch::solve(const Contingencies& all, std::span<const std::int32_t> chosen) {
  const int count = int(chosen.size());
  rank = 0;
  for (int side = 0; side < count; ++side) {
    plans[side] = Plan(network_, all[chosen[side]], all.distributed);
    rank = std::max(rank, plans[side].rank());
  }
  for (int r = 0; r < rank; ++r) {
    if (r == std::ssize(owned_)) blocks.push_back(owned_.emplace_back(factor_).data());
    owned_[r].clear();
    for (int side = 0; side < count; ++side) {
      if (r < plans[side].rank())
        plans[side].patterns[r].inject(factor_, network_, 1, owned_[r], side);
    }
    factor_.solve(owned_[r]);
    if (r) checkpoint();
  }
  for (int side = 0; side < count; ++side) {
    if (plans[side].doubtful) continue;
    plans[side].couple([&](Slot edge, int r) {
      const Line& line = network_.lines[edge];
      return line.susceptance *
             drop(factor_.position(line.tail), factor_.position(line.head), r, side);
    });
  }
}

void for_plans(std::span<PlanBatch> batches, const Contingencies& all,
               std::span<const std::int32_t> chosen,
               const std::function<void(int, std::span<const std::int32_t>)>& body) {
  const int workers = int(batches.size());
  parallel_for((chosen.size() + kSides - 1) / kSides, workers, [&](std::int64_t task, int worker) {
    const auto rest = chosen.subspan(task * kSides);
    const auto some = rest.first(std::min<std::size_t>(kSides, rest.size()));
    batches[worker].solve(all, some);
    body(worker, some);
  });
}

std::vector<std::int32_t> by_size(const Contingencies& all) {
  std::vector<std::int32_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](int k) { return all[k].edges.size() + all[k].units.size(); });
  return order;
}

int workers_for(const FactorView& factor, std::size_t sides) {
  const std::int64_t blocks = (sides + kSides - 1) / kSides;
  if (factor.entries() * blocks < kWorkWorthThreads) return 1;
  return int(std::min<std::int64_t>(thread_limit(), blocks));
}

Plan flows_after(const FactorView& factor, const Network& network, const Contingency& contingency,
                 bool distributed, std::span<const double> base, std::span<const double> outputs,
                 std::span<const std::int32_t> edge_to_row, double* flows) {
  Plan plan(network, contingency, distributed);
  if (plan.doubtful) return plan;
  const auto value = [&](int signal) {
    const std::int32_t k = plan.signals[signal];
    return k < network.m() ? base[k] : outputs[k - network.m()];
  };
  // In one snapshot the amounts of all other patterns are known, so they share the last side.
  const int size = plan.transfers, sides = size + (plan.rank() > size);
  const int width = sides > 1 ? kSides : 1;
  std::vector<FactorView::Block> blocks;
  for (int side = 0; side < sides; side += width) blocks.emplace_back(factor, width).clear();
  for (int r = 0; r < plan.rank(); ++r) {
    const int side = std::min(r, size);
    const double amount = r < size ? 1 : value(plan.patterns[r].signal);
    plan.patterns[r].inject(factor, network, amount, blocks[side / width], side % width);
  }
  for (FactorView::Block& block : blocks) factor.solve(block);
  const auto carried = [&](Slot edge, int side) {
    const auto [tail, head, susceptance, forced] = network.lines[edge];
    FactorView::Block& block = blocks[side / width];
    return susceptance * (block(factor.position(tail), side % width) -
                          block(factor.position(head), side % width));
  };
  plan.patterns.resize(size);
  plan.couple(carried);
  if (plan.doubtful) return plan;
  std::vector<double> amounts(size), angles(network.vertices);
  for (int k = 0; k < size; ++k) {
    const Slot edge = plan.signals[plan.patterns[k].signal];
    const double met = base[edge] + (sides > size ? carried(edge, size) : 0);
    for (int i = 0; i < size; ++i) amounts[i] += plan.inverse[i * size + k] * met;
  }
  amounts.resize(sides, 1);
  if (sides == 1) {
    const double *solved = blocks[0].data(), amount = amounts[0];
    for (Vertex v = 0; v < network.vertices; ++v) angles[v] = solved[factor.position(v)] * amount;
  }
  for (int side = 0; sides > 1 && side < sides; side += width) {
    const double* solved = blocks[side / width].data();
    const int count = std::min(width, sides - side);
    for (Vertex v = 0; v < network.vertices; ++v) {
      const double* own = solved + std::size_t(factor.position(v)) * width;
      double total = own[0] * amounts[side];
      for (int lane = 1; lane < count; ++lane) total += own[lane] * amounts[side + lane];
      angles[v] += total;
    }
  }
  for (Slot edge = 0; edge < network.m(); ++edge) {
    const Line& line = network.lines[edge];
    flows[edge_to_row[edge]] =
        base[edge] + line.susceptance * (angles[line.tail] - angles[line.head]);
  }
  for (const Slot edge : contingency.edges) flows[edge_to_row[edge]] = 0;
  for (const Severed& run : plan.severed) {
    for (std::int32_t rank = run.first; run.dead && rank < run.last; ++rank) {
      for (const Slot edge : network.rank_to_edges.neighbours(rank)) flows[edge_to_row[edge]] = 0;
    }
  }
  return plan;
}

}  // namespace wyedelta::power

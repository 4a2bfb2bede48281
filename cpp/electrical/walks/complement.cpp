#include "electrical/walks/complement.hpp"

#include <atomic>
#include <numbers>
#include <numeric>

#include "support/refusal.hpp"
#include "support/tasks.hpp"

namespace wyedelta::walks {
namespace {

constexpr std::int64_t kChunk = 1 << 12;  // halves in one task
constexpr double kBytesPerHalf = 32;      // its end, and a guess at its share of the sampled graph
constexpr double kBytesPerVisit = 32;     // as drawn, and in the index
constexpr double kGoldenRatio = std::numbers::phi;
constexpr double kMostHalves = 4e9;

}  // namespace

Complement::Complement(const Network& network, std::span<const Vertex> terminals,
                       const Sampling& sampling)
    : graph_(network), per_edge_(sampling.per_edge), vertex_to_node_(network.n(), kNone) {
  for (const Vertex v : terminals) name_terminal(v);
  for (Vertex u = 0; u < graph_.n(); ++u) {
    for (const auto& step : graph_.steps(u)) {
      if (step.to < u) continue;
      if (const Seed seed{u, step.to, step.resistance}; is_direct(seed)) {
        sampled_.set_direct(node_of(u), node_of(step.to), step.conductance);
      } else {
        seeds_.push_back(seed);
      }
    }
  }
  draw(sampling);
  add_all_samples();
}

void Complement::name_terminal(Vertex v) {
  if (v >= std::ssize(vertex_to_node_)) vertex_to_node_.resize(v + 1, kNone);
  vertex_to_node_[v] = Vertex(terminals_.size());
  terminals_.push_back(v);
  sampled_.add_node();
}

void Complement::draw(const Sampling& sampling) {
  const std::int64_t per_seed = 2 * std::int64_t(per_edge_), halves = per_seed * std::ssize(seeds_);
  const auto check_room = [&](double visits, double share_drawn) {
    if (halves * kBytesPerHalf + visits * kBytesPerVisit > sampling.budget) {
      const double needed = halves * kBytesPerHalf + visits / share_drawn * kBytesPerVisit;
      throw Refusal{"too_many_walks", {needed, sampling.budget}};
    }
  };
  check_room(halves / 2.0, 1);
  if (halves > kMostHalves) {
    throw Refusal{"too_many_walks", {halves * kBytesPerHalf, kMostHalves * kBytesPerHalf}};
  }
  half_to_end_.resize(halves);
  std::vector<std::vector<Visit>> chunk_to_visits((halves + kChunk - 1) / kChunk);
  std::vector<Walker> walkers(thread_limit(), Walker(graph_, vertex_to_node_));
  std::vector<std::vector<Visit>> buffers(thread_limit());
  std::atomic<std::int64_t> visit_count = 0;
  parallel_for(std::ssize(chunk_to_visits), thread_limit(), [&](std::int64_t chunk, int worker) {
    const std::int64_t end = std::min(halves, (chunk + 1) * kChunk);
    std::vector<Visit> visits = std::move(buffers[worker]);
    visits.clear();
    for (std::int64_t half = chunk * kChunk; half < end; ++half) {
      if (half % 256 == 0) checkpoint("Walking", double(half) / double(halves));
      const auto [u, v, resistance] = seeds_[half / per_seed];
      Random shared = Random::keyed(sampling.seed, std::uint64_t(u) << 32 | v);
      // The two halves take the coordinates of a randomly shifted lattice. Each of its points is
      // uniform in the square, and together they cover it evenly.
      const double first = shared.uniform(), second = shared.uniform();
      const auto place = double(half % per_seed / 2);
      const double point = half % 2 ? second + place * kGoldenRatio : first + place / per_edge_;
      half_to_end_[half] =
          walkers[worker].walk(half % 2 ? v : u, point - std::floor(point), per_edge_,
                               Random::keyed(shared.state, half % per_seed), visits);
    }
    check_room(double(visit_count += std::ssize(visits)), double(end) / double(halves));
    chunk_to_visits[chunk] = visits;
    buffers[worker] = std::move(visits);
  });
  index(chunk_to_visits);
}

// A counting sort by vertex. A half has as many visits as the rank of its end.
void Complement::index(std::vector<std::vector<Visit>>& chunk_to_visits) {
  auto& first = vertex_to_first_passage_;
  first.assign(std::size_t(graph_.n()) + 2, 0);
  for (const auto& visits : chunk_to_visits) {
    checkpoint("Indexing walks");
    for (const Visit& visit : visits) ++first[visit.vertex + 2];
  }
  std::partial_sum(first.begin(), first.end(), first.begin());
  passages_.resize(first.back());
  std::uint32_t half = 0;
  for (auto& visits : chunk_to_visits) {
    checkpoint("Indexing walks");
    for (const auto& [vertex, rank, resistance] : std::exchange(visits, {})) {
      while (half_to_end_[half].rank == 0) ++half;
      passages_[first[vertex + 1]++] = {half, rank, resistance};
      half += rank + 1 == half_to_end_[half].rank;
    }
  }
}

WeightedEdge Complement::sample(std::size_t i) const {
  const Visit &a = half_to_end_[2 * i], &b = half_to_end_[2 * i + 1];
  const double resistance = a.resistance + b.resistance + seeds_[i / per_edge_].resistance;
  return {node_of(a.vertex), node_of(b.vertex), 1 / (per_edge_ * resistance)};
}

void Complement::add_all_samples() {
  for (std::size_t i = 0; i < half_to_end_.size() / 2; ++i) {
    if (i % 65536 == 0) checkpoint("Adding up walks");
    if (is_direct(seeds_[i / per_edge_])) continue;
    const auto [a, b, conductance] = sample(i);
    sampled_.add_sample(a, b, conductance);
  }
}

SampledGraph& Complement::sampled() {
  if (sampled_.cancelled()) {
    sampled_.clear_samples();
    add_all_samples();
  }
  return sampled_;
}

// Each half is cut on its own, at its first visit as counted from the seed. An edge to another
// terminal loses its samples, all of which have just become copies of it.
void Complement::add_terminal(Vertex v) {
  if (node_of(v) != kNone) return;
  name_terminal(v);
  if (v >= graph_.n()) return;
  for (std::int64_t i = vertex_to_first_passage_[v]; i < vertex_to_first_passage_[v + 1]; ++i) {
    if (i % 65536 == 65535) checkpoint();
    const auto [half, rank, resistance] = passages_[i];
    if (rank >= half_to_end_[half].rank) continue;
    const WeightedEdge old = sample(half / 2);
    sampled_.remove_sample(old.u, old.v, old.weight);
    half_to_end_[half] = {v, rank, resistance};
    if (rank == 0 && half_to_end_[half ^ 1].rank == 0) continue;
    const WeightedEdge cut = sample(half / 2);
    sampled_.add_sample(cut.u, cut.v, cut.weight);
  }
  for (const auto& step : graph_.steps(v)) {
    if (node_of(step.to) != kNone)
      sampled_.set_direct(node_of(v), node_of(step.to), step.conductance);
  }
}

std::int64_t Complement::saving(Vertex v) const {
  std::int64_t visits = 0;
  for (std::int64_t i = vertex_to_first_passage_[v]; i < vertex_to_first_passage_[v + 1]; ++i) {
    visits += std::max(0, half_to_end_[passages_[i].half].rank - passages_[i].rank);
  }
  return visits;
}

void Complement::set_conductance(Vertex u, Vertex v, double conductance) {
  add_terminal(u);
  add_terminal(v);
  sampled_.set_direct(node_of(u), node_of(v), conductance);
}

}  // namespace wyedelta::walks

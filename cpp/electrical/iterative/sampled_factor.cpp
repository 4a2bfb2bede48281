#include "electrical/iterative/sampled_factor.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "electrical/sampled/elimination.hpp"
#include "support/random.hpp"
#include "support/tasks.hpp"

namespace wyedelta::iterative {
namespace {

constexpr std::size_t kBatch = 4096;      // candidates whose columns are sorted by length together
constexpr int kLargestStar = 32;          // in a round, with parallel edges counted one by one
constexpr int kHubDegree = 48;            // A node of more stays out of all rounds.
constexpr int kLargestExactStar = 3;      // Its clique has no more edges than it has.
constexpr double kCandidateShare = 0.25;  // of the nodes, by least degree
constexpr double kLeastYield = 0.02;      // of the edges, that must be at a candidate
constexpr double kGoldenRatio = 0.6180339887498949;

}  // namespace

class SampledFactor::Rounds {
 public:
  explicit Rounds(SampledFactor& factor)
      : factor_(factor),
        edges_(factor.core_),
        nodes_(factor.size()),
        cursors_(factor.size()),
        random_{factor.entries()} {
    for (const WeightedEdge& edge : edges_) {
      ++nodes_[edge.u].degree;
      ++nodes_[edge.v].degree;
    }
    const auto is_hub = [&](Vertex v) { return nodes_[v].degree > kHubDegree; };
    for (Vertex v = 0; v < factor.size(); ++v) {
      if (nodes_[v].degree > 0 && !is_hub(v) && v != factor.ground_) remaining_.push_back(v);
    }
    for (WeightedEdge& edge : edges_) {
      const bool inert = is_hub(edge.u) & is_hub(edge.v);
      std::swap(edge, inert ? edges_[inert_] : edge);
      inert_ += inert;
    }
  }

  // Stops once the nodes of at most this degree are not worth a pass over the edges.
  void run(int largest_degree) {
    const auto nodes = double(remaining_.size());
    while (choose_candidates(largest_degree)) {
      checkpoint("Eliminating", 1 - double(remaining_.size()) / nodes);
      list_stars();
      ++round_;
      std::uint32_t first = 1;
      for (std::size_t i = 0; i < candidates_.size(); ++i) {
        if (i % kBatch == kBatch - 1) hand_over();
        const Vertex v = candidates_[i];
        const std::uint32_t end = std::exchange(cursors_[v], kIdle);
        if (nodes_[v].last_round != round_) eliminate(v, {&arcs_[first], end - first});
        first = end;
      }
      hand_over();
    }
    std::erase_if(edges_, [&](const WeightedEdge& edge) {
      return (cursors_[edge.u] == kGone) | (cursors_[edge.v] == kGone);
    });
  }

 private:
  static constexpr std::uint32_t kIdle = 0, kGone = -1;
  struct Node {
    std::int32_t degree = 0;
    std::int32_t last_round = 0;  // in which a neighbour went
    std::int32_t place = kNone;   // in the star being merged
  };
  struct Spoke {
    Vertex to;
    double conductance;
  };
  struct Batch {
    std::vector<Vertex> nodes;
    std::vector<FactorColumns::Entry> entries;
  };

  void hand_over() {
    checkpoint();
    for (Batch& batch : length_to_batch_) {
      factor_.columns_.append(batch.nodes, batch.entries);
      batch.nodes.clear();
      batch.entries.clear();
    }
  }

  bool choose_candidates(int largest_degree) {
    std::array<std::int64_t, kLargestStar + 2> counts{};
    std::size_t kept = 0;
    for (const Vertex v : remaining_) {
      remaining_[kept] = v;
      kept += nodes_[v].degree > 0;
      ++counts[std::min(nodes_[v].degree, kLargestStar + 1)];
    }
    remaining_.resize(kept);
    std::int64_t chosen = 0, arcs = 0;
    int limit = 0;
    while (limit < largest_degree && double(chosen) < kCandidateShare * double(kept)) {
      ++limit;
      chosen += counts[limit];
      arcs += limit * counts[limit];
    }
    const bool few = double(arcs) < kLeastYield * double(edges_.size());
    if (chosen == 0 || (few && limit == largest_degree)) return false;
    candidates_.resize(chosen + 1);
    std::uint32_t next = 1;
    chosen = 0;
    for (const Vertex v : remaining_) {
      const bool low = nodes_[v].degree <= limit;
      cursors_[v] = low ? next : kIdle;
      next += low ? nodes_[v].degree : 0;
      candidates_[chosen] = v;
      chosen += low;
    }
    candidates_.pop_back();
    if (arcs_.size() < next) arcs_.resize(next);
    return true;
  }

  // Drops the edges that the last round took, and lists the others at each end that is a candidate.
  // No branch could be predicted here, so what is not wanted is written to place 0.
  void list_stars() {
    std::size_t kept = inert_;
    for (const WeightedEdge edge : std::span(edges_).subspan(inert_)) {
      const std::uint32_t at_u = cursors_[edge.u], at_v = cursors_[edge.v];
      const std::uint32_t alive = (at_u != kGone) & (at_v != kGone);
      const std::uint32_t to_u = at_u & -alive, to_v = at_v & -alive;
      arcs_[to_u] = {edge.v, edge.weight};
      arcs_[to_v] = {edge.u, edge.weight};
      cursors_[edge.u] = at_u + (to_u != 0);
      cursors_[edge.v] = at_v + (to_v != 0);
      edges_[kept] = edge;
      kept += alive;
    }
    edges_.resize(kept);
  }

  // Merges parallel arcs, and sorts them into star_ from the strongest down. Ties start at a random
  // place, so that no node collects the samples of all its neighbours.
  int sort_star(std::span<Spoke> arcs) {
    int size = 0;
    for (const Spoke arc : arcs) {
      Node& neighbour = nodes_[arc.to];
      --neighbour.degree;
      if (neighbour.place == kNone) {
        neighbour.place = size;
        arcs[size++] = arc;
      } else {
        arcs[neighbour.place].conductance += arc.conductance;
      }
    }
    std::array<std::int32_t, kLargestStar> keys;
    const std::uint32_t salt = random_.below(kLargestStar);
    for (int i = 0; i < size; ++i) {
      const auto leading = std::int32_t(std::bit_cast<std::uint64_t>(arcs[i].conductance) >> 32);
      keys[i] = (leading & -kLargestStar) | (i ^ salt);
    }
    for (int i = 0; i < size; ++i) {
      int stronger = 0;
      for (int j = 0; j < size; ++j) stronger += keys[j] > keys[i];
      star_[stronger] = arcs[i];
    }
    return size;
  }

  // The clique joins neighbour i to each j < i by cᵢcⱼ/pivot. One j, drawn by its conductance,
  // takes all of that, as in `eliminate_by_sampling`.
  void eliminate(Vertex v, std::span<Spoke> arcs) {
    const int size = sort_star(arcs);
    std::array<double, kLargestStar + 1> before;
    before[0] = 0;
    for (int i = 0; i < size; ++i) before[i + 1] = before[i] + star_[i].conductance;
    const double inverse = factor_.inverse_pivots_[v] = 1 / before[size];
    Batch& batch = length_to_batch_[size];
    batch.nodes.push_back(v);
    double draw = random_.uniform();
    for (int i = 0; i < size; ++i) {
      const auto [to, conductance] = star_[i];
      batch.entries.push_back(FactorColumns::entry(to, conductance * inverse));
      nodes_[to].place = kNone;
      nodes_[to].last_round = round_;
      if (size <= kLargestExactStar || i < 2) {
        for (int j = 0; j < i; ++j)
          connect(to, star_[j].to, conductance * (star_[j].conductance * inverse));
        continue;
      }
      draw += kGoldenRatio;  // Each draw is uniform, and together they are spread evenly.
      draw -= draw >= 1;
      const double point = draw * before[i];
      int j = 0;
      for (int k = 1; k < i; ++k) j += before[k] <= point;
      connect(to, star_[j].to, conductance * (before[i] * inverse));
    }
    nodes_[v].degree = 0;
    cursors_[v] = kGone;
  }

  void connect(Vertex u, Vertex v, double conductance) {
    edges_.push_back({u, v, conductance});
    ++nodes_[u].degree;
    ++nodes_[v].degree;
  }

  SampledFactor& factor_;
  std::vector<WeightedEdge>& edges_;  // with those of the last round's nodes still among them
  std::size_t inert_ = 0;             // the first so many join two hubs
  std::vector<Node> nodes_;
  std::vector<std::uint32_t> cursors_;  // where a candidate's next arc goes; or kIdle, or kGone
  std::vector<Vertex> remaining_, candidates_;
  std::vector<Spoke> arcs_;
  std::array<Spoke, kLargestStar> star_;
  std::array<Batch, kLargestStar + 1> length_to_batch_;
  std::int32_t round_ = 0;
  Random random_;
};

// The last node of a component keeps this tie to ground, in case a later edge brings current to it.
SampledFactor::SampledFactor(Vertex n, std::vector<WeightedEdge>&& edges, Vertex ground)
    : ground_(ground), core_(std::move(edges)), inverse_pivots_(n) {
  ground_core();
}

void SampledFactor::deepen(Preconditioner kind) {
  const std::size_t edges = core_.size(), entries = columns_.entries();
  if (kind != Preconditioner::kDiagonal) columns_.reserve(entries + 4 * edges);
  Rounds(*this).run(kind == Preconditioner::kDiagonal ? 2 : kLargestStar);
  kind_ = kind;
  if (kind == Preconditioner::kSampled || core_.size() <= edges / 8) {
    eliminate_core();
  } else if (columns_.entries() > entries) {
    ground_core();
  }
  weakest_ = 0;
  for (const double inverse : inverse_pivots_) weakest_ = std::max(weakest_, inverse);
}

void SampledFactor::eliminate_core() {
  std::vector<Vertex> numbers(size(), kNone), nodes;
  const auto number = [&](Vertex v) {
    if (numbers[v] == kNone) {
      numbers[v] = Vertex(nodes.size());
      nodes.push_back(v);
    }
    return numbers[v];
  };
  for (WeightedEdge& edge : core_) edge = {number(edge.u), number(edge.v), edge.weight};
  std::vector<Vertex> terminals;
  if (ground_ != kNone) terminals.push_back(number(ground_));
  const SampledElimination done =
      eliminate_by_sampling(Vertex(nodes.size()), core_, {.terminals = terminals});
  std::vector<FactorColumns::Entry> column;
  for (std::size_t k = 0; k < done.order.size(); ++k) {
    const Vertex v = nodes[done.order[k]];
    if (done.pivots[k] > 0) inverse_pivots_[v] = 1 / done.pivots[k];
    column.clear();
    for (std::int64_t i = done.offsets[k]; i < done.offsets[k + 1]; ++i) {
      column.push_back(FactorColumns::entry(nodes[done.neighbours[i]], done.shares[i]));
    }
    columns_.append({&v, 1}, column);
  }
  core_ = std::vector<WeightedEdge>();
  kind_ = Preconditioner::kSampled;
}

void SampledFactor::ground_core() {
  std::vector<double> degrees(size());
  for (const auto& [u, v, conductance] : core_) {
    degrees[u] += conductance;
    degrees[v] += conductance;
  }
  for (Vertex v = 0; v < size(); ++v) {
    if (degrees[v] > 0) inverse_pivots_[v] = 1 / degrees[v];
  }
}

void SampledFactor::admit(Vertex v, double conductance) {
  if (inverse_pivots_[v] == 0) inverse_pivots_[v] = 1 / conductance;
  weakest_ = std::max(weakest_, inverse_pivots_[v]);
}

}  // namespace wyedelta::iterative

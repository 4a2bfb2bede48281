#include "electrical/iterative/edge_sampling.hpp"

#include <atomic>
#include <cmath>
#include <numeric>

#include "support/random.hpp"

namespace wyedelta::iterative {
namespace {

constexpr int kWidth = 8;
constexpr double kRisk = 1e-3;         // the chance that some edge misses, at one look
constexpr double kSolverShare = 0.05;  // of eps, left to the error of the solves
constexpr double kMostShift = 0.1;     // of eps, by which an estimate may be moved to make it safe
constexpr double kPairCost = 0.3;      // the time for a pair on its own, in samples
constexpr int kMostSteps = 500;
constexpr int kMostBlocks = 8;  // in one round, each with its own potentials
using Block = Lanes<kWidth>;

// An edge whose resistance is still in doubt.
struct OpenEstimate {
  std::int32_t index;
  Vertex u, v;        // nodes
  double from_u = 0;  // eᵀA⁻¹ = (from_u, -from_v)
  double from_v = 0;
  double squares = 0;

  double known() const { return from_u + from_v; }
};

// The mean of k squares lies within these factors of its expectation, each but for a chance of
// exp(-surprise). They solve Chernoff's k (x - 1 - ln x) / 2 = surprise for Gaussian terms.
Bounds spread_of_mean(double k, double surprise) {
  const double level = 2 * surprise / k;
  double low = 0, high = 1;
  for (int i = 0; i < 40; ++i) {
    const double middle = (low + high) / 2;
    (middle - 1 - std::log(middle) > level ? low : high) = middle;
  }
  return {low, 1 + std::sqrt(2 * level) + level};
}

class Sampler {
 public:
  Sampler(const Network& network, const System& system, double eps, std::uint64_t seed)
      : system_(system), eps_(eps), seed_(seed), solvers_(thread_limit()) {
    std::vector<WeightedEdge> edges;
    for (const auto& [u, v, c] : network.edges()) {
      if (c > 0 && c < kInfinity) edges.push_back({system.node_of(u), system.node_of(v), c});
    }
    // With no vertex eliminated, this merges parallel edges and sorts them by their first end.
    edges_ = eliminate_by_sampling(system.size(), edges, {.largest_degree = -1}).remainder;
    std::ranges::sort(edges_, {}, ends);
    degrees_.resize(system.size());
    for (const auto& [u, v, c] : edges_) {
      degrees_[u] += c;
      degrees_[v] += c;
    }
  }

  // Returns false for a pair whose block of L is too near singular to invert.
  bool split(OpenEstimate& estimate) const {
    const std::pair<Vertex, Vertex> key = std::minmax(estimate.u, estimate.v);
    const auto edge = std::ranges::lower_bound(edges_, key, {}, ends);
    if (edge == edges_.end() || ends(*edge) != key) return false;
    const double c = edge->weight;
    const double rest_u = degrees_[estimate.u] - c, rest_v = degrees_[estimate.v] - c;
    if (rest_u + rest_v < 1e-9 * c) return false;
    const double determinant = rest_u * rest_v + c * (rest_u + rest_v);
    estimate.from_u = rest_v / determinant;
    estimate.from_v = rest_u / determinant;
    return true;
  }

  // Adds one round of samples to each estimate. Returns false, and adds none, if a solve stalls.
  bool sample(std::span<OpenEstimate> estimates) {
    std::atomic<bool> stalled = false;
    const int blocks = std::clamp(int(samples_ / kWidth / 4) & ~1, 2, kMostBlocks);
    fields_.resize(blocks);
    parallel_for(blocks, thread_limit(), [&](std::int64_t block, int worker) {
      if (!draw(Random::keyed(seed_, samples_ + block), solvers_[worker], fields_[block])) {
        stalled = true;
      }
    });
    if (stalled) return false;
    constexpr std::size_t kChunk = 1 << 14;
    parallel_for(estimates.size() / kChunk + 1, thread_limit(), [&](std::int64_t chunk, int) {
      const auto rest = estimates.subspan(chunk * kChunk);
      for (const auto& [b, y] : fields_) {
        for (OpenEstimate& d : rest.first(std::min(kChunk, rest.size()))) {
          const Block drop = y[d.u] - y[d.v] - d.from_u * b[d.u] + d.from_v * b[d.v];
          for (const double lane : drop.lane) d.squares += lane * lane;
        }
      }
    });
    samples_ += blocks * kWidth;
    return true;
  }

  double samples() const { return double(samples_); }

 private:
  struct Field {
    std::vector<Block> demand, potentials;
  };

  static std::pair<Vertex, Vertex> ends(const WeightedEdge& edge) { return {edge.u, edge.v}; }

  bool draw(Random random, ConjugateGradients<kWidth>& cg, Field& field) const {
    static const auto signs = [] {
      std::array<Block, 1 << kWidth> table;
      for (int bits = 0; bits < 1 << kWidth; ++bits) {
        for (int i = 0; i < kWidth; ++i) table[bits][i] = bits >> i & 1 ? 1 : -1;
      }
      return table;
    }();
    cg.reset(system_);
    for (const auto& [u, v, c] : edges_) {
      const Block current = std::sqrt(c) * signs[random.below(signs.size())];
      cg.residual[u] += current;
      cg.residual[v] -= current;
    }
    field.demand = cg.residual;
    // The demand excites all modes alike, and the preconditioner leaves none far behind the others.
    const double gap = std::pow(kSolverShare * eps_ / 2, 2);
    const auto total = [](const Block& x) { return std::reduce(x.lane.begin(), x.lane.end()); };
    for (int step = 0; !(total(cg.aim()) <= gap * total(cg.energy)); ++step, cg.step()) {
      if (step == kMostSteps) return false;
    }
    field.potentials.swap(cg.x);
    return true;
  }

  const System& system_;
  double eps_;
  std::uint64_t seed_;
  std::int64_t samples_ = 0;
  std::vector<WeightedEdge> edges_;
  std::vector<double> degrees_;
  std::vector<ConjugateGradients<kWidth>> solvers_;
  std::vector<Field> fields_;
};

// Whether more samples, and then the remaining pairs one by one, beat all pairs one by one now.
bool worth_sampling(std::span<const OpenEstimate> estimates, double samples, double eps,
                    double surprise) {
  std::array<double, 64>
      finished_by{};  // estimates, by the doublings of the samples that they need
  for (const OpenEstimate& estimate : estimates) {
    const double sampled = estimate.squares / samples,
                 share = sampled / (estimate.known() + sampled);
    const double needed = 4 * surprise * (share / eps) * (share / eps);
    ++finished_by[std::clamp(std::ilogb(needed / samples + 1e-9) + 1, 1, 63)];
  }
  double finished = 0;
  for (int doublings = 1; doublings < 64; ++doublings) {
    finished += finished_by[doublings];
    if (kPairCost * finished > std::ldexp(samples, doublings) - samples) return true;
  }
  return false;
}

// Writes the results that sampling settles, and leaves the others as they are.
void settle_by_sampling(Solver& solver, std::span<const Vertex> tails,
                        std::span<const Vertex> heads, double eps, std::uint64_t seed,
                        std::span<double> results) {
  const System* system = solver.fresh_system();
  if (!system) return;
  Sampler sampler(solver.network(), *system, eps, seed);
  std::vector<OpenEstimate> estimates;
  for (std::int32_t i = 0; i < std::ssize(results); ++i) {
    if (i % 65536 == 0) checkpoint("Sampling", 0);
    OpenEstimate estimate{i, system->node_of(tails[i]), system->node_of(heads[i])};
    if (std::isnan(results[i]) && sampler.split(estimate)) estimates.push_back(estimate);
  }
  const double surprise = std::log(2 * double(estimates.size() + 1) / kRisk);
  eps *= 1 - kSolverShare;
  while (!estimates.empty() && sampler.sample(estimates)) {
    const Bounds spread = spread_of_mean(sampler.samples(), surprise);
    std::erase_if(estimates, [&](const OpenEstimate& estimate) {
      const double sampled = estimate.squares / sampler.samples(), known = estimate.known();
      const double least = (known + sampled / spread.lower) * (1 - eps);
      const double most = (known + sampled / spread.upper) * (1 + eps);
      if (!(least <= most)) return false;
      const double unbiased = known + sampled, safe = std::clamp(unbiased, least, most);
      if (std::abs(safe - unbiased) > kMostShift * eps * unbiased) return false;
      results[estimate.index] = safe;
      return true;
    });
    checkpoint("Sampling", 1 - double(estimates.size()) / double(results.size()));
    if (!worth_sampling(estimates, sampler.samples(), eps, surprise)) break;
  }
}

}  // namespace

std::vector<double> resistances_of_edges(Solver& solver, std::span<const Vertex> tails,
                                         std::span<const Vertex> heads, double eps,
                                         std::uint64_t seed, const AnswerPairs& answer_pairs) {
  std::vector<double> results(tails.size(), std::nan(""));
  if (eps >= 1e-5 && tails.size() > 256) {
    settle_by_sampling(solver, tails, heads, eps, seed, results);
  }
  std::vector<Vertex> sources, targets;
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (std::isnan(results[i])) {
      sources.push_back(tails[i]);
      targets.push_back(heads[i]);
    }
  }
  std::vector<double> answers(sources.size());
  answer_pairs(sources, targets, answers);
  auto answer = answers.begin();
  for (double& result : results) {
    if (std::isnan(result)) result = *answer++;
  }
  return results;
}

}  // namespace wyedelta::iterative

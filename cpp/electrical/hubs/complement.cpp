#include "electrical/hubs/complement.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "support/tasks.hpp"

namespace wyedelta::hubs {
namespace {

constexpr double kLeak = 1e-7;  // of each degree goes to ground, in case no walk has crossed a cut
constexpr int kRounds = 4;
constexpr double kPilotWalks = 256, kMostGrowth = 64;  // of a hub's walks in one round
constexpr double kSpare = 1.25;  // walks beyond the need, which is itself an estimate
constexpr std::size_t kWalksAtOnce = 1024;
constexpr double kMultiplicationsPerStep = 64;

class Sampler {
 public:
  Sampler(const Network& network, std::span<const Vertex> vertex_to_root, Walker& walker)
      : network_(network),
        walker_(walker),
        size_(int(walker.hubs().size())),
        sources_(size_),
        arrivals_(size_, size_) {
    std::unordered_map<Vertex, int> root_to_ground;
    for (int h = 0; h < size_; ++h) {
      Source& source = sources_[h];
      for (const WeightedArc& link : links(h)) {
        source.degree += link.weight;
        if (!walker.site(link.to).is_hub()) source.outward += link.weight;
      }
      int& ground = root_to_ground.try_emplace(vertex_to_root[walker.hubs()[h]], h).first->second;
      if (source.degree > sources_[ground].degree) ground = h;
    }
    for (const auto& [root, ground] : root_to_ground) sources_[ground].grounded = true;
  }

  std::optional<Inverse> run(Sampling& sampling) {
    const double samples = sampling.samples, budget = sampling.budget;
    const double end = walker_.work + budget;
    limit_ = end + budget;
    for (Source& source : sources_) source.need = std::min(kPilotWalks, samples) / source.degree;
    for (int h = 0; h < size_; ++h) {
      if (!send(h, sources_[h].need)) return {};
    }
    for (int round = 1;; ++round) {
      Matrix inverse = complement();
      walker_.work += std::pow(inverse.rows(), 3) / kMultiplicationsPerStep;
      if (!inverse.invert()) return {};
      for (int h = 0; h < size_; ++h) sources_[h].need = samples * inverse[h][h];
      const std::vector<int> lacking = lacking_by_cost();
      const double left = end - walker_.work;
      if (2 * std::ssize(lacking) > size_) {
        const bool hopeless = cost(lacking[lacking.size() - size_ / 2 - 1]) * size_ > 2 * left;
        if (hopeless || round == kRounds) return {};
      }
      if (lacking.empty() || left < budget / 8 || round == kRounds) {
        return finish(std::move(inverse), lacking);
      }
      if (round == 1) {
        for (const int h : lacking) sampling.foretold += std::min(cost(h), 16 * left / size_);
        if (sampling.foretold > sampling.allowance) return {};
      }
      if (!top_up(end)) return {};
    }
  }

 private:
  struct Source {
    double degree = 0, outward = 0;  // the conductance of all links, and of those to other vertices
    double density = 0, need = 0;    // walks per unit of conductance
    double steps = 0;
    bool grounded = false;
  };

  std::span<const WeightedArc> links(int h) const { return network_.links(walker_.hubs()[h]); }

  // The steps that would meet a hub's need.
  double cost(int h) const {
    const Source& source = sources_[h];
    return (source.steps + 1) * (kSpare * source.need / source.density - 1);
  }

  std::vector<int> lacking_by_cost(double tolerance = kSpare) const {
    std::vector<int> lacking;
    for (int h = 0; h < size_; ++h) {
      const Source& source = sources_[h];
      if (source.outward > 0 && source.density * tolerance < source.need) lacking.push_back(h);
    }
    std::ranges::stable_sort(lacking, {}, [&](int h) { return cost(h); });
    return lacking;
  }

  // No hub gets more than an equal share of the steps that are left.
  bool top_up(double end) {
    const std::vector<int> lacking = lacking_by_cost(1);
    for (std::size_t i = 0; i < lacking.size(); ++i) {
      checkpoint("Walking", double(i) / double(lacking.size()));
      const Source& source = sources_[lacking[i]];
      const double share = std::max(0.0, end - walker_.work) / double(lacking.size() - i);
      const double growth = std::min(cost(lacking[i]), share) / (source.steps + 1);
      if (!send(lacking[i], std::min(growth, kMostGrowth) * source.density)) return false;
    }
    return true;
  }

  // First steps are spread evenly over the links, from a random offset.
  bool send(int h, double density) {
    const double before = walker_.work;
    double due = walker_.random.uniform();
    for (const WeightedArc& link : links(h)) {
      if (walker_.site(link.to).is_hub()) continue;
      for (due += density * link.weight; due >= 1; --due) {
        walks_.push_back({link.to});
        if (walks_.size() == kWalksAtOnce && !finish_walks(h)) return false;
      }
    }
    if (!finish_walks(h)) return false;
    sources_[h].density += density;
    sources_[h].steps += walker_.work - before;
    return true;
  }

  bool finish_walks(int h) {
    if (!walker_.run(walks_, limit_) || walker_.work > limit_) return false;
    for (const Walk& walk : walks_) ++arrivals_[h][walk.hub];
    walks_.clear();
    return true;
  }

  // The lower triangle. An edge to ground at one hub of each component changes no resistance.
  Matrix complement() const {
    Matrix matrix(size_, size_);
    for (int g = 0; g < size_; ++g) {
      for (int h = 0; h < g; ++h) {
        const double walks = arrivals_[g][h] + arrivals_[h][g];
        matrix[g][h] = -walks / (sources_[g].density + sources_[h].density);
      }
      for (const WeightedArc& link : links(g)) {
        const Site& site = walker_.site(link.to);
        if (site.is_hub() && site.hub < g) matrix[g][site.hub] -= link.weight;
      }
      matrix[g][g] = sources_[g].degree * (sources_[g].grounded ? 16 : kLeak);
      for (int h = 0; h < g; ++h) {
        matrix[g][g] -= matrix[g][h];
        matrix[h][h] -= matrix[g][h];
      }
    }
    for (int g = size_; g < matrix.rows(); ++g) matrix[g][g] = sources_[0].degree;
    return matrix;
  }

  // A conductance C that is counted in walks of 1/ρ is off by about √(C/ρ).
  Inverse finish(Matrix&& entries, std::span<const int> lacking) {
    Inverse inverse(std::move(entries), walker_.random.next());
    for (int h = 0; h < size_; ++h) {
      if (!sources_[h].grounded) inverse.suspect(h, kLeak * sources_[h].degree);
    }
    for (const int h : lacking) {
      const double walk = 1 / sources_[h].density;
      inverse.suspect(h, walk + std::sqrt(walk) / std::sqrt(inverse(h, h)));
    }
    return inverse;
  }

  const Network& network_;
  Walker& walker_;
  const int size_;
  std::vector<Source> sources_;
  Matrix arrivals_;  // the walks from one hub that have ended at another
  std::vector<Walk> walks_;
  double limit_ = 0;
};

}  // namespace

std::optional<Inverse> sample_inverse(const Network& network,
                                      std::span<const Vertex> vertex_to_root, Sampling& sampling,
                                      Walker& walker) {
  return Sampler(network, vertex_to_root, walker).run(sampling);
}

}  // namespace wyedelta::hubs

#include "electrical/hubs/inverse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace wyedelta::hubs {
namespace {

constexpr int kSketches = 16, kPowerSteps = 4;
constexpr std::size_t kMostFreshTerms = 1024;
constexpr double kRounding = 1e-13;
constexpr double kLeastLeft = 0.05;  // of a conductance, after one step. Less is mostly error.
constexpr double kMostDrift = 0.5, kMostUnmeasuredDrift = 0.65;

}  // namespace

Inverse::Inverse(Matrix&& entries, std::uint64_t seed)
    : entries_(std::move(entries)),
      sketch_(entries_.rows(), kSketches),
      random_{seed},
      worst_(entries_.rows()) {
  note_largest();
}

void Inverse::note_largest() {
  for (int h = 0; h < entries_.rows(); ++h) largest_ = std::max(largest_, entries_[h][h]);
}

double Inverse::first_order(std::span<const Share> q) const {
  double sums[kSketches] = {};
  for (const auto [hub, value] : q) {
    for (int j = 0; j < kSketches; ++j) sums[j] += value * sketch_[hub][j];
  }
  return std::inner_product(sums, sums + kSketches, sums, 0.0) / kSketches;
}

double Inverse::doubt(std::span<const Share> q) const {
  return first_order(q) / (1 - drift_) + kRounding * largest_;
}

std::vector<double> Inverse::potentials(std::span<const Share> p) {
  work += double(p.size()) * entries_.rows();
  return entries_.combine(p);
}

void Inverse::follow(const Shares& p, double c, double error) {
  const std::vector<double> y = potentials(p);
  const double left = 1 + c * dot(p, y);
  if (!(left >= kLeastLeft)) {
    sound_ = false;
    return;
  }
  entries_.add_outer(-c / left, y, y);
  sketch_.add_outer(-c / left, y, sketch_.combine(p));
  work += double(entries_.rows()) * entries_.rows();
  note_largest();
  fresh_ += (drift_ + fresh_) * std::max(0.0, 1 / left - 1);
  neglect(p, -error * std::abs(c));
}

// A demand q sends its sum φ over the far side across the bridge, and q + φp balances on each side.
void Inverse::bridge(const Shares& p, double resistance, std::span<const double> far_side,
                     double error) {
  std::vector<double> y = potentials(p);
  const double across = resistance + dot(p, y);
  for (std::size_t h = 0; h < y.size(); ++h) y[h] += far_side[h] * across / 2;
  entries_.add_outer(1, far_side, y);
  entries_.add_outer(1, y, far_side);
  sketch_.add_outer(1, far_side, sketch_.combine(p));
  work += 2.0 * entries_.rows() * entries_.rows();
  note_largest();
  neglect(p, -error / resistance);
}

void Inverse::neglect(const Shares& p, double c) {
  const std::vector<double> y = potentials(p);
  const double size = c * dot(p, y);
  fresh_ = std::sqrt(fresh_ * fresh_ + 2 * std::abs(c) * first_order(p) + size * size);
  sketch(y, c);
  fresh_terms_.push_back({p, c});
  if (!(drift_ + fresh_ <= kMostUnmeasuredDrift) || fresh_terms_.size() > kMostFreshTerms) {
    measure_drift();
  }
}

void Inverse::suspect(int hub, double conductance) {
  sketch({entries_[hub], std::size_t(entries_.columns())}, conductance);
}

void Inverse::sketch(std::span<const double> potentials, double c) {
  double signs[kSketches];
  const std::uint64_t bits = random_.next();
  for (int j = 0; j < kSketches; ++j) signs[j] = bits >> j & 1 ? 1 : -1;
  sketch_.add_outer(std::sqrt(std::abs(c)), potentials, signs);
  work += kSketches * entries_.rows();
}

// Power iteration on M·Σc·ppᵀ, from where it last stood and a random mix of the new terms.
void Inverse::measure_drift() {
  if (missed_.rows() == 0) missed_ = Matrix(size(), size());
  std::vector<double> currents(size());
  for (const auto& [p, c] : std::exchange(fresh_terms_, {})) {
    const double mixed = std::sqrt(std::abs(c)) * (random_.uniform() - 0.5);
    for (const auto [g, value] : p) {
      currents[g] += mixed * value;
      for (const auto [h, other] : p) missed_[g][h] += c * value * other;
    }
    work += 8.0 * double(p.size() * p.size());
  }
  for (int step = 0; step <= kPowerSteps; ++step) {
    missed_.add_product(worst_, currents);
    std::ranges::fill(worst_, 0);
    entries_.add_product(currents, worst_);
    drift_ = std::sqrt(
        std::abs(std::inner_product(currents.begin(), currents.end(), worst_.begin(), 0.0)));
    for (double& potential : worst_) potential = drift_ > 0 ? potential / drift_ : 0;
    std::ranges::fill(currents, 0);
    work += 2.0 * size() * size();
  }
  fresh_ = 0;
  if (!(drift_ <= kMostDrift)) sound_ = false;
}

}  // namespace wyedelta::hubs

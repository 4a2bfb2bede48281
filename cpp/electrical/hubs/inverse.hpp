// The inverse M of the Schur complement S on the hubs, and an account of how wrong it may be.
//
// Invariant: M is right, but for the doubt, on vectors that add up to 0 in each component. So a
// deleted bridge needs no step, since no current crossed it.
//
// Changes of S that M has not followed, and the errors of those that it has, are terms c·ppᵀ. They
// move qᵀMq by about Σ|c|(pᵀMq)², which a random sketch tells for each q. That first order holds
// only while all terms together are small beside S, which power iteration watches.
#pragma once

#include "electrical/hubs/matrix.hpp"
#include "support/random.hpp"

namespace wyedelta::hubs {

class Inverse {
 public:
  Inverse(Matrix&& entries, std::uint64_t seed);

  int size() const { return entries_.rows(); }  // padded
  double operator()(int g, int h) const { return entries_[g][h]; }
  const double* row(int h) const { return entries_[h]; }
  // How far qᵀMq may be off.
  double doubt(std::span<const Share> q) const;
  // False once the terms that it has missed are too large for `doubt` to judge.
  bool sound() const { return sound_; }

  // S has gained c·ppᵀ, which is known to a relative `error`. One Sherman–Morrison step follows it.
  void follow(const Shares& p, double c, double error);
  // The same for a new bridge of this resistance, to the hubs that `far_side` marks with 1. There
  // p adds up to -1.
  void bridge(const Shares& p, double resistance, std::span<const double> far_side, double error);
  // S has gained c·ppᵀ, and M stays as it is.
  void neglect(const Shares& p, double c);
  // S may be off by a conductance between this hub and the ground of its component.
  void suspect(int hub, double conductance);

  double work = 0;  // multiplications

 private:
  struct Term {
    Shares p;
    double c;
  };

  std::vector<double> potentials(std::span<const Share> p);
  void sketch(std::span<const double> potentials, double c);
  double first_order(std::span<const Share> q) const;
  void measure_drift();
  void note_largest();

  Matrix entries_, sketch_;
  Random random_;
  double largest_ = 0;         // of the entries so far
  Matrix missed_;              // the sum of the terms, as last measured
  double drift_ = 0;           // its norm beside S
  std::vector<double> worst_;  // the potentials on which it weighs most
  std::vector<Term> fresh_terms_;
  double fresh_ = 0;  // their Frobenius norm beside S, which is at least what they add
  bool sound_ = true;
};

}  // namespace wyedelta::hubs

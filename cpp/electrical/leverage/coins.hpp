// Which edges of a simple network are kept, each by a coin of its own chance.
//
// Invariant: a kept edge has its conductance over its chance, and a vertex's surplus is what that
// gives it beyond its degree. A coin leans against the surpluses at its ends, in proportion to
// them, so it is fair on average while every degree stays nearly right.
#pragma once

#include "electrical/leverage/sketch.hpp"
#include "sparsifiers/sparsifier.hpp"

namespace wyedelta::leverage {

// An edge's rate is its conductance times the larger of two multiples: of its whole resistance, and
// of the far part. Its chance is that, up to 1.
struct Oversampling {
  double whole, far;

  static Oversampling for_error(double eps, Vertex n);
  double rate(double conductance, Sketch::Resistance resistance) const {
    return conductance * std::max(whole * (resistance.near + resistance.far), far * resistance.far);
  }
};

class Coins {
 public:
  struct Coin {
    double rate = 0;  // 0 until it is tossed
    bool kept = false;

    double chance() const { return std::min(rate, 1.0); }
  };

  Coins(const DynamicGraph& network, const Sketch& sketch, Oversampling oversampling,
        std::uint64_t seed);

  Coin coin(Slot slot) const { return slot < std::ssize(coins_) ? coins_[slot] : Coin{}; }
  bool any_uncertain() const { return uncertain_ > 0; }

  void resize() { surpluses_.resize(network_.n()); }
  // Takes an edge's coin away, as must be done before its conductance changes.
  Coin withdraw(Slot slot);
  // Gives an edge without a coin this one, if its rate is about right, or else tosses a new one.
  void place(Slot slot, Coin coin);
  // Turns coins over at the vertices whose surplus has become too large.
  void rebalance();

  sparsifiers::DirtySet tossed;  // the edges whose coin has changed

 private:
  double lean(Vertex v) const { return surpluses_[v] / sketch_.degree(v); }
  void count(Slot slot, int sign);
  void rebalance(Vertex v);

  const DynamicGraph& network_;
  const Sketch& sketch_;
  Oversampling oversampling_;
  double most_lean_;
  Random random_;
  std::vector<Coin> coins_;
  std::vector<double> surpluses_;
  sparsifiers::DirtySet unchecked_;  // vertices
  std::int64_t uncertain_ = 0;       // coins of chance below 1
};

}  // namespace wyedelta::leverage

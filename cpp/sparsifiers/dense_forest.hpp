// A low-stretch forest that is kept on a sparsifier of the graph (Goranci, section 4.4.3).
//
// The total stretch of a forest is a weighted sum of cuts, with conductance 1 / length, and the
// sparsifier keeps those. Clustering ignores multiplicities, so the edges keep their own lengths.
#pragma once

#include "sparsifiers/forest.hpp"
#include "sparsifiers/spectral.hpp"

namespace wyedelta::sparsifiers {

class DenseForest : public Sparsifier {
 public:
  DenseForest(const DynamicGraph& graph, KeptEdges& kept, LowStretchForest::Options options,
              const History& history = {})
      : sparsifier_(graph, sample_, {0.5, Random::scramble(~options.seed), true}, history),
        forest_(graph, kept, options, history, &sample_) {
    sample_.touched.drain([](Slot) {});
  }

  void insert(Slot slot) override {
    sparsifier_.insert(slot);
    follow(slot);
  }
  void erase(Slot slot) override {
    sparsifier_.erase(slot);
    follow(slot);
  }
  void reweight(Slot slot, double old) override {
    sparsifier_.reweight(slot, old);
    follow(slot);
  }
  double cost_of_update() const override { return 64; }
  void save(History& history) const override {
    sparsifier_.save(history);
    forest_.save(history);
  }

 private:
  void follow(Slot updated) {
    sample_.touched.add(updated);
    changed_.clear();
    sample_.touched.drain([&](Slot slot) { changed_.push_back(slot); });
    forest_.refresh(changed_);
  }

  KeptEdges sample_;
  SpectralSparsifier sparsifier_;
  LowStretchForest forest_;
  std::vector<Slot> changed_;
};

}  // namespace wyedelta::sparsifiers

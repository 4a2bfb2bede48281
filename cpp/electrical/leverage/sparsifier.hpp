// A spectral sparsifier that samples by conductance times resistance, under all updates.
//
// Invariant, once settled: each pair of the merged network has a coin whose rate is about what the
// sketch gives now, and a kept pair is listed as its carrier. Every other edge that conducts is
// kept as it is. The sketch is renewed once it has drifted or the result has swollen, and the coins
// that are still about right stay.
#pragma once

#include <memory>

#include "electrical/leverage/coins.hpp"
#include "electrical/leverage/merged_network.hpp"

namespace wyedelta::leverage {

class LeverageSparsifier : public sparsifiers::Sparsifier {
 public:
  struct Options {
    double eps;
    std::uint64_t seed;
    bool resistive;
  };

  // A stored sample stands until the first update.
  LeverageSparsifier(const DynamicGraph& graph, sparsifiers::KeptEdges& kept, Options options,
                     const sparsifiers::History& history);

  void insert(Slot slot) override { follow(slot); }
  void erase(Slot slot) override { follow(slot); }
  void reweight(Slot slot, double) override { follow(slot); }
  void resize() override;
  void settle() override;
  void save(sparsifiers::History& history) const override;

  std::int64_t renewals() const { return renewals_; }

 private:
  struct Sample {
    Sample(const DynamicGraph& graph, const Options& options, std::int64_t number);

    MergedNetwork network;
    Sketch sketch;
    Coins coins;
  };

  void renew();
  void follow(Slot slot);
  void change_pair(Slot slot, Vertex u, Vertex v, bool member);
  void list(Slot pair);
  void list_tossed();

  const DynamicGraph& graph_;
  sparsifiers::KeptEdges& kept_;
  Options options_;
  std::unique_ptr<Sample> sample_;
  bool due_ = false;  // for renewal, so that the sample need follow no more updates
  std::int64_t renewals_ = 0, updates_left_ = 0;
  std::int64_t least_size_ = 0;  // since the last renewal
};

}  // namespace wyedelta::leverage

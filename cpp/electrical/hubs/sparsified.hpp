// The engine of method="sparsified": hubs on a dynamic spectral sparsifier of the graph.
//
// Invariant: the solver's network is the sparsifier, with each edge in the slot that it has in the
// graph. So only answers about pairs mean anything.
#pragma once

#include <memory>

#include "electrical/hubs/engines.hpp"
#include "sparsifiers/spectral.hpp"

namespace wyedelta::hubs {

class SparsifiedEngine : public ResistanceEngine {
 public:
  // A third of eps goes to the hubs, and the rest to the sparsifier.
  SparsifiedEngine(DynamicGraph&& graph, bool resistive, double eps, std::uint64_t seed)
      : ResistanceEngine(std::move(graph), resistive, eps / 3, seed),
        options_{1 - (1 + eps / 3) / (1 + eps), seed, resistive} {}

  std::int64_t kept_edges() const { return kept_.size(); }

 private:
  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge& old) override;
  void on_set_weight(Slot slot, double old_weight) override;

  WeightedEdge kept_conductor(Slot slot) const;
  void pass_changes_on();

  const sparsifiers::SpectralSparsifier::Options options_;
  sparsifiers::KeptEdges kept_;
  std::unique_ptr<sparsifiers::SpectralSparsifier> sparsifier_;
};

}  // namespace wyedelta::hubs

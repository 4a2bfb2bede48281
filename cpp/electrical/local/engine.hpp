// The engine of method="local": pushes first, and a global solve for the pairs that they leave
// open.
#pragma once

#include "electrical/iterative/engines.hpp"
#include "electrical/local/push.hpp"

namespace wyedelta::local {

class ResistanceEngine : public iterative::ResistanceEngine {
 public:
  using iterative::ResistanceEngine::ResistanceEngine;

  Bounds bounds(Vertex s, Vertex t) override;
  // The share of these pairs that pushes alone can answer.
  double local_share(std::span<const Vertex> sources, std::span<const Vertex> targets);

 protected:
  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge& old) override;
  void on_set_weight(Slot slot, double old_weight) override;
  void forget_pushes() { pushers_.assign(1, {}); }

 private:
  void bundle(Slot slot, const Edge& edge) {
    bundles_.follow(graph(), solver_.network(), slot, edge.u, edge.v);
  }
  void count_pushes();
  void certify_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                    std::span<double> answers) override;
  std::vector<std::optional<Bounds>> push_many(std::span<const Vertex> sources,
                                               std::span<const Vertex> targets);

  Bundles bundles_;
  std::vector<Pusher> pushers_;  // by worker
};

}  // namespace wyedelta::local

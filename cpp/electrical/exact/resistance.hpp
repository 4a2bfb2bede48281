// Exact effective resistances between any pair, and between watched pairs in constant time.
#pragma once

#include <unordered_map>

#include "electrical/exact/engine.hpp"
#include "electrical/factor/path_prefetcher.hpp"
#include "electrical/factor/probe.hpp"
#include "electrical/factor/solves.hpp"

namespace wyedelta {

class SeparatorResistance : public SeparatorEngine {
 public:
  using SeparatorEngine::SeparatorEngine;

  void watch(Vertex s, Vertex t);
  void unwatch(Vertex s, Vertex t);
  std::vector<Vertex> watched();  // s, t, s, t, ...
  std::shared_ptr<double[]> matrix(std::span<const Vertex> sources,
                                   std::span<const Vertex> targets);
  std::vector<double> query_from(Vertex s);
  // For each edge in order of id. See solves.hpp.
  std::vector<double> drops(const SparseColumns& columns, std::span<const double> coefficients);

 protected:
  void rebuild() override;
  void on_change() override { watched_are_current_ = false; }
  void on_remove_vertex() override;
  void on_settle() override;
  double answer(Vertex s, Vertex t) override;
  void look_ahead(const Batch& batch, std::size_t position) override;
  void ask(Vertex s, Vertex t, double& result) override;
  void answer_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                   std::span<double> answers) override;

 private:
  double measure(Vertex s, Vertex t);
  const std::vector<double>& diagonal();

  Probe probe_;
  PathPrefetcher prefetcher_;
  std::unordered_map<std::uint64_t, double> watched_;  // NaN where there is no answer
  bool watched_are_current_ = false;
  std::vector<double> diagonal_;  // of the grounded inverse
  std::int64_t diagonal_version_ = -1;
  std::vector<std::int32_t> edge_positions_;
  std::pair<std::int64_t, std::int64_t> edge_positions_at_{-1,
                                                           -1};  // a version, and updates served
};

}  // namespace wyedelta

// The symbolic factor of a grounded graph, which any number of weightings share.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "electrical/factor/batch_kernel.hpp"
#include "graph/adjacency.hpp"

namespace wyedelta {

// Threads may share it. Each takes a workspace, which is kept for later calls.
class BatchSolver {
 public:
  // `order` holds each vertex once that is no ground.
  BatchSolver(Vertex n, EdgeColumns edges, std::span<const Vertex> order);

  Vertex n() const { return Vertex(vertex_to_position_.size()); }
  Slot m() const { return m_; }
  // Eight lanes are slower than four, since half as much of each factor then fits in the cache.
  static int most_lanes() { return vector_lanes() > 2 ? 4 : 2; }
  // The size of a workspace, for each of its lanes.
  std::int64_t bytes_per_lane() const { return 8 * workspace_size_; }

  // The arrays have `count` columns, and a row for each edge or vertex. A vertex without a path to
  // a ground gets NaN. `lanes` is 2, or most_lanes().
  void solve(const double* conductances, const double* currents, double* potentials,
             std::int64_t count, int lanes, int threads);

 private:
  struct Workspace {
    std::shared_ptr<double> numbers;
    int lanes;
  };

  Csr pattern(EdgeColumns edges) const;
  void find_fronts(const Csr& graph);
  void find_rows(EdgeColumns edges);
  void lay_out();
  Workspace take_workspace(int lanes);

  Slot m_;
  std::int32_t ground_;  // the last position
  std::vector<std::int32_t> vertex_to_position_, boundary_to_position_, boundary_to_parent_row_;
  std::vector<BatchFront> fronts_;  // children first
  std::vector<BatchEdge> edges_;
  std::int64_t workspace_size_ = 0;
  std::mutex mutex_;
  std::vector<Workspace> idle_;
};

}  // namespace wyedelta

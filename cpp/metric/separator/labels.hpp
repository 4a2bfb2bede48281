// The result of every vertex's root-path sweep, kept: a query is then one short loop.
//
// A point's label lists its distance to each column of its root path, from the root down. Two
// labels thus begin with the columns that their paths share. They are a copy, and follow no update.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "metric/separator/shortcuts.hpp"

namespace wyedelta::metric {

class Labels {
 public:
  // Lays the labels out, which is quick and takes little memory.
  explicit Labels(const Shortcuts& shortcuts);
  Cost cost() const;
  // The shortcuts must have been flushed, and not reshaped since the layout.
  void fill(const Shortcuts& shortcuts);

  double distance(Vertex s, Vertex t) const;
  void distances(std::span<const Vertex> sources, std::span<const Vertex> targets,
                 std::span<double> answers) const;

 private:
  struct Label {
    std::size_t offset;
    std::int32_t size;
    std::int32_t rank;  // of its node, in postorder
  };
  struct Release {
    std::size_t bytes;
    void operator()(double* memory) const { free_scattered(memory, bytes); }
  };

  void fill_node(const Shortcuts& shortcuts, Node node, int side, std::vector<Detour>& detours,
                 std::vector<int>& sizes);
  int shared_size(const Label& a, const Label& b) const;
  double* entries(int side, const Label& label) const {
    return entries_.get() + side * side_size_ + label.offset;
  }

  const MinPlus& kernels_;
  int sides_;
  std::vector<Node> nodes_;        // in postorder
  ScatteredVector<Label> labels_;  // by the number of a point
  // least_above_[l][i]: the fewest columns above any of the 2^l nodes from rank i on.
  std::vector<std::vector<std::int32_t>> least_above_;
  std::size_t side_size_ = 0;
  std::unique_ptr<double, Release> entries_;
};

}  // namespace wyedelta::metric

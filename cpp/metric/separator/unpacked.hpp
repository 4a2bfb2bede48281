// The vertices that long shortcuts stand for, remembered from earlier paths. Shortest paths
// share their main roads, so most of a new path has been unpacked before.
//
// Invariant: an entry whose span starts at `first_` or later was found with the present lengths.
#pragma once

#include <bit>
#include <span>
#include <vector>

#include "metric/separator/shortcuts.hpp"
#include "support/random.hpp"

namespace wyedelta::metric {

class Unpacked {
 public:
  struct Entry {
    Node node = kNone;
    std::int32_t from = 0, to = 0;  // rows
    std::int32_t size = 0;
    std::size_t start = 0;  // among all vertices ever stored
  };

  // To be called before each path. Says whether to use this for it: the first few after a change
  // would only pay for filling it.
  bool open(const Shortcuts& shortcuts) {
    const std::size_t n = shortcuts.tree().vertex_count();
    if (std::exchange(version_, shortcuts.version()) != shortcuts.version()) paths_ = 0;
    if (paths_ == 0 || vertices_.size() > kVerticesPerVertex * n) {
      first_ += vertices_.size();
      vertices_.clear();
    }
    if (++paths_ <= kPathsUnaided) return false;
    if (entries_.size() < n / 2 + 1) entries_.assign(std::bit_ceil(n / 2 + 1), {});
    return true;
  }

  // The one place for a shortcut, which another may have taken.
  Entry& place(Node node, int from, int to) {
    const std::uint64_t key = (std::uint64_t(node) << 32) + (std::uint64_t(from) << 16) + to;
    return entries_[Random::scramble(key) & (entries_.size() - 1)];
  }
  // The vertices after a shortcut's start, or none. They are valid until the next `store`.
  std::span<const Vertex> find(Node node, int from, int to) {
    const Entry& entry = place(node, from, to);
    if (entry.node != node || entry.from != from || entry.to != to || entry.start < first_)
      return {};
    return std::span(vertices_).subspan(entry.start - first_, entry.size);
  }
  // Keeps a stretch of a path, and returns its start.
  std::size_t store(std::span<const Vertex> stretch) {
    vertices_.insert(vertices_.end(), stretch.begin(), stretch.end());
    return first_ + vertices_.size() - stretch.size();
  }

 private:
  static constexpr std::size_t kPathsUnaided = 4, kVerticesPerVertex = 16;

  std::uint64_t version_ = 0;
  std::size_t paths_ = 0, first_ = 0;
  ScatteredVector<Entry> entries_;
  std::vector<Vertex> vertices_;
};

}  // namespace wyedelta::metric

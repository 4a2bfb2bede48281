// Distances and paths from the shortcuts.
//
// A shortest path has a point that is eliminated last, and shortcuts lead up to it from both ends.
// So one sweep along each end's root path finds it among the columns that the two paths share.
#pragma once

#include <array>
#include <vector>

#include "metric/separator/root_path.hpp"
#include "metric/separator/unpacked.hpp"

namespace wyedelta::metric {

class TreeQuery {
 public:
  // The shortcuts must have been flushed.
  double distance(const Shortcuts& shortcuts, Vertex s, Vertex t);
  // The vertices of a shortest path, or none if there is no path.
  std::vector<Vertex> path(const Shortcuts& shortcuts, Vertex s, Vertex t);
  double work() const { return work_; }  // about the nanoseconds that the last call took

 private:
  // A shortcut of the path that is being unpacked.
  struct Hop {
    Node node;
    std::int32_t from, to;               // rows
    std::int32_t next;                   // the hop that follows, or kNone
    std::span<const Vertex> known = {};  // what it stands for, if that was remembered
    std::int32_t position = 0;           // of its first vertex, once the path is listed
  };

  void list_hops(const Shortcuts& shortcuts, int end);
  void unpack(const Shortcuts& shortcuts, std::int32_t hop, bool remembering);
  void remember(std::span<const Vertex> walk);
  void cut_loops(std::vector<Vertex>& walk);

  std::array<RootPath, 2> ends_;  // from the source, and to the target
  std::array<std::size_t, 2> meeting_stops_{};
  int meeting_row_ = 0;
  double work_ = 0;
  std::vector<Hop> hops_;
  std::vector<std::int32_t> waiting_;
  std::vector<std::pair<std::int32_t, Hop>> learnt_;  // hops worth remembering, as they were
  Unpacked unpacked_;
  std::vector<std::uint32_t> positions_;  // by vertex: its place in the path, if the path agrees
};

}  // namespace wyedelta::metric

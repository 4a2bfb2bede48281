#include "separator/ordering/piece.hpp"

#include <algorithm>
#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta::ordering {

std::vector<Vertex> sorted_by(std::span<const Vertex> keys) {
  const auto [low, high] = std::ranges::minmax(keys);
  std::vector<Vertex> next(std::int64_t{high} - low + 1), sorted(keys.size());
  for (const Vertex x : keys) ++next[x - low];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), 0);
  for (Vertex v = 0; v < std::ssize(keys); ++v) sorted[next[keys[v] - low]++] = v;
  return sorted;
}

std::vector<Piece> split(const Piece& piece, std::span<const Side> sides, std::span<Vertex> order) {
  const Vertex n = piece.n();
  std::vector<Vertex> local(n, -1), part_of(n), queue(n);
  std::vector<Piece> parts;

  // The halos of the parts are drawn from the old halo and, numbered after it, the separator.
  Vertex outer_count = piece.halo_size, end = piece.first_column + n;
  for (Vertex v = 0; v < n; ++v) {
    if (sides[v] != kSeparator) continue;
    local[v] = outer_count++;
    order[--end] = piece.names[v];
  }

  Vertex column = piece.first_column;
  for (Vertex root = 0; root < n; ++root) {
    if (local[root] >= 0) continue;
    Vertex size = 1;
    std::int64_t arcs = 0;
    queue[0] = root;
    local[root] = 0;
    for (Vertex i = 0; i < size; ++i) {
      if (i % 65536 == 65535) checkpoint();
      arcs += std::ssize(piece.graph.neighbours(queue[i]));
      for (const Vertex w : piece.graph.neighbours(queue[i])) {
        if (local[w] < 0) {
          local[w] = size;
          queue[size++] = w;
        }
      }
    }
    if (size == 1) {
      part_of[root] = -1;
      order[column++] = piece.names[root];
      continue;
    }
    Piece& part = parts.emplace_back();
    part.first_column = column;
    column += size;
    part.names.resize(size);
    part.mass.resize(size);
    part.graph.offsets.resize(size + 1);
    part.graph.targets.reserve(arcs);
    for (Vertex i = 0; i < size; ++i) {
      const Vertex v = queue[i];
      part_of[v] = static_cast<Vertex>(parts.size() - 1);
      part.names[i] = piece.names[v];
      part.mass[i] = piece.mass[v];
      for (const Vertex w : piece.graph.neighbours(v)) {
        if (sides[w] == kSeparator) {
          part.contacts.push_back({i, local[w]});
        } else {
          part.graph.targets.push_back(local[w]);
        }
      }
      part.graph.offsets[i + 1] = std::ssize(part.graph.targets);
    }
  }

  for (const auto [inner, halo] : piece.contacts) {
    if (sides[inner] == kSeparator || part_of[inner] < 0) continue;
    parts[part_of[inner]].contacts.push_back({local[inner], halo});
  }
  std::vector<const Piece*> last_user(outer_count);
  std::vector<Vertex> outer_to_halo(outer_count);
  for (Piece& part : parts) {
    for (auto& [inner, halo] : part.contacts) {
      if (last_user[halo] != &part) {
        last_user[halo] = &part;
        outer_to_halo[halo] = part.halo_size++;
      }
      halo = outer_to_halo[halo];
    }
  }
  return parts;
}

}  // namespace wyedelta::ordering

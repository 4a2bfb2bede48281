#include "separator/ordering/leaf.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace wyedelta::ordering {

void order_leaf(const Piece& piece, std::span<Vertex> order) {
  using Word = std::uint64_t;
  const Vertex n = piece.n();
  // A row of the filled graph is one word for the piece, then the halo's words.
  const std::size_t width = 1 + (piece.halo_size + 63) / 64;
  std::vector<Word> rows(n * width);
  for (Vertex v = 0; v < n; ++v) {
    rows[v * width] = Word{1} << v;
    for (const Vertex w : piece.graph.neighbours(v)) rows[v * width] |= Word{1} << w;
  }
  for (const auto [v, halo] : piece.contacts)
    rows[v * width + 1 + halo / 64] |= Word{1} << halo % 64;

  // below[v] is the mass that v would have under it: its own, and that of the subtrees it touches.
  std::array<float, kLeafSize> priority;
  std::array<Vertex, kLeafSize> below, subtree_mass;
  const auto rate = [&](Vertex v) {
    int count = 0;
    for (std::size_t i = 0; i < width; ++i) count += std::popcount(rows[v * width + i]);
    priority[v] = float(count) * std::sqrt(std::sqrt(float(below[v])));
  };
  for (Vertex v = 0; v < n; ++v) {
    below[v] = piece.mass[v];
    rate(v);
  }

  std::array<Word, kLeafSize> subtrees{};
  for (Vertex column = 0; column < n; ++column) {
    const auto v = Vertex(std::min_element(&priority[0], &priority[0] + n) - &priority[0]);
    order[piece.first_column + column] = piece.names[v];
    priority[v] = HUGE_VALF;
    subtree_mass[v] = below[v];
    for (Word rest = rows[v * width] & ~(Word{1} << v); rest; rest &= rest - 1) {
      const int w = std::countr_zero(rest);
      for (std::size_t i = 0; i < width; ++i) rows[w * width + i] |= rows[v * width + i];
      rows[w * width] &= ~(Word{1} << v);
      for (Word merged = subtrees[w] & subtrees[v]; merged; merged &= merged - 1) {
        below[w] -= subtree_mass[std::countr_zero(merged)];
      }
      subtrees[w] = (subtrees[w] & ~subtrees[v]) | Word{1} << v;
      below[w] += below[v];
      rate(w);
    }
  }
}

}  // namespace wyedelta::ordering

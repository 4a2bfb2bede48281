// The columns of a sampled factor, packed for substitution, whose time is that of reading them.
//
// Invariant: a column's shares are multiples of 2⁻²⁴ that add up to exactly 1, so no current leaks.
// Rounding a share s by δ changes the energy of its edge by a part δ²/s, which is below 2⁻²⁴.
#pragma once

#include <span>
#include <type_traits>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::iterative {

class FactorColumns {
 public:
  // An eliminated node hands this share of its current to a neighbour.
  struct Entry {
    Vertex to;
    float share;
  };

  // The first entry of a column takes what the others leave, whatever its own share.
  static Entry entry(Vertex to, double share) {
    return {to, float(std::int32_t(share * 0x1p24)) * 0x1p-24F};
  }

  std::size_t entries() const { return entries_.size(); }
  void reserve(std::size_t entries) { entries_.reserve(entries); }

  // Appends columns of one length. Long runs of a length spare mispredicted branches.
  void append(std::span<const Vertex> nodes, std::span<Entry> entries) {
    if (entries.empty()) return;
    const auto length = std::int32_t(entries.size() / nodes.size());
    for (std::size_t first = 0; first < entries.size(); first += length) {
      float rest = 1;
      for (std::int32_t i = 1; i < length; ++i) rest -= entries[first + i].share;
      entries[first].share = rest;
    }
    if (runs_.empty() || runs_.back().length != length) runs_.push_back({length, 0});
    runs_.back().columns += std::int32_t(nodes.size());
    nodes_.insert(nodes_.end(), nodes.begin(), nodes.end());
    entries_.insert(entries_.end(), entries.begin(), entries.end());
  }

  template <class Value>
  void forward(Value* z) const {
    const Vertex* node = nodes_.data();
    const Entry* entry = entries_.data();
    for (const Run run : runs_) {
      with_length(run.length, [&](auto length) {
        for (const Vertex* end = node + run.columns; node != end; ++node, entry += length) {
          const Value current = z[*node];
          for (int i = 0; i < length; ++i) z[entry[i].to] += double(entry[i].share) * current;
        }
      });
    }
  }

  template <class Value>
  void backward(Value* z) const {
    const Vertex* node = nodes_.data() + nodes_.size();
    const Entry* entry = entries_.data() + entries_.size();
    for (auto run = runs_.rbegin(); run != runs_.rend(); ++run) {
      with_length(run->length, [&](auto length) {
        for (const Vertex* end = node - run->columns; node != end;) {
          entry -= length;
          Value potential = z[*--node];
          for (int i = 0; i < length; ++i) potential += double(entry[i].share) * z[entry[i].to];
          z[*node] = potential;
        }
      });
    }
  }

 private:
  struct Run {
    std::int32_t length, columns;
  };

  // Passes a short length as a constant, so that its loop is unrolled.
  template <int kLength = 1, class Body>
  [[gnu::always_inline]] static void with_length(int length, Body&& body) {
    if constexpr (kLength > 6) {
      body(length);
    } else if (length == kLength) {
      body(std::integral_constant<int, kLength>());
    } else {
      with_length<kLength + 1>(length, body);
    }
  }

  std::vector<Run> runs_;
  std::vector<Vertex> nodes_;
  std::vector<Entry> entries_;
};

}  // namespace wyedelta::iterative

// A method that follows the minimum cut of a network through changes of capacity.
#pragma once

#include <span>
#include <vector>

#include "cuts/mincut/cactus.hpp"

namespace wyedelta::mincut {

class Tracker {
 public:
  Tracker() = default;
  Tracker(const Tracker&) = delete;
  virtual ~Tracker() = default;

  virtual const Network& network() = 0;

  virtual void add(Vertex u, Vertex v, Units change) = 0;
  virtual Vertex add_vertex() = 0;
  // Takes away a vertex without links, whose number a later one may get. False if it cannot, and
  // must be made anew.
  virtual bool remove_vertex(Vertex v) = 0;

  // The lesser of the minimum cut and the limit. If that is below `floor`, any value below `floor`.
  // The network must have two vertices.
  virtual Units settle(Units floor) = 0;

  // One side of a minimum cut, after settle(0) has returned less than the limit.
  virtual const std::vector<Vertex>& side() = 0;
  // All minimum cuts, after settle(0) has returned less than the limit and more than 0. Every
  // number must be in use.
  virtual Cactus cactus() = 0;
  // Makes side() return these distinct vertices, if they are a side of a minimum cut.
  virtual void prefer(std::span<const Vertex> side) = 0;
};

}  // namespace wyedelta::mincut

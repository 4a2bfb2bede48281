#include "electrical/walks/walker.hpp"

#include "support/tasks.hpp"

namespace wyedelta::walks {
namespace {

// About the steps that can be taken in the time of one jump out of k vertices.
double jump_cost(double k) { return k * (2 + k * (1 + k / 16)); }

}  // namespace

Visit Walker::walk(Vertex start, double point, double resolution, Random random,
                   std::vector<Visit>& visits) {
  Visit here{start, 0, 0};
  double zoom = 1;
  seen_.clear();
  seen_.add(start);
  for (; vertex_to_node_[here.vertex] == kNone; ++here.rank) {
    if (here.rank % 64 == 63) checkpoint();
    visits.push_back(here);
    circle_.clear();
    double steps = 0, patience = 0;
    do {
      if (circle_.add(here.vertex)) patience = jump_cost(circle_.size());
      if (steps < patience) {
        const auto& step = zoom < resolution ? graph_.draw_and_zoom(here.vertex, point, zoom)
                                             : graph_.draw(here.vertex, random.uniform());
        here.vertex = step.to;
        here.resistance += step.resistance;
        steps += 1;
      } else {
        circle_.move_last(here.vertex);
        const Trap::Exit exit = trap_.leave(graph_, circle_, random);
        here.vertex = exit.to;
        here.resistance += exit.resistance;
        steps += exit.steps;
      }
    } while (!seen_.add(here.vertex));
  }
  return here;
}

}  // namespace wyedelta::walks

// The kernels of rewiring, and the small cuts that it shares with outage screening.
#include <numeric>

#include "applications/partners.hpp"
#include "applications/small_cuts.hpp"
#include "applications/small_rewiring.hpp"
#include "bindings/factor.hpp"
#include "bindings/graph_batch.hpp"

namespace wyedelta {
namespace {

// The spreads; then the mean of each vertex's potentials to ground, and the potentials of those.
auto spreads(nb::handle solver) {
  Spreads found;
  std::vector<double> means, again;
  with_factor(solver, [&](const FactorView& factor) {
    found = factor.spreads();
    for (const int c : factor.components().vertex_to_component)
      means.push_back(1.0 / factor.components().sizes[c]);
    means = factor.potentials(means);
    again = factor.potentials(means);
  });
  return as_arrays(found.resistances, found.squares, means, again);
}

auto partners(nb::handle solver, InArray<Vertex> sources, InArray<double> inverse,
              InArray<double> square, double resistance) {
  Partners best;
  with_factor(solver, [&](const FactorView& factor) {
    const Vertex n = factor.graph().n();
    best =
        best_partners(factor, below(sources, n), sized(inverse, n), sized(square, n), resistance);
  });
  return as_arrays(best.vertices, best.gains);
}

auto cuts(Vertex n, InArray<Vertex> tails, InArray<Vertex> heads) {
  std::vector<EdgeId> ids(tails.size());
  std::iota(ids.begin(), ids.end(), 0);
  SmallCuts found = without_gil([&] {
    return small_cuts(
        DynamicGraph(n, false, as_span(tails), as_span(heads), std::vector(ids.size(), 1.0), ids));
  });
  return as_arrays(found.vertex_to_component, found.edge_to_class);
}

// Each graph's tails and then heads, the new ones included; where each graph's start; and its size.
auto rewire_batch(nb::list edge_indexes, int count) {
  GraphBatch batch = read_batch(edge_indexes);
  std::vector<std::int64_t> joined, starts{0};
  without_gil([&] {
    std::vector<std::vector<std::pair<Vertex, Vertex>>> added(batch.count());
    for_small_graphs(batch, [&](std::size_t i, SmallGraph& graph) {
      for (const auto& [u, v] : add_best_edges(graph, count)) {
        added[i].emplace_back(u, v);
        if (graph.mirrored()) added[i].emplace_back(v, u);
      }
    });
    for (std::size_t i = 0; i < batch.count(); ++i) {
      starts.push_back(starts[i] + 2 * (batch.columns(i).m() + added[i].size()));
    }
    joined.reserve(starts.back());
    for (std::size_t i = 0; i < batch.count(); ++i) {
      const EdgeColumns given = batch.columns(i);
      joined.insert(joined.end(), given.tails.begin(), given.tails.end());
      for (const auto& arc : added[i]) joined.push_back(arc.first);
      joined.insert(joined.end(), given.heads.begin(), given.heads.end());
      for (const auto& arc : added[i]) joined.push_back(arc.second);
    }
  });
  return as_arrays(joined, starts, batch.sizes);
}

const Bindings bindings([](nb::module_& m) {
  m.def("spreads", spreads);
  m.def("best_partners", partners);
  m.def("rewire_batch", rewire_batch);
  m.def("small_cuts", cuts);
});

}  // namespace
}  // namespace wyedelta

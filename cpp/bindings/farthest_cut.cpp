// Questions about the cuts of a graph that does not change.
#include "cuts/flow/farthest_cut.hpp"

#include "bindings/conversions.hpp"
#include "support/disjoint_sets.hpp"

namespace wyedelta::flow {
namespace {

using Ends = InArray<Vertex>;

const Bindings bindings([](nb::module_& m) {
  m.def("farthest_cut", [](Vertex n, Ends tails, Ends heads, InArray<double> capacities,
                           bool directed, Vertex s, Vertex t) {
    const std::vector<WeightedEdge> edges = edge_rows(n, tails, heads, capacities);
    require(s != t && std::min(s, t) >= 0 && std::max(s, t) < n);
    FarthestCut cut = without_gil([&] { return farthest_cut(n, edges, directed, s, t); });
    return std::tuple(cut.capacity, as_array(std::move(cut.source_side)));
  });
  m.def("gusfield_tree", [](Vertex n, Ends tails, Ends heads, InArray<double> capacities) {
    const std::vector<WeightedEdge> edges = edge_rows(n, tails, heads, capacities);
    return edge_columns(without_gil([&] { return gusfield_tree(n, edges); }));
  });
  m.def("component_count", [](Vertex n, Ends tails, Ends heads) {
    require(tails.size() == heads.size());
    const auto u = below(tails, n), v = below(heads, n);
    DisjointSets components(n);
    for (std::size_t i = 0; i < u.size(); ++i) components.unite(u[i], v[i]);
    return components.count();
  });
});

}  // namespace
}  // namespace wyedelta::flow

// Exact flows, the flow tree and its lower bounds.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <limits>

#include "bindings/conversions.hpp"
#include "cuts/flow/flow_tree.hpp"
#include "cuts/flow/lower_bounds.hpp"
#include "cuts/flow/max_flow.hpp"

namespace wyedelta::flow {
namespace {

std::vector<WeightedEdge> as_links(InArray<Vertex> tails, InArray<Vertex> heads,
                                   InArray<double> weights) {
  return edge_rows(std::numeric_limits<Vertex>::max(), tails, heads, weights);
}

// The ids of the edges that leave a set of vertices, or else enter it.
std::vector<EdgeId> edges_across(const Engine& engine, InArray<Vertex> side, bool leaving) {
  const DynamicGraph& graph = engine.graph();
  std::vector<bool> inside(graph.n());
  for (const Vertex v : below(side, graph.n())) inside[v] = true;
  std::vector<EdgeId> ids;
  for (const Vertex v : as_span(side)) {
    for (const Arc arc : leaving ? graph.arcs(v) : graph.in_arcs(v)) {
      if (!inside[arc.to]) ids.push_back(graph.edge(arc.slot).id);
    }
  }
  std::ranges::sort(ids);
  return ids;
}

// The capacity that leaves a set, unless its vertices have more than `most_arcs` arcs together.
std::optional<double> capacity_leaving(const Engine& engine, InArray<Vertex> vertices,
                                       std::size_t most_arcs) {
  const DynamicGraph& graph = engine.graph();
  std::vector<bool> inside(graph.n());
  std::vector<Vertex> distinct;
  std::size_t arcs = 0;
  for (const Vertex v : below(vertices, graph.n())) {
    if (inside[v]) continue;
    inside[v] = true;
    distinct.push_back(v);
    if ((arcs += graph.arcs(v).size()) > most_arcs) return {};
  }
  double total = 0;
  for (const Vertex v : distinct) {
    for (const Arc arc : graph.arcs(v)) total += inside[arc.to] ? 0 : graph.edge(arc.slot).weight;
  }
  return total;
}

void bind_exact(nb::module_& m) {
  m.def("capacity_leaving", capacity_leaving);
  m.def("edges_across", edges_across);
  nb::class_<MaxFlowEngine, Engine>(m, "MaxFlowEngine")
      .def("__init__", [](MaxFlowEngine* self,
                          DynamicGraph& store) { new (self) MaxFlowEngine(std::move(store)); })
      .def_ro("flows_run", &MaxFlowEngine::flows_run)
      .def("cut_tree",
           [](MaxFlowEngine& self) {
             return edge_columns(released(self, [&] { return self.cut_tree(); }));
           })
      .def("cut_side",
           [](MaxFlowEngine& self, Vertex s, Vertex t) {
             return as_array(
                 without_gil([&] { return guarded(&MaxFlowEngine::cut_side)(self, s, t); }));
           })
      .def("cut_capacity", [](MaxFlowEngine& self, InArray<Vertex> vertices) {
        return guarded(&MaxFlowEngine::cut_capacity)(self, as_span(vertices));
      });
}

void bind_tree(nb::module_& m) {
  nb::enum_<Clustering>(m, "Clustering")
      .value("linkage", Clustering::kLinkage)
      .value("bisection", Clustering::kBisection);

  nb::class_<FlowTree>(m, "FlowTree")
      .def(
          "__init__",
          [](FlowTree* self, std::shared_ptr<FlowTree> below, InArray<Vertex> tails,
             InArray<Vertex> heads, InArray<double> weights, Clustering clustering) {
            const std::vector<WeightedEdge> links = as_links(tails, heads, weights);
            const nb::gil_scoped_release release;
            below ? new (self) FlowTree(below, links) : new (self) FlowTree(links, clustering);
          },
          "below"_a.none(), "tails"_a, "heads"_a, "weights"_a, "clustering"_a)
      .def("widen",
           [](FlowTree& self, Vertex u, Vertex v, double weight) { self.widen({u, v, weight}); })
      .def("flow", &FlowTree::flow)
      .def("root_paths",
           [](const FlowTree& self, InArray<Vertex> terminals) {
             return edge_columns(self.extract(as_span(terminals)));
           })
      .def("cut_capacity",
           [](const FlowTree& self, InArray<Vertex> vertices) {
             return self.cut_capacity(as_span(vertices));
           })
      .def("congestion",
           [](const FlowTree& self, InArray<Vertex> sources, InArray<Vertex> targets,
              InArray<double> amounts) {
             return self.congestion(as_links(sources, targets, amounts));
           })
      .def("cut_side", [](const FlowTree& self, Vertex n, Vertex s,
                          Vertex t) { return as_array(self.cut_side(n, s, t)); })
      .def("sparsest_side",
           [](const FlowTree& self, Vertex n) { return as_array(self.sparsest_side(n)); })
      .def("listed", [](const FlowTree& self, Vertex n) {
        Hierarchy tree = self.listed(n);
        return as_arrays(tree.parents, tree.capacities);
      });

  nb::class_<FlowLowerBounds>(m, "FlowLowerBounds")
      .def("__init__",
           [](FlowLowerBounds* self, InArray<Vertex> tails, InArray<Vertex> heads,
              InArray<double> weights) {
             const std::vector<WeightedEdge> links = as_links(tails, heads, weights);
             without_gil([&] { new (self) FlowLowerBounds(links); });
           })
      .def("insert",
           [](FlowLowerBounds& self, InArray<Vertex> tails, InArray<Vertex> heads,
              InArray<double> weights) {
             for (const WeightedEdge& link : as_links(tails, heads, weights)) self.insert(link);
           })
      .def("flow", &FlowLowerBounds::flow);
}

const Bindings bindings([](nb::module_& m) {
  bind_exact(m);
  bind_tree(m);
});

}  // namespace
}  // namespace wyedelta::flow

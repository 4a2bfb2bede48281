// Clusterings, spanners, low-stretch forests and spectral sparsifiers.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "electrical/leverage/sparsifier.hpp"
#include "sparsifiers/clustering.hpp"
#include "sparsifiers/dense_forest.hpp"
#include "sparsifiers/spanner.hpp"
#include "sparsifiers/stretch.hpp"
#include "sparsifiers/subgraph_engine.hpp"

namespace wyedelta::sparsifiers {
namespace {

// An engine for one algorithm, whose constructor takes `options` after the kept edges.
template <class Algorithm>
struct EngineOf : SubgraphEngine {
  template <class... Options>
  EngineOf(DynamicGraph& store, const History& history, bool resistive, Options... options)
      : SubgraphEngine(
            std::move(store),
            [=](const DynamicGraph& graph, KeptEdges& kept, const History& restored) {
              return std::make_unique<Algorithm>(graph, kept, options..., restored);
            },
            history, resistive) {}

  // Runs `work` on the algorithm once it is current.
  template <class Work>
  auto with(Work&& work) {
    return use([&] { return work(static_cast<Algorithm&>(algorithm())); });
  }
};

template <class Work>
auto slowly(Engine& engine, Work&& work) {
  return without_gil([&] { return engine.use(work); });
}

void bind_history(nb::module_& m) {
  nb::class_<History>(m, "SparsifierHistory")
      .def(nb::init<>())
      .def("set_held",
           [](History& self, InArray<std::int64_t> names, InArray<EdgeId> ids) {
             for (std::size_t i = 0; i < std::min(names.size(), ids.size()); ++i) {
               self.held.emplace(names(i), ids(i));
             }
           })
      .def("held",
           [](const History& self) {
             std::vector<std::int64_t> names, ids;
             for (const auto& [name, id] : self.held) {
               names.push_back(name);
               ids.push_back(id);
             }
             return std::pair(as_array(std::move(names)), as_array(std::move(ids)));
           })
      .def("set_bundles",
           [](History& self, InArray<std::int32_t> rounds, InArray<std::int32_t> layers) {
             self.rounds.assign(rounds.data(), rounds.data() + rounds.size());
             self.layers.assign(layers.data(), layers.data() + layers.size());
           })
      .def("bundles",
           [](const History& self) {
             return std::pair(as_array(std::vector(self.rounds)),
                              as_array(std::vector(self.layers)));
           })
      .def("set_sample",
           [](History& self, InArray<double> weights) {
             self.sample_weights.assign(weights.data(), weights.data() + weights.size());
           })
      .def("sample", [](const History& self) { return as_array(std::vector(self.sample_weights)); })
      .def_rw("bundle_size", &History::bundle_size)
      .def_rw("updates_left", &History::updates_left);
}

void bind_subgraph(nb::module_& m) {
  nb::class_<SubgraphEngine, Engine>(m, "SubgraphEngine")
      .def("size",
           [](SubgraphEngine& self) { return self.use([&] { return self.kept().size(); }); })
      .def("list_all",
           [](SubgraphEngine& self) {
             auto all = slowly(self, [&] { return self.list_all(); });
             return std::tuple(as_array(std::move(all.ids)), as_array(std::move(all.tails)),
                               as_array(std::move(all.heads)), as_array(std::move(all.weights)));
           })
      .def("take_changes",
           [](SubgraphEngine& self) {
             auto some = self.use([&] { return self.take_changes(); });
             return std::tuple(std::move(some.gone), std::move(some.ids), std::move(some.tails),
                               std::move(some.heads), std::move(some.weights));
           })
      .def("history",
           [](SubgraphEngine& self) {
             History history;
             slowly(self, [&] { self.algorithm().save(history); });
             return history;
           })
      .def("average_stretch", [](SubgraphEngine& self) {
        return slowly(self, [&] { return average_stretch(self.graph(), self.kept()); });
      });
}

void bind_clustering(nb::module_& m) {
  using Self = EngineOf<Clustering>;
  const auto by_vertex = [](auto value) {
    return [value](Self& self) {
      std::vector<std::int64_t> values(self.graph().n());
      self.with([&](const Clustering& clustering) {
        for (Vertex v = 0; v < self.graph().n(); ++v) values[v] = value(clustering, v);
      });
      return as_array(std::move(values));
    };
  };
  nb::class_<Self, SubgraphEngine>(m, "ClusteringEngine")
      .def("__init__",
           [](Self* self, DynamicGraph& store, const History& history, double beta,
              std::uint64_t seed) { new (self) Self(store, history, false, beta, seed); })
      .def("centre",
           [](Self& self, Vertex v) {
             return self.with([&](Clustering& c) {
               self.check_vertex(v);
               return c.centre(v);
             });
           })
      .def("centres", by_vertex([](const Clustering& c, Vertex v) { return c.centre(v); }))
      .def("shifts", by_vertex([](const Clustering& c, Vertex v) { return c.shifts().shift(v); }))
      .def("ranks", by_vertex([](const Clustering& c, Vertex v) { return c.shifts().rank(v); }))
      .def("radius", [](Self& self) { return self.with([](Clustering& c) { return c.radius(); }); })
      .def("take_moves", [](Self& self) {
        std::vector<std::pair<Vertex, Vertex>> moves;
        self.with([&](Clustering& c) {
          c.moved.drain([&](Vertex v) {
            if (v < self.graph().n()) moves.emplace_back(v, c.centre(v));
          });
        });
        return moves;
      });
}

template <class Forest>
void bind_forest(nb::module_& m, const char* name) {
  using Self = EngineOf<Forest>;
  nb::class_<Self, SubgraphEngine>(m, name).def(
      "__init__", [](Self* self, DynamicGraph& store, const History& history, double beta,
                     std::uint64_t seed, std::int32_t last_plain_scale, std::int32_t top_scale) {
        const LowStretchForest::Options options{beta, seed, last_plain_scale, top_scale};
        new (self) Self(store, history, false, options);
      });
}

const Bindings bindings([](nb::module_& m) {
  bind_history(m);
  bind_subgraph(m);
  bind_clustering(m);
  bind_forest<LowStretchForest>(m, "ForestEngine");
  bind_forest<DenseForest>(m, "DenseForestEngine");

  using SpannerEngine = EngineOf<Spanner>;
  nb::class_<SpannerEngine, SubgraphEngine>(m, "SpannerEngine")
      .def("__init__",
           [](SpannerEngine* self, DynamicGraph& store, const History& history, double stretch,
              std::uint64_t seed, std::vector<double> exact_lengths, Vertex planned_vertices) {
             const Spanner::Options options{stretch, seed, exact_lengths, planned_vertices};
             new (self) SpannerEngine(store, history, false, options);
           })
      .def("plan", [](SpannerEngine& self) {
        const Spanner::Plan plan = self.with([](Spanner& spanner) { return spanner.plan(); });
        return std::tuple(plan.exact_k, plan.ranged_k);
      });

  using SpectralEngine = EngineOf<SpectralSparsifier>;
  nb::class_<SpectralEngine, SubgraphEngine>(m, "SpectralEngine")
      .def("__init__", [](SpectralEngine* self, DynamicGraph& store, const History& history,
                          double eps, std::uint64_t seed, bool resistive) {
        const SpectralSparsifier::Options options{eps, seed, resistive};
        new (self) SpectralEngine(store, history, resistive, options);
      });

  using leverage::LeverageSparsifier;
  using LeverageEngine = EngineOf<LeverageSparsifier>;
  nb::class_<LeverageEngine, SubgraphEngine>(m, "LeverageEngine")
      .def("__init__",
           [](LeverageEngine* self, DynamicGraph& store, const History& history, double eps,
              std::uint64_t seed, bool resistive) {
             const LeverageSparsifier::Options options{eps, seed, resistive};
             new (self) LeverageEngine(store, history, resistive, options);
           })
      .def("renewals", [](LeverageEngine& self) {
        return self.with([](LeverageSparsifier& sparsifier) { return sparsifier.renewals(); });
      });
});

}  // namespace
}  // namespace wyedelta::sparsifiers

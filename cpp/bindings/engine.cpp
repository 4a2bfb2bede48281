// The edge store, the shared engine, and an engine whose algorithm is written in Python.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/bindings.hpp"
#include "bindings/shutdown.hpp"

namespace wyedelta {
namespace {

// Forwards each hook to the method of the same name of a Python subclass.
class PythonEngine : public Engine {
 public:
  using Engine::Engine;

 private:
  template <class Result = void, class... Arguments>
  Result call(const char* name, Arguments... arguments) {
    const nb::gil_scoped_acquire acquire;
    const nb::object result =
        call_python(nb::getattr(nb::find(this), name), nb::make_tuple(arguments...));
    if constexpr (!std::is_void_v<Result>) return nb::cast<Result>(result);
  }

  void rebuild() override { call("rebuild"); }
  void on_insert(Slot slot) override {
    const Edge& e = graph().edge(slot);
    call("on_insert", e.id, e.u, e.v, e.weight);
  }
  void on_delete(Slot, const Edge& e) override { call("on_delete", e.id, e.u, e.v, e.weight); }
  void on_set_weight(Slot slot, double old_weight) override {
    const Edge& e = graph().edge(slot);
    call("on_set_weight", e.id, e.u, e.v, e.weight, old_weight);
  }
  void on_add_vertex() override { call("on_add_vertex"); }
  void on_remove_vertex() override { call("on_remove_vertex"); }
  // A hook in Python takes as long as building some hundreds of edges natively.
  double break_even(bool) const override { return 64 + (graph().n() + double(graph().m())) / 256; }
  void catch_up(bool) override { call("catch_up"); }
  double answer(Vertex s, Vertex t) override { return call<double>("answer", s, t); }
  double answer_whole() override { return call<double>("answer_whole"); }
};

auto edge_columns(const Engine& engine) {
  const std::vector<Slot> slots = engine.graph().slots_by_id();
  const auto column = [&]<class T>(T Edge::* field) {
    std::vector<T> values(slots.size());
    for (std::size_t i = 0; i < slots.size(); ++i) values[i] = engine.graph().edge(slots[i]).*field;
    return as_array(std::move(values));
  };
  return std::tuple(column(&Edge::u), column(&Edge::v), column(&Edge::weight), column(&Edge::id));
}

std::vector<EdgeId> edge_ids(const Engine& engine, Vertex u, Vertex v) {
  engine.check_vertex(u);
  engine.check_vertex(v);
  const DynamicGraph& graph = engine.graph();
  std::vector<EdgeId> ids;
  for (Slot slot = graph.find(u, v); slot != kNone; slot = graph.edge(slot).next_parallel) {
    ids.push_back(graph.edge(slot).id);
  }
  std::ranges::sort(ids);
  return ids;
}

// The indices of the vertices in the order that users see, unless that is 0 to n - 1.
std::optional<OutArray<Vertex>> vertex_order(const Engine& engine) {
  const DynamicGraph& graph = engine.graph();
  if (!graph.ranked()) return {};
  std::vector<Vertex> order = graph.vertices_by_rank();
  if (std::ssize(order) == graph.n() && std::ranges::is_sorted(order)) return {};
  return as_array(std::move(order));
}

void set_vertex_order(DynamicGraph& graph, InArray<Vertex> order) {
  for (Vertex v = 0; v < graph.n(); ++v) graph.set_rank(v, kNone);
  Vertex ascended_to = kNone;  // Those that were never deleted come first, and keep their ranks.
  for (const Vertex v : as_span(order)) {
    if (v < 0 || v >= graph.n() || graph.present(v)) {
      throw std::invalid_argument("a vertex is out of range or listed twice");
    }
    ascended_to = v > ascended_to ? v : graph.n();
    graph.set_rank(v, ascended_to == v ? v : graph.next_rank());
  }
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    const Edge& edge = graph.edge(slot);
    if (edge.alive() && !(graph.present(edge.u) && graph.present(edge.v))) {
      throw std::invalid_argument("a deleted vertex has an edge");
    }
  }
}

void set_weights(Engine& engine, InArray<double> weights, std::optional<InArray<EdgeId>> ids) {
  const auto named = ids ? std::optional(as_span(*ids)) : std::nullopt;
  without_gil([&] { engine.set_weights(as_span(weights), named); });
}

void bind_refusal(nb::module_& m) {
  const std::string name = nb::cast<std::string>(m.attr("__name__")) + ".Refusal";
  PyObject* type = PyErr_NewException(name.c_str(), PyExc_Exception, nullptr);
  m.attr("Refusal") = nb::handle(type);
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void* python_type) {
        try {
          std::rethrow_exception(thrown);
        } catch (const Refusal& refusal) {
          PyErr_SetObject(static_cast<PyObject*>(python_type),
                          nb::make_tuple(refusal.reason, refusal.details, refusal.position).ptr());
        }
      },
      type);
}

template <Kind kind>
EdgeId update(Engine& engine, Vertex u, Vertex v, double weight, EdgeId id) {
  return engine.update({kind, u, v, weight, id});
}

}  // namespace

void bind_engine(nb::module_& m) {
  bind_refusal(m);

  nb::class_<DynamicGraph>(m, "EdgeStore", "Edges on their way into an engine, which empties it.")
      .def("__init__",
           [](DynamicGraph* self, Vertex n, bool directed, InArray<Vertex> tails,
              InArray<Vertex> heads, InArray<double> weights, InArray<EdgeId> ids) {
             new (self) DynamicGraph(n, directed, as_span(tails), as_span(heads), as_span(weights),
                                     as_span(ids));
           })
      .def("set_vertex_order", set_vertex_order, "Deletes the vertices that are not listed.");

  nb::class_<Rules>(m, "Rules")
      .def(nb::init<bool, bool, bool, bool, bool, bool, double, double, bool, bool, bool>(),
           "deletions"_a, "increases"_a, "decreases"_a, "keeps_edges"_a, "negative"_a, "zero"_a,
           "smallest"_a, "largest"_a, "pair_questions"_a, "whole_questions"_a,
           "infinite"_a = false);

  nb::class_<Engine>(m, "Engine")
      .def_rw("rules", &Engine::rules)
      .def_rw("next_id", &Engine::next_id)
      .def_rw("defers", &Engine::defers)
      .def_prop_ro("current", &Engine::current)
      .def_prop_ro("updates_served", [](const Engine& self) { return self.served.updates; })
      .def_prop_ro("questions_served", [](const Engine& self) { return self.served.questions; })
      .def_prop_ro("present_count", [](const Engine& self) { return self.graph().present_count(); })
      .def_prop_ro("n", [](const Engine& self) { return self.graph().n(); })
      .def_prop_ro("m", [](const Engine& self) { return self.graph().m(); })
      .def("edge_columns", edge_columns, "Tails, heads, weights and ids, in order of id.")
      .def("edge_ids", edge_ids)
      .def("vertex_order", vertex_order)
      .def("present",
           [](const Engine& self, Vertex v) {
             return v >= 0 && v < self.graph().n() && self.graph().present(v);
           })
      .def(
          "original",
          [](const Engine& self, Vertex v) {
            return v >= 0 && v < self.graph().n() && self.graph().rank(v) == v;
          },
          "For a vertex of the first graph, whether it is there and has not been inserted again.")
      .def("copy_edges", [](const Engine& self) { return DynamicGraph(self.graph()); })
      .def("take_over", &Engine::take_over)
      .def("invalidate", &Engine::invalidate)
      .def("prepare", [](Engine& self) { without_gil([&] { self.use([] {}); }); })
      .def("insert", update<Kind::kInsert>)
      .def("delete", update<Kind::kDelete>)
      .def("set_weight", update<Kind::kSetWeight>)
      .def("delete_vertex",
           [](Engine& self, Vertex v) {
             without_gil([&] { self.update({Kind::kDeleteVertex, v, v, 0, kNone}); });
           })
      .def("set_weights", set_weights, "weights"_a, "ids"_a.none())
      .def("check",
           [](Engine& self, InArray<std::uint8_t> kinds, InArray<Vertex> tails,
              InArray<Vertex> heads, InArray<double> weights, InArray<EdgeId> ids) {
             const Batch batch{as_span(kinds), as_span(tails), as_span(heads), as_span(weights),
                               as_span(ids)};
             without_gil([&] { self.check(batch); });
           })
      .def("replay",
           [](Engine& self, InArray<std::uint8_t> kinds, InArray<Vertex> tails,
              InArray<Vertex> heads, InArray<double> weights, InArray<EdgeId> ids) {
             const Batch batch{as_span(kinds), as_span(tails), as_span(heads), as_span(weights),
                               as_span(ids)};
             return as_array(without_gil([&] { return self.replay(batch); }));
           })
      .def("query", &Engine::query)
      .def("query_whole", &Engine::query_whole)
      .def("query_many",
           [](Engine& self, InArray<Vertex> sources, InArray<Vertex> targets) {
             return as_array(
                 without_gil([&] { return self.query_many(as_span(sources), as_span(targets)); }));
           })
      .def("begin_what_if", &Engine::begin_what_if)
      .def("keep_what_if", &Engine::keep_what_if)
      .def("end_what_if", &Engine::end_what_if, nb::call_guard<nb::gil_scoped_release>());

  nb::class_<PythonEngine, Engine>(m, "PythonEngine")
      .def("__init__", [](PythonEngine* self, DynamicGraph& store) {
        new (self) PythonEngine(std::move(store));
      });
}

}  // namespace wyedelta

// The edge store, the shared engine, and an engine whose algorithm is written in Python.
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
      .def("__init__", [](DynamicGraph* self, Vertex n, bool directed, InArray<Vertex> tails,
                          InArray<Vertex> heads, InArray<double> weights, InArray<EdgeId> ids) {
        new (self) DynamicGraph(n, directed, as_span(tails), as_span(heads), as_span(weights),
                                as_span(ids));
      });

  nb::class_<Rules>(m, "Rules")
      .def(nb::init<bool, bool, bool, bool, bool, bool, double, double, bool, bool>(),
           "deletions"_a, "increases"_a, "decreases"_a, "keeps_edges"_a, "negative"_a, "zero"_a,
           "smallest"_a, "largest"_a, "pair_questions"_a, "whole_questions"_a);

  nb::class_<Engine>(m, "Engine")
      .def_rw("rules", &Engine::rules)
      .def_rw("next_id", &Engine::next_id)
      .def_prop_ro("n", [](const Engine& self) { return self.graph().n(); })
      .def_prop_ro("m", [](const Engine& self) { return self.graph().m(); })
      .def("edge_columns", edge_columns, "Tails, heads, weights and ids, in order of id.")
      .def("edge_ids", edge_ids)
      .def("prepare", [](Engine& self) { without_gil([&] { self.use([] {}); }); })
      .def("insert", update<Kind::kInsert>)
      .def("delete", update<Kind::kDelete>)
      .def("set_weight", update<Kind::kSetWeight>)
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
      .def("end_what_if", &Engine::end_what_if, nb::call_guard<nb::gil_scoped_release>());

  nb::class_<PythonEngine, Engine>(m, "PythonEngine")
      .def("__init__", [](PythonEngine* self, DynamicGraph& store) {
        new (self) PythonEngine(std::move(store));
      });
}

}  // namespace wyedelta

// Histories, and the exact sparsifiers and answers of the offline scheme.
#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "bindings/conversions.hpp"
#include "offline/edge_connectivity.hpp"
#include "offline/elimination.hpp"
#include "offline/spanning_forest.hpp"

namespace wyedelta::offline {
namespace {

using Vertices = InArray<Vertex>;
using LinkColumns = std::tuple<Vertices, Vertices, InArray<double>>;
using Times = InArray<Time>;

// Copies arrays in, checks them, and counts the vertices that they name.
struct Reader {
  Vertex vertex(Vertex v) {
    if (v < 0 || v == std::numeric_limits<Vertex>::max()) {
      throw std::invalid_argument("a vertex is out of range");
    }
    n = std::max(n, v + 1);
    return v;
  }

  std::span<const Vertex> vertices(const Vertices& array) {
    for (const Vertex v : as_span(array)) vertex(v);
    return as_span(array);
  }

  // Loops are dropped. finish(link, position) makes the item.
  template <class Finish>
  auto items(const LinkColumns& columns, Finish&& finish) {
    const auto& [tails, heads, weights] = columns;
    if (tails.size() != weights.size() || heads.size() != weights.size()) {
      throw std::invalid_argument("the columns of the edges differ in length");
    }
    std::vector<decltype(finish(WeightedEdge{}, 0))> result;
    result.reserve(weights.size());
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (std::isnan(weights(i))) throw std::invalid_argument("a weight is not a number");
      if (tails(i) == heads(i)) continue;
      result.push_back(finish({vertex(tails(i)), vertex(heads(i)), weights(i)}, i));
    }
    return result;
  }

  std::vector<WeightedEdge> links(const LinkColumns& columns) {
    return items(columns, [](WeightedEdge link, std::size_t) { return link; });
  }

  std::vector<Span> spans(const LinkColumns& columns, const Times& born, const Times& died) {
    if (born.size() != std::get<0>(columns).size() || died.size() != born.size()) {
      throw std::invalid_argument("each edge needs two times");
    }
    return items(columns,
                 [&](WeightedEdge link, std::size_t i) { return Span{link, born(i), died(i)}; });
  }

  Vertex n = 0;
};

// Binds sparsify(n, links, terminals, options...).
template <class... Options>
auto sparsifier(auto sparsify) {
  return [sparsify](const LinkColumns& edges, Vertices terminals, Options... options) {
    Sparsified result = without_gil([&] {
      Reader reader;
      std::vector<WeightedEdge> links = reader.links(edges);
      const auto kept = reader.vertices(terminals);
      return sparsify(reader.n, std::move(links), kept, options...);
    });
    return std::tuple(edge_columns(result.links), as_array(std::move(result.stand_ins)),
                      result.offset);
  };
}

auto recorded(const Recorder& recorder) {
  const std::vector<Span> spans = recorder.spans();
  return std::tuple(edge_columns(spans), column(spans, &Span::born), column(spans, &Span::died),
                    as_array(std::vector(recorder.asked())));
}

auto log_columns(const LinkColumns& edges, Times born, Times died, Vertices asked, bool directed) {
  const std::vector<Entry> log = without_gil(
      [&] { return log_of(Reader().spans(edges, born, died), as_span(asked), directed); });
  std::vector<std::uint8_t> kinds(log.size());
  std::ranges::transform(log, kinds.begin(), [](const Entry& e) { return std::uint8_t(e.kind); });
  return std::tuple(as_array(std::move(kinds)), column(log, &Entry::u), column(log, &Entry::v),
                    column(log, &Entry::weight), column(log, &Entry::id));
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<Recorder, Engine>(m, "Recorder")
      .def("__init__",
           [](Recorder* self, DynamicGraph& store) { new (self) Recorder(std::move(store)); })
      .def("recorded", recorded, "The edges, their two times, and the vertices asked about.");
  m.def("log_of_history", log_columns);

  m.def("sparsify_forest", sparsifier<>(sparsify_forest));
  m.def("sparsify_connectivity", sparsifier<int>(sparsify_connectivity));
  m.def("sparsify_distances", sparsifier<bool>(sparsify_distances));
  m.def("sparsify_cuts", sparsifier<bool>(sparsify_cuts));

  m.def("forest_weights", [](const LinkColumns& edges, Times born, Times died, Time end) {
    return as_array(without_gil([&] {
      Reader reader;
      std::vector<Span> spans = reader.spans(edges, born, died);
      return forest_weights(reader.n, std::move(spans), end);
    }));
  });
  m.def("are_connected",
        [](const LinkColumns& edges, Times born, Times died, Vertices asked, int paths) {
          return as_array(without_gil([&] {
            Reader reader;
            const std::vector<Span> spans = reader.spans(edges, born, died);
            const auto pairs = reader.vertices(asked);
            return are_connected(reader.n, spans, pairs, paths);
          }));
        });
});

}  // namespace
}  // namespace wyedelta::offline

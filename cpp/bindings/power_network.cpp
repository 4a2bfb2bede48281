// The kernels of contingency analysis.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "applications/power/corrections.hpp"
#include "applications/power/losses.hpp"
#include "applications/power/relief.hpp"
#include "bindings/factor.hpp"

namespace wyedelta::power {
namespace {

using Ints = InArray<std::int32_t>;
using Reals = InArray<double>;
using Table = nb::ndarray<nb::numpy, nb::ro, nb::ndim<2>, nb::device::cpu>;
using Written = nb::ndarray<nb::numpy, double, nb::c_contig, nb::device::cpu>;
using SnapshotArrays = std::tuple<Table, Ints, Reals, Table>;
using PairArrays = std::tuple<Ints, Ints>;
using ContingencyArrays = std::tuple<Ints, Ints, Ints, Ints, bool>;

constexpr std::int32_t kAny = 1 << 30;

int buses(const Network& network) { return int(network.bus_to_vertex.size()); }
int units(const Network& network) { return int(network.unit_to_bus.size()); }

void on_factor(const Network& network, nb::handle solver,
               const std::function<void(const FactorView&)>& work) {
  with_factor(solver, [&](const FactorView& factor) {
    require(network.vertices <= factor.graph().n());
    work(factor);
  });
}

Series series_of(const Table& table) {
  require(table.shape(0) > 0 && table.shape(0) < kAny);
  const bool single = table.dtype() == nb::dtype<float>();
  require(single || table.dtype() == nb::dtype<double>());
  return {
      table.data(),    single,         std::int64_t(table.shape(0)), std::int64_t(table.shape(1)),
      table.stride(0), table.stride(1)};
}

Snapshots snapshots_of(const Network& network, const SnapshotArrays& arrays) {
  const auto& [injections, column_to_bus, constants, outputs] = arrays;
  require(injections.shape(1) == column_to_bus.size() && int(outputs.shape(1)) == units(network));
  require(outputs.dtype() == nb::dtype<double>());
  return {series_of(injections), series_of(outputs), below(column_to_bus, buses(network)),
          sized(constants, buses(network))};
}

Contingencies contingencies_of(const Network& network, const ContingencyArrays& arrays) {
  const auto& [edge_starts, edges, unit_starts, tripped, distributed] = arrays;
  require(edge_starts.size() > 0 && unit_starts.size() == edge_starts.size());
  require(std::ranges::is_sorted(as_span(edge_starts)) &&
          std::ranges::is_sorted(as_span(unit_starts)));
  return {below(edge_starts, int(edges.size()) + 1), below(edges, network.m()),
          below(unit_starts, int(tripped.size()) + 1), below(tripped, units(network)), distributed};
}

// Middles and halves, side by side.
std::vector<Range> ranges_of(const Network& network, const Reals& values) {
  std::vector<Range> ranges(network.m() + units(network));
  sized(values, 2 * ranges.size());
  for (std::size_t k = 0; k < ranges.size(); ++k) ranges[k] = {values(2 * k), values(2 * k + 1)};
  return ranges;
}

void construct(Network* self, Ints vertices, Ints slacks, Ints references, InArray<bool> counted,
               Ints tails, Ints heads, Ints from, Ints to, Reals susceptances, Reals forced,
               Ints unit_to_bus, Reals capacities) {
  const int n = int(vertices.size());
  require(slacks.size() == vertices.size() && heads.size() == tails.size() &&
          from.size() >= tails.size());
  new (self) Network(
      {below(vertices, kAny), below(slacks, kAny), below(references, n), sized(counted, n)},
      {below(tails, n), below(heads, n)}, edge_rows<Line>(kAny, from, to, susceptances, forced),
      below(unit_to_bus, n), sized(capacities, unit_to_bus.size()));
}

// Also the number of the factor's components.
auto flows(const Network& self, nb::handle solver, Reals injections) {
  std::vector<double> found;
  std::size_t components = 0;
  on_factor(self, solver, [&](const FactorView& factor) {
    found = dc_flows(factor, self, as_span(injections), {});
    components = factor.components().sizes.size();
  });
  return std::tuple(as_array(std::move(found)), components);
}

// None unless the factor has that many components.
auto corrections(const Network& self, nb::handle solver, Reals injections, Ints opened,
                 std::size_t components) {
  std::optional<Corrections> made;
  on_factor(self, solver, [&](const FactorView& factor) {
    if (factor.components().sizes.size() != components) return;
    made.emplace(factor, self, as_span(injections), below(opened, self.m()));
  });
  return made;
}

std::optional<OutArray<double>> corrected(Corrections& self, const Network& network,
                                          nb::handle solver, const std::vector<Slot>& switched) {
  require(self.lines() == network.lines.size());
  for (const Slot edge : switched) require(edge >= 0 && edge < network.m());
  std::optional<std::vector<double>> found;
  on_factor(network, solver,
            [&](const FactorView& factor) { found = self.flows(factor, network, switched); });
  if (!found) return {};
  return as_array(std::move(*found));
}

// The first rank, the last and whether it is dead, for each severed run. None if in doubt.
auto after(const Network& self, nb::handle solver, const std::vector<Slot>& edges,
           const std::vector<std::int32_t>& tripped, bool distributed, Reals base, Reals outputs,
           Ints edge_to_row, Written flows) {
  for (const Slot edge : edges) require(edge >= 0 && edge < self.m());
  for (const std::int32_t unit : tripped) require(unit >= 0 && unit < units(self));
  const auto rows = sized(edge_to_row, self.m());
  require(std::ssize(as_span(base)) >= self.m() && flows.size() < kAny);
  const std::uint32_t last_row = flows.size() - 1;
  std::uint32_t signs = 0;  // Unlike a maximum, this vectorises on any processor.
  for (const std::uint32_t row : rows) signs |= row | (last_row - row);
  require(std::int32_t(signs) >= 0);
  std::optional<std::vector<std::tuple<int, int, bool>>> severed;
  on_factor(self, solver, [&](const FactorView& factor) {
    const Plan plan = flows_after(factor, self, {edges, tripped}, distributed, as_span(base),
                                  sized(outputs, units(self)), rows, flows.data());
    if (plan.doubtful) return;
    severed.emplace();
    for (const auto [first, last, dead] : plan.severed) severed->emplace_back(first, last, dead);
  });
  return severed;
}

void factors(const Network& self, nb::handle solver, Ints edges, Ints from, Ints to, Reals scales,
             Ints places, Written table) {
  require(table.ndim() == 2 && table.shape(1) == from.size() && to.size() == from.size());
  require(places.size() == edges.size());
  std::vector<double*> rows;
  for (const std::size_t row : below(places, int(table.shape(0))))
    rows.push_back(table.data() + row * from.size());
  on_factor(self, solver, [&](const FactorView& factor) {
    const EdgeColumns pairs{below(from, self.vertices), below(to, self.vertices),
                            sized(scales, from.size())};
    crossing_rows(factor, self, below(edges, self.m()), pairs, rows);
  });
}

std::optional<OutArray<double>> ranges(const Network& self, nb::handle solver,
                                       const SnapshotArrays& snapshots) {
  std::optional<std::vector<Range>> found;
  on_factor(self, solver, [&](const FactorView& factor) {
    found = flow_ranges(factor, self, snapshots_of(self, snapshots));
  });
  if (!found) return {};
  std::vector<double> values;
  for (const auto [middle, half] : *found) values.insert(values.end(), {middle, half});
  return as_array(std::move(values));
}

auto swept(const Network& self, nb::handle solver, const SnapshotArrays& snapshots, Reals ratings,
           Reals signal_ranges, const ContingencyArrays& contingencies, double limit, int listing,
           std::size_t most_threats) {
  require(listing >= 0 && listing <= int(Listing::kProfiles));
  Findings found;
  on_factor(self, solver, [&](const FactorView& factor) {
    const std::vector<Range> all = ranges_of(self, signal_ranges);
    found = sweep(factor, self, snapshots_of(self, snapshots),
                  Meters(factor, self, sized(ratings, self.m()), all),
                  contingencies_of(self, contingencies), limit, Listing(listing), most_threats);
  });
  const auto& tallies = found.tallies;
  const auto& violations = found.violations;
  const auto& shares = found.shares;
  return std::tuple(
      std::tuple(column(tallies, &Tally::worst), column(tallies, &Tally::edge),
                 column(tallies, &Tally::snapshot), column(tallies, &Tally::overloaded),
                 column(tallies, &Tally::violations)),
      std::tuple(column(violations, &Violation::contingency),
                 column(violations, &Violation::snapshot), column(violations, &Violation::edge),
                 column(violations, &Violation::loading)),
      std::tuple(column(shares, &Share::factor), column(shares, &Share::signal),
                 as_array(std::move(found.share_starts))),
      as_arrays(found.doubtful, found.severed, found.profiles));
}

auto rivals(const Network& self, nb::handle solver, Reals ratings, Reals signal_ranges,
            const ContingencyArrays& contingencies, Ints candidates, std::size_t most_pairs) {
  Rivals found;
  on_factor(self, solver, [&](const FactorView& factor) {
    const std::vector<Range> all = ranges_of(self, signal_ranges);
    found =
        find_rivals(factor, self, Meters(factor, self, sized(ratings, self.m()), all),
                    contingencies_of(self, contingencies), below(candidates, self.m()), most_pairs);
  });
  return as_arrays(found.states, found.pairs);
}

Casualties::Pairs pairs_of(const PairArrays& arrays, std::int64_t sources, int targets) {
  const auto& [from, to] = arrays;
  require(from.size() == to.size());
  return {below(from, int(sources)), below(to, targets)};
}

auto losses(Table injections, Table outputs, Reals constants, const PairArrays& columns,
            const PairArrays& generators, const PairArrays& links, const PairArrays& tripped,
            Ints places, Ints firsts, Ints lasts, int contingencies, bool dispatched) {
  require(contingencies >= 0 && firsts.size() == places.size() && lasts.size() == places.size());
  const Series given = series_of(injections), produced = series_of(outputs);
  const int listed = int(constants.size());
  const Casualties casualties{as_span(constants),
                              pairs_of(columns, given.columns, listed),
                              pairs_of(generators, produced.columns, listed),
                              pairs_of(links, produced.columns, listed),
                              pairs_of(tripped, produced.columns, contingencies),
                              below(places, contingencies),
                              below(firsts, listed + 1),
                              below(lasts, listed + 1),
                              contingencies,
                              dispatched};
  const std::vector<Loss> most =
      without_gil([&] { return most_lost(given, produced, casualties); });
  return std::tuple(column(most, &Loss::load), column(most, &Loss::generation));
}

const Bindings bindings([](nb::module_& m) {
  m.def("power_losses", losses);
  nb::class_<Corrections>(m, "PowerCorrections").def("flows", corrected);
  nb::class_<Network>(m, "PowerNetwork")
      .def("__init__", construct)
      .def("rank_to_bus",
           [](const Network& self) { return as_array(std::vector(self.islands.rank_to_vertex)); })
      .def("flows", flows)
      .def("corrections", corrections)
      .def("flows_after", after)
      .def("factors", factors)
      .def("ranges", ranges)
      .def("sweep", swept)
      .def("rivals", rivals);
});

}  // namespace
}  // namespace wyedelta::power

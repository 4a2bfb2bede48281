#include "applications/power/corrections.hpp"

#include <algorithm>

#include "applications/power/plan.hpp"

namespace wyedelta::power {
namespace {

bool holds(std::span<const Slot> edges, Slot edge) {
  return std::ranges::find(edges, edge) != edges.end();
}

}  // namespace

Corrections::Corrections(const FactorView& factor, const Network& network,
                         std::span<const double> injections, std::span<const Slot> opened)
    : opened_(opened.begin(), opened.end()), base_(dc_flows(factor, network, injections, opened)) {}

std::optional<std::vector<double>> Corrections::flows(const FactorView& factor,
                                                      const Network& network,
                                                      std::span<const Slot> switched) {
  std::erase_if(columns_, [&](const Column& column) { return !holds(switched, column.edge); });
  for (const Slot edge : switched) {
    if (std::ranges::find(columns_, edge, &Column::edge) != columns_.end()) continue;
    FactorView::Block block(factor, 1);
    block.clear();
    block(factor.position(network.lines[edge].tail), 0) += 1;
    block(factor.position(network.lines[edge].head), 0) -= 1;
    factor.solve(block);
    std::vector<double> angles(network.vertices);
    for (Vertex v = 0; v < network.vertices; ++v) angles[v] = block.data()[factor.position(v)];
    columns_.push_back({edge, std::move(angles)});
  }
  const int size = int(columns_.size());
  std::vector<double> system(size * size);
  for (int k = 0; k < size; ++k) {
    const Line& line = network.lines[columns_[k].edge];
    for (int r = 0; r < size; ++r) {
      system[k * size + r] =
          line.susceptance * (columns_[r].angles[line.head] - columns_[r].angles[line.tail]);
    }
    system[k * size + k] += holds(opened_, columns_[k].edge) ? -1 : 1;
  }
  const auto inverse = safe_inverse(std::move(system), size);
  if (!inverse) return {};
  std::vector<double> angles(network.vertices);
  for (int r = 0; r < size; ++r) {
    double amount = 0;
    for (int k = 0; k < size; ++k) amount += (*inverse)[r * size + k] * base_[columns_[k].edge];
    kernels().add_multiple(amount, columns_[r].angles.data(), network.vertices, angles.data());
  }
  std::vector<double> flows = base_;
  for (std::size_t k = 0; k < flows.size(); ++k) {
    const Line& line = network.lines[k];
    flows[k] += line.susceptance * (angles[line.tail] - angles[line.head]);
  }
  for (const Slot edge : opened_) {
    if (!holds(switched, edge)) flows[edge] = 0;
  }
  for (const Slot edge : switched) {
    if (!holds(opened_, edge)) flows[edge] = 0;
  }
  return flows;
}

}  // namespace wyedelta::power

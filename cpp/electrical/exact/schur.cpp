#include "electrical/exact/schur.hpp"

#include <algorithm>
#include <stdexcept>

#include "electrical/exact/terminal_network.hpp"
#include "support/tasks.hpp"

namespace wyedelta {

void SeparatorSchur::rebuild() {
  std::erase_if(terminals_, [&](Vertex v) { return v >= graph().n(); });
  lost_terminal_ = false;
  build(terminals_);
}

void SeparatorSchur::on_remove_vertex() { lost_terminal_ |= std::erase(terminals_, graph().n()); }

void SeparatorSchur::on_settle() {
  if (lost_terminal_) rebuild();
}

void SeparatorSchur::add_terminal(Vertex v) {
  check_vertex(v);
  if (std::ranges::find(terminals_, v) != terminals_.end()) return;
  try {
    factor_->pin(v);
  } catch (const Refusal&) {
    rebuild();
    throw;
  }
  terminals_.push_back(v);
}

// Needs no current algorithm, so it cannot fail. The end of the what-if must follow, and settles.
void SeparatorSchur::keep_terminals(std::size_t count) {
  if (count < terminals_.size()) {
    terminals_.resize(count);
    lost_terminal_ = true;
  }
}

SeparatorSchur::Rows SeparatorSchur::rows() {
  factor_->settle();
  factor_->refresh();
  Rows rows;
  for (const Vertex v : terminals_) rows.of_terminals.push_back(factor_->tree().place(v).column);
  const std::size_t pinned = factor_->tree()[kTop].columns;
  if (pinned == terminals_.size()) return rows;

  const PivotedTop& top = factor_->top();
  std::vector<bool> is_terminal(pinned), has_terminal(pinned);
  for (const int row : rows.of_terminals) is_terminal[row] = has_terminal[top.ground(row)] = true;
  for (int row = 0; row < top.size(); ++row) {
    if (!is_terminal[row] && has_terminal[top.ground(row)]) rows.others.push_back(row);
  }
  const int singular = top.invert(rows.others, rows.inverse);
  if (singular != kNone) {
    throw Refusal{"no_schur_complement", {double(factor_->tree()[kTop].front[singular])}};
  }
  return rows;
}

double SeparatorSchur::conductance(int row, int other_row) const {
  return entry(factor_->panels()[kTop], std::max(row, other_row), std::min(row, other_row));
}

// With the terminals grounded, for currents into each of the others.
std::vector<double> SeparatorSchur::potentials_of_others(const Rows& rows,
                                                         std::span<const double> currents) {
  const std::size_t count = rows.others.size();
  std::vector<double> potentials(count);
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < count; ++b) {
      potentials[a] += rows.inverse[a * count + b] * currents[b];
    }
  }
  return potentials;
}

std::vector<WeightedEdge> SeparatorSchur::reduced() {
  const Rows rows = this->rows();
  const auto count = Vertex(terminals_.size());
  std::size_t entries = 0;  // bounds the result, but for what the others add
  const Panel& top = factor_->panels()[kTop];
  for (int block = 0; block < tiles_for(top.columns); ++block) {
    double* first = tile_at(top, block, block);
    entries += std::count_if(first, tile_at(top, block, tiles_for(top.rows)),
                             [](double c) { return c != 0; });
  }
  require_room_for_result(entries, factor_->options().budget);
  std::vector<WeightedEdge> edges;
  edges.reserve(entries);
  std::vector<double> to_others(rows.others.size());
  for (Vertex j = 0; j < count; ++j) {
    if (j % 256 == 255) checkpoint();
    for (std::size_t a = 0; a < to_others.size(); ++a) {
      to_others[a] = conductance(rows.of_terminals[j], rows.others[a]);
    }
    const std::vector<double> raised = potentials_of_others(rows, to_others);
    for (Vertex i = j + 1; i < count; ++i) {
      double total = conductance(rows.of_terminals[i], rows.of_terminals[j]);
      for (std::size_t a = 0; a < raised.size(); ++a) {
        total += raised[a] * conductance(rows.of_terminals[i], rows.others[a]);
      }
      if (total != 0) edges.push_back({j, i, total});
    }
  }
  return edges;
}

// Substitutes forward in a new block, and returns the currents that reach the rows of the top.
std::vector<double> SeparatorSchur::carry_up(std::span<const double> currents,
                                             std::vector<double>& block) {
  if (std::ssize(currents) > graph().n()) throw std::invalid_argument("one current per vertex");
  const Substitution& substitution = factor_->substitution();
  const std::vector<std::int32_t>& positions = substitution.vertex_to_position();
  block.assign(substitution.positions(), 0);
  for (std::size_t v = 0; v < currents.size(); ++v) block[positions[v]] = currents[v];
  if (std::ranges::any_of(currents, [](double x) { return x != 0; }))
    substitution.forward(block.data(), 1);
  std::vector<double> at_top;
  for (const Vertex v : factor_->tree()[kTop].front) at_top.push_back(block[positions[v]]);
  return at_top;
}

std::vector<double> SeparatorSchur::fold(std::span<const double> currents) {
  const Rows rows = this->rows();
  std::vector<double> block;
  const std::vector<double> at_top = carry_up(currents, block);
  std::vector<double> into_others, folded;
  for (const int row : rows.others) into_others.push_back(at_top[row]);
  const std::vector<double> raised = potentials_of_others(rows, into_others);
  for (const int row : rows.of_terminals) {
    folded.push_back(at_top[row]);
    for (std::size_t a = 0; a < raised.size(); ++a) {
      folded.back() += raised[a] * conductance(row, rows.others[a]);
    }
  }
  return folded;
}

std::vector<double> SeparatorSchur::extend(std::span<const double> potentials,
                                           std::span<const double> currents) {
  if (potentials.size() != terminals_.size()) throw std::invalid_argument("one per terminal");
  const Rows rows = this->rows();
  std::vector<double> block;
  const std::vector<double> into_top = carry_up(currents, block);
  std::vector<double> at_top(factor_->tree()[kTop].columns), into_others;
  for (std::size_t i = 0; i < potentials.size(); ++i) at_top[rows.of_terminals[i]] = potentials[i];
  for (const int other : rows.others) {
    into_others.push_back(into_top[other]);
    for (const int row : rows.of_terminals) {
      into_others.back() += conductance(row, other) * at_top[row];
    }
  }
  const std::vector<double> raised = potentials_of_others(rows, into_others);
  for (std::size_t a = 0; a < raised.size(); ++a) at_top[rows.others[a]] = raised[a];
  const Substitution& substitution = factor_->substitution();
  const std::vector<std::int32_t>& positions = substitution.vertex_to_position();
  for (std::size_t j = 0; j < at_top.size(); ++j)
    block[positions[factor_->tree()[kTop].front[j]]] = at_top[j];
  substitution.backward(block.data(), 1);
  const Components& components = factor_->components();
  std::vector<bool> has_terminal(components.sizes.size());
  for (const Vertex v : terminals_) has_terminal[components.vertex_to_component[v]] = true;
  std::vector<double> found(graph().n(), std::numeric_limits<double>::quiet_NaN());
  for (Vertex v = 0; v < graph().n(); ++v) {
    if (has_terminal[components.vertex_to_component[v]]) found[v] = block[positions[v]];
  }
  return found;
}

}  // namespace wyedelta

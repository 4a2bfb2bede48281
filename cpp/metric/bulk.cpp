// The engine's answers for many pairs at once.
#include <algorithm>
#include <cmath>

#include "metric/distance_engine.hpp"
#include "metric/separator/table.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr std::size_t kProbes = 16;
constexpr double kWorthThreads = 1e6;  // nanoseconds

int workers_for(double work) { return work < kWorthThreads ? 1 : thread_limit(); }

// Guesses, in nanoseconds, that hold for road networks.
double sweep_cost(const DynamicGraph& graph) { return 15.0 * graph.n(); }
double root_path_cost(const DynamicGraph& graph) { return 500 + 12 * std::sqrt(graph.n()); }

}  // namespace

// Answers a few pairs from all over the lists, and returns the mean work of the method in use.
double DistanceEngine::probe(Vertices sources, Vertices targets) {
  double work = 0;
  for (std::size_t i = 0; i < kProbes; ++i) {
    checkpoint();
    answer(sources[(2 * i + 1) * sources.size() / (2 * kProbes)],
           targets[(2 * i + 1) * targets.size() / (2 * kProbes)]);
    work += shortcuts_ ? query_.work() : search_.work();
  }
  return work / kProbes;
}

void DistanceEngine::answer_many(Vertices sources, Vertices targets, std::span<double> answers) {
  const double count = double(answers.size());
  if (!labels_ && answers.size() < 16 * kProbes)
    return Engine::answer_many(sources, targets, answers);
  if (!labels_ && !shortcuts_are_ready()) {
    const double each = probe(sources, targets);
    if (!shortcuts_) account_.pay_for_searches(count * each, count);
  }
  double each = labels_ ? 200 : account_.search_cost();
  if (!labels_ && shortcuts_are_ready()) {
    each = probe(sources, targets);
    consider_labels(count * each);
  }
  if (!labels_ && shortcuts_ && automatic) {
    double by_search = 0;
    for (std::size_t i = 0; i < kProbes; ++i) {
      const std::size_t at = i * answers.size() / kProbes;
      const bool gave_up = std::isnan(search_.distance(sources[at], targets[at], 2 * each));
      by_search += (1 + gave_up) * search_.work() / kProbes;
    }
    shortcuts_serve(count * by_search, count * each);
  }

  const bool by_tree = !labels_ && shortcuts_are_ready();
  if (!labels_ && !by_tree) lengths_.uniform();
  const int workers = workers_for(count * each);
  std::vector<TreeQuery> queries(workers);
  std::vector<BidirectionalSearch> searches(workers, BidirectionalSearch(lengths_));
  const std::size_t step = labels_ ? 4096 : std::size_t(std::clamp(1e6 / (1 + each), 1.0, 256.0));
  parallel_for((answers.size() + step - 1) / step, workers, [&](std::int64_t task, int worker) {
    const std::size_t first = task * step, size = std::min(step, answers.size() - first);
    checkpoint("Answering", double(first) / count);
    if (labels_) {
      return labels_->distances(sources.subspan(first), targets.subspan(first),
                                answers.subspan(first, size));
    }
    BidirectionalSearch& search = worker == 0 ? search_ : searches[worker];
    for (std::size_t i = first; i < first + size; ++i) {
      answers[i] = by_tree ? queries[worker].distance(*shortcuts_, sources[i], targets[i])
                           : search.distance(sources[i], targets[i]);
    }
  });
}

std::vector<double> DistanceEngine::distances_from(Vertex s, bool backward) {
  std::vector<double> distances;
  if (shortcuts_serve(full_search_cost(lengths_), sweep_cost(graph()))) {
    sweeps_.prepare(*shortcuts_, backward);
    sweeps_.spread(*shortcuts_, s, backward, distances);
    distances.resize(graph().n());
  } else {
    dijkstra_.run(lengths_, {&s, 1}, {.backward = backward});
    distances = dijkstra_.distances(graph().n());
  }
  return distances;
}

DistanceEngine::Nearest DistanceEngine::nearest(Vertices sources, bool backward) {
  Nearest found;
  if (shortcuts_serve(full_search_cost(lengths_), 2 * sweep_cost(graph()))) {
    sweeps_.prepare(*shortcuts_, backward);
    sweeps_.spread(*shortcuts_, sources, backward, found.distances, found.owners);
    found.distances.resize(graph().n());
    found.owners.resize(graph().n());
  } else {
    dijkstra_.run(lengths_, sources, {.backward = backward});
    found = {dijkstra_.distances(graph().n()), dijkstra_.owners(lengths_, sources, backward)};
  }
  return found;
}

DistanceEngine::Ball DistanceEngine::within(Vertex s, double radius, bool backward) {
  dijkstra_.run(lengths_, {&s, 1}, {.backward = backward, .radius = radius});
  Ball ball{{dijkstra_.reached().begin(), dijkstra_.reached().end()}, {}};
  for (const Vertex v : ball.vertices) ball.distances.push_back(dijkstra_[v]);
  return ball;
}

// One sweep, or one search, for each vertex of the shorter list.
void DistanceEngine::matrix_by_sweeps(Vertices sources, Vertices targets, double* table) {
  const bool backward = targets.size() < sources.size();
  const Vertices starts = backward ? targets : sources, ends = backward ? sources : targets;
  shortcuts_ ? sweeps_.prepare(*shortcuts_, backward) : void(lengths_.uniform());
  const int workers = workers_for(double(starts.size()) * sweep_cost(graph()));
  std::vector<std::vector<double>> rows(workers);
  std::vector<Dijkstra> searches(workers);
  parallel_for(std::ssize(starts), workers, [&](std::int64_t i, int worker) {
    checkpoint("Measuring distances", double(i) / double(starts.size()));
    const auto write = [&](const auto& distances) {
      for (std::size_t j = 0; j < ends.size(); ++j) {
        table[backward ? j * targets.size() + i : i * targets.size() + j] = distances[ends[j]];
      }
    };
    if (shortcuts_) {
      sweeps_.spread(*shortcuts_, starts[i], backward, rows[worker]);
      return write(rows[worker]);
    }
    Dijkstra& search = worker == 0 ? dijkstra_ : searches[worker];
    search.run(lengths_, starts.subspan(i, 1), {.backward = backward, .targets = ends});
    write(search);
  });
}

void DistanceEngine::matrix(Vertices sources, Vertices targets, double* table) {
  const double rows = double(sources.size()), columns = double(targets.size());
  const double shorter = std::min(rows, columns), entries = rows * columns;
  if (entries == 0) return;
  const double by_sweeps = shorter * sweep_cost(graph()) + 2 * entries;
  const double by_products = (rows + columns) * root_path_cost(graph()) + 15 * entries;
  const double by_searches = shorter * full_search_cost(lengths_);
  double by_pairs = kUnreachable;
  if (!shortcuts_) by_pairs = entries <= kProbes ? 0 : entries * probe(sources, targets);

  if (shortcuts_serve(std::min(by_searches, by_pairs), std::min(by_sweeps, by_products))) {
    if (by_products < by_sweeps) return fill_table(*shortcuts_, sources, targets, table);
  } else if (by_pairs < by_searches) {
    for (std::size_t i = 0; i < sources.size(); ++i) {
      checkpoint("Measuring distances", double(i) / rows);
      const std::vector<Vertex> repeated(targets.size(), sources[i]);
      answer_many(repeated, targets, {table + i * targets.size(), targets.size()});
    }
    return;
  }
  matrix_by_sweeps(sources, targets, table);
}

}  // namespace wyedelta::metric

#include "metric/distance_engine.hpp"

#include <algorithm>
#include <cmath>

#include "separator/dissection.hpp"
#include "separator/elimination_cost.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr std::uint32_t kQueriesPerAudit = 64;

Csr pattern_of(const DynamicGraph& graph) {
  Csr pattern;
  std::vector<Vertex> last_seen_from(graph.n(), kNone);
  for (Vertex v = 0; v < graph.n(); ++v) {
    if (v % 65536 == 0) checkpoint();
    for (const auto arcs : {graph.arcs(v), graph.in_arcs(v)}) {
      for (const Arc arc : arcs) {
        if (std::exchange(last_seen_from[arc.to], v) != v) pattern.targets.push_back(arc.to);
      }
    }
    pattern.offsets.push_back(pattern.targets.size());
  }
  return pattern;
}

// Each layer of a breadth-first search is a separator. In roads and meshes all layers have a few
// times sqrt(n) vertices; in social graphs one holds much of the graph. Vertices with tree edges
// only are not counted, because a tree has small separators however wide it is.
bool is_small_world(const Csr& graph) {
  const double widest = 200 + 8 * std::sqrt(graph.n());
  std::vector<bool> seen(graph.n());
  std::vector<Vertex> layer, next;
  for (Vertex root = 0; root < graph.n(); ++root) {
    if (seen[root]) continue;
    seen[root] = true;
    for (layer = {root}; !layer.empty(); layer.swap(next), next.clear()) {
      Vertex on_cycles = 0;
      for (const Vertex v : layer) {
        const std::size_t before = next.size();
        for (const Vertex to : graph.neighbours(v)) {
          if (!seen[to]) {
            seen[to] = true;
            next.push_back(to);
          }
        }
        on_cycles += graph.neighbours(v).size() > 1 + next.size() - before;
      }
      if (on_cycles > widest) return true;
    }
  }
  return false;
}

}  // namespace

// Separators of sqrt(n) vertices make elimination take a small multiple of n^1.5 steps.
Expense DistanceEngine::limit(double leeway) const {
  const double size = graph().n() + double(graph().m());
  const double steps = (1 + graph().directed()) * (1e7 + size * (2000 + 10 * std::sqrt(size)));
  return {budget_, automatic ? leeway * steps : kUnreachable};
}

void DistanceEngine::build_shortcuts() {
  std::vector<Vertex> order;
  {
    const Csr pattern = pattern_of(graph());
    if (automatic && is_small_world(pattern)) return;
    order = nested_dissection(pattern);
    const EliminationCost cost = elimination_cost(pattern, order);
    const Expense least{8.0 * double(cost.entries), cost.flops / 2};
    if (!least.within(limit(1))) throw TooExpensive{least};
  }
  shortcuts_.emplace(graph(), order, limit(1));
}

void DistanceEngine::rebuild() {
  search_.reset();
  shortcuts_.reset();
  try {
    if (!searches_) build_shortcuts();
  } catch (const TooExpensive& excess) {
    if (!automatic) throw Refusal{"too_large", {excess.expense.bytes, budget_}};
  }
  searches_ = !shortcuts_;
  if (searches_) search_.emplace(graph());
}

// Runs work that may enlarge the tree. If it grows too costly, the whole graph is judged afresh.
template <class Work>
void DistanceEngine::reshape(Work&& work) {
  shortcuts_->limit = limit(2);
  try {
    work();
  } catch (const TooExpensive&) {
    rebuild();
  }
}

void DistanceEngine::on_insert(Slot slot) {
  const Edge& edge = graph().edge(slot);
  if (searches_) return search_->add_length(edge.weight);
  if (edge.u != edge.v) reshape([&] { shortcuts_->connect(edge.u, edge.v); });
}

void DistanceEngine::on_delete(Slot, const Edge& old) {
  if (searches_) return search_->remove_length(old.weight);
  if (old.u != old.v) shortcuts_->touch(old.u, old.v);
}

void DistanceEngine::on_set_weight(Slot slot, double old_weight) {
  const Edge& edge = graph().edge(slot);
  if (searches_) {
    search_->remove_length(old_weight);
    return search_->add_length(edge.weight);
  }
  if (edge.u != edge.v) shortcuts_->touch(edge.u, edge.v);
}

void DistanceEngine::on_add_vertex() {
  if (!searches_) reshape([&] { shortcuts_->add_vertex(); });
}

void DistanceEngine::on_settle() {
  if (!searches_) shortcuts_->flush();
}

double DistanceEngine::answer(Vertex s, Vertex t) {
  if (!searches_ && ++queries_ % kQueriesPerAudit == 0) {
    try {
      reshape([&] {
        shortcuts_->audit(s, kQueriesPerAudit);
        shortcuts_->audit(t, kQueriesPerAudit);
      });
    } catch (const Refusal&) {
      throw std::bad_alloc();  // Unlike a Refusal, this marks the algorithm as stale.
    }
  }
  if (searches_) return search_->distance(s, t);
  shortcuts_->flush();
  return query_.distance(*shortcuts_, s, t);
}

std::vector<Vertex> DistanceEngine::path(Vertex s, Vertex t) {
  return searches_ ? search_->path(s, t) : query_.path(*shortcuts_, s, t);
}

}  // namespace wyedelta::metric

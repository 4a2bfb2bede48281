// Computing whole fronts: each starts from its links and its children, and then eliminates its
// columns. This is the customisation of a contraction hierarchy, in dense blocks.
#include <algorithm>

#include "metric/separator/shortcuts.hpp"
#include "support/prefetch.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr double kTasks = 256;
constexpr double kWorthThreads = 2e6;  // nanoseconds
constexpr int kLead = 24;              // links, or columns, that are loaded ahead

}  // namespace

Shortcuts::Plan Shortcuts::plan_for(std::vector<Node> nodes) {
  Plan plan{std::move(nodes), {}, {}};
  std::vector<Link>& links = plan.links.targets;
  vertex_to_row_.resize(tree_.vertex_count(), kNone);
  for (std::size_t index = 0; index < plan.nodes.size(); ++index) {
    if (index % 4096 == 4095) checkpoint();
    if (index + 4 < plan.nodes.size()) {
      const TreeNode& ahead = tree_[plan.nodes[index + 4]];
      for (const Point point : std::span(ahead.front).first(std::min(ahead.columns, kLead))) {
        if (!is_hidden(point) && point < graph_.n()) prefetch_line(graph_.arcs(point).data());
      }
    }
    const Node node = plan.nodes[index];
    const std::vector<Point>& front = tree_[node].front;
    for (int i = 0; i < std::ssize(front); ++i) {
      if (!is_hidden(front[i])) vertex_to_row_[front[i]] = i;
    }
    for (int i = 0; i < tree_[node].columns; ++i) {
      const Vertex v = front[i];
      if (is_hidden(v)) continue;  // Its links belong to its ends, which come before it.
      for (int side = 0; side < sides_; ++side) {
        for (const Point hidden : tree_.splits_at(v)) {
          if (tree_.split(hidden).v == v)
            links.push_back({kNone, i, tree_.row_of(node, hidden), side});
        }
        if (v >= graph_.n()) continue;
        for (const Arc arc : lengths_.arcs(v, side)) {
          int j = vertex_to_row_[arc.to];
          if (const Point hidden = tree_.split_of(v, arc.to); hidden != kNone) {
            j = tree_.split(hidden).u == v ? tree_.row_of(node, hidden) : kNone;
          }
          if (j > i) links.push_back({arc.slot, i, j, side});
        }
      }
    }
    for (const Point point : front) {
      if (!is_hidden(point)) vertex_to_row_[point] = kNone;
    }
    plan.links.offsets.push_back(std::ssize(links));
  }
  divide(plan);
  return plan;
}

// The first stage holds the small subtrees. Above them, a task is a chain of nodes, which waits for
// the chains below it.
void Shortcuts::divide(Plan& plan) const {
  const auto cost = [&](Node node) {
    return front_cost(fronts_[node].rows(), fronts_[node].columns());
  };
  double total = 0;
  for (const Node node : plan.nodes) total += cost(node);
  const double share = total < kWorthThreads ? kUnreachable : total / kTasks;

  struct Subtree {
    Node parent;
    double cost;
    int stage;
    std::size_t task;
  };
  std::vector<Subtree> finished;
  plan.stages.assign(1, {{}});
  double task_cost = 0;
  for (std::int32_t index = 0; index < std::ssize(plan.nodes); ++index) {
    const Node node = plan.nodes[index];
    Subtree here{tree_[node].parent, cost(node), 0, 0}, highest = here;
    int chains = 0;
    for (; !finished.empty() && finished.back().parent == node; finished.pop_back()) {
      const Subtree& child = finished.back();
      here.cost += child.cost;
      chains += child.stage > 0;
      if (child.stage > highest.stage) highest = child;
    }
    if (here.cost <= share) {
      plan.stages[0].back().push_back(index);
      task_cost += cost(node);
    } else if (chains == 1) {
      here.stage = highest.stage;
      here.task = highest.task;
      plan.stages[here.stage][here.task].push_back(index);
    } else {
      here.stage = highest.stage + 1;
      if (here.stage == std::ssize(plan.stages)) plan.stages.emplace_back();
      here.task = plan.stages[here.stage].size();
      plan.stages[here.stage].push_back({index});
    }
    finished.push_back(here);
    // After a large subtree or a root, no small subtree is half done.
    if ((here.stage > 0 || here.parent == kTop) && task_cost > share) {
      plan.stages[0].emplace_back();
      task_cost = 0;
    }
  }
}

void Shortcuts::compute(const Plan& plan, std::int32_t index) {
  const Node node = plan.nodes[index];
  FrontLengths& front = fronts_[node];
  front.clear();
  const Link* const last = plan.links.targets.data() + plan.links.targets.size();
  for (const Link& link : plan.links.neighbours(index)) {
    if (last - &link > kLead) prefetch_line(&graph_.edge(std::max((&link)[kLead].slot, 0)));
    double& entry = front.row(link.side, link.i)[link.j];
    entry = std::min(entry, link.slot == kNone ? 0 : lengths_[link.slot]);
  }
  for (Node c = tree_[node].first_child; c != kNone; c = tree_[c].next_sibling) {
    const FrontLengths& child = fronts_[c];
    const std::span<const std::int32_t> map = child.boundary_to_parent();
    for (int side = 0; side < sides_ && map.size() > 1; ++side) {
      const double* from = child.row(side, child.columns()) + child.columns() + 1;
      for (std::size_t a = 0; a + 1 < map.size(); ++a) {
        double* const row = front.row(side, map[a]);
        for (const int j : map.subspan(a + 1)) row[j] = std::min(row[j], *from++);
      }
    }
  }
  const int rows = front.rows(), columns = front.columns();
  const int slice = rows < 256 ? rows : int(1 + 2e7 / (1 + double(rows) * columns));
  for (int i = 1; i + 1 < rows && columns > 0; i += slice) {
    if (i > 1) checkpoint();
    kernels_.eliminate(front.row(0, 0), front.row(sides_ - 1, 0), rows, columns,
                       {i, std::min(i + slice, rows - 1)});
  }
}

void Shortcuts::compute(const Plan& plan) {
  for (const auto& tasks : plan.stages) {
    parallel_for(std::ssize(tasks), thread_limit(), [&](std::int64_t task, int) {
      for (const std::int32_t index : tasks[task]) {
        if (index % 1024 == 1023 || fronts_[plan.nodes[index]].rows() > 128) checkpoint();
        if (index + 4 < std::ssize(plan.nodes)) fronts_[plan.nodes[index + 4]].prefetch();
        compute(plan, index);
      }
    });
  }
}

void Shortcuts::compute_all() {
  if (!whole_plan_) {
    whole_plan_ = plan_for(postorder());
    work += kPlanningCost * (graph_.n() + double(graph_.m()));
  }
  compute(*whole_plan_);
  work += cost_.nanoseconds;
  rewritten.all = true;
}

}  // namespace wyedelta::metric

#include "electrical/factor/elimination.hpp"

#include <algorithm>
#include <atomic>
#include <limits>

#include "electrical/factor/assembly.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kWorkPerCheckpoint = 1e6, kWorkPerThread = 4e5;
constexpr int kRunsPerThread = 16;
constexpr double kSmallestSignedPivot = 1e-6;  // as a share of what went into it
constexpr double kUnlimited = std::numeric_limits<double>::infinity();

}  // namespace

struct Elimination::Worker {
  Workspace workspace;
  Assembly assembly;
};

Elimination::Elimination(const SeparatorTree& tree, const Links& links, Panels& panels,
                         Panels* sizes)
    : tree_(tree),
      links_(links),
      panels_(panels),
      sizes_(sizes),
      subtrees_(std::make_unique<LeafSubtrees>(tree, links)) {}

Elimination::~Elimination() = default;

void Elimination::wear_all() {
  panels_.mark_all(Panel::kTouched);
  all_worn_ = true;
  for (const auto& worker : workers_) worker->workspace.spread = {};
}

Spread Elimination::spread() const {
  Spread all;
  for (const auto& worker : workers_) all.add(worker->workspace.spread);
  return all;
}

void Elimination::forget_shape() { subtrees_->clear(); }

void Elimination::forget_links(Node node) {
  if (LeafSubtree* const subtree = subtrees_->holding(node)) subtree->is_planned = false;
}

void Elimination::shrink() {
  subtrees_->shrink();
  workers_.clear();
}

double Elimination::work_alone(Node node) const {
  const double columns = panels_[node].columns, rows = panels_[node].rows;
  return 700 + 100 * columns + 0.05 * (columns + 12) * rows * rows;
}

bool Elimination::is_much_worn(const LeafSubtree& subtree) {
  if (all_worn_) return true;
  const std::size_t base = stack_.size();
  double work = 0;
  for (stack_.push_back(subtree.root); stack_.size() > base && work < subtree.work();) {
    const Node node = stack_.back();
    stack_.pop_back();
    work += work_alone(node);
    for (Node c = tree_[node].first_child; c != kNone; c = tree_[c].next_sibling) {
      if (panels_[c].flags & Panel::kWorn) stack_.push_back(c);
    }
  }
  stack_.resize(base);
  return work >= subtree.work();
}

// Returns their work. The list is left incomplete once that reaches `most_work`.
double Elimination::list_jobs(Node root, double most_work) {
  double work = 0;
  jobs_.clear();
  for (stack_.assign(1, root); !stack_.empty() && work < most_work; work += jobs_.back().work) {
    const Node node = stack_.back();
    stack_.pop_back();
    if (LeafSubtree* const subtree = subtrees_->rooted_at(node);
        subtree && is_much_worn(*subtree)) {
      jobs_.push_back({node, subtree, subtree->work()});
      continue;
    }
    jobs_.push_back({node, nullptr, work_alone(node)});
    for (Node c = tree_[node].first_child; c != kNone; c = tree_[c].next_sibling) {
      if (panels_[c].flags & Panel::kWorn) stack_.push_back(c);
    }
  }
  std::ranges::reverse(jobs_);
  return work;
}

double Elimination::refresh(Node root) {
  if (!(panels_[root].flags & Panel::kWorn)) return 0;
  panels_.mark(root, Panel::kChanged);
  if (all_worn_ && !subtrees_->divided()) subtrees_->divide(panels_);
  double total_work = list_jobs(root, kUnlimited);
  if (!subtrees_->divided() && root == kTop && 4 * std::ssize(jobs_) > tree_.node_count()) {
    subtrees_->divide(panels_);
    total_work = list_jobs(root, kUnlimited);
  }
  all_worn_ = false;
  for (const Job& job : jobs_) {
    nodes_alone += !job.subtree;
    if (LeafSubtree* const subtree = subtrees_->rooted_at(job.node))
      subtree->passes_up = job.subtree;
  }
  // With signs, the first breakdown decides what follows, and threads would race for it.
  const int workers =
      sizes_ ? 1 : int(std::clamp<double>(total_work / kWorkPerThread, 1, thread_limit()));
  while (std::ssize(workers_) < workers) workers_.push_back(std::make_unique<Worker>());
  if (workers > 1) {
    run_in_parallel(total_work, workers);
    return total_work;
  }
  double done = 0, reported = 0;
  for (const Job& job : jobs_) {
    run(job, *workers_[0]);
    if ((done += job.work) < reported + kWorkPerCheckpoint) continue;
    reported = done;
    checkpoint("Factoring", done / total_work);
  }
  return total_work;
}

void Elimination::run(const Job& job, Worker& worker) {
  if (job.subtree) {
    if (sizes_) subtrees_->compute(*job.subtree, *sizes_, true, worker.workspace);
    subtrees_->compute(*job.subtree, panels_, false, worker.workspace);
    const std::span<const PlannedFront> fronts = subtrees_->fronts(*job.subtree);
    if (sizes_) {  // A breakdown spoils nodes that were not worn.
      for (const PlannedFront& front : fronts) panels_[front.node].flags = Panel::kTouched;
    }
    for (const PlannedFront& front : fronts) {
      if (sizes_) check_pivots(front.node);
      publish(panels_[front.node]);
    }
    return;
  }
  worker.assembly.list(tree_, links_, *subtrees_, job.node, worker.workspace);
  for (Panels* const panels : {sizes_, &panels_}) {
    if (!panels) continue;
    worker.assembly.restart();
    for (int strip = 0; strip < Assembly::strips(panels_[job.node]); ++strip) {
      worker.assembly.compute_strip(*panels, strip, panels == sizes_, worker.workspace);
    }
  }
  if (sizes_ && job.node != kTop) check_pivots(job.node);
  publish(panels_[job.node]);
}

// Small subtrees are runs of jobs, and go first. The nodes above them follow by depth, deepest
// first, as one task that lists and one for each strip. Tasks are handed out in this order, so what
// one waits for has begun.
void Elimination::run_in_parallel(double total_work, int workers) {
  struct Run {
    std::size_t first, last;
    double work;
    std::int32_t depth;
  };
  const double most = total_work / (kRunsPerThread * workers);
  std::vector<Run> open, runs;  // `open` are the subtrees whose parents are still to come
  std::vector<Job> upper;
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    Run own{i, i + 1, jobs_[i].work, panels_[jobs_[i].node].depth};
    for (; !open.empty() && open.back().depth > own.depth; open.pop_back()) {
      own.first = open.back().first;
      own.work += open.back().work;
    }
    open.push_back(own);
    if (own.work > most && !jobs_[i].subtree) {
      upper.push_back(jobs_[i]);
      continue;
    }
    while (!runs.empty() && runs.back().first >= own.first) runs.pop_back();
    runs.push_back(own);
  }
  std::ranges::stable_sort(runs, std::greater(), &Run::work);
  std::ranges::stable_sort(upper, std::greater(),
                           [&](const Job& job) { return panels_[job.node].depth; });

  // The nodes of one depth take turns, so that a thread seldom waits for the strip before its own.
  struct Step {
    std::int32_t job, strip;  // kNone lists
  };
  std::vector<Step> steps;
  for (std::int32_t job = 0; job < std::ssize(upper); ++job) {
    for (int strip = kNone; strip < Assembly::strips(panels_[upper[job].node]); ++strip) {
      steps.push_back({job, strip});
    }
  }
  std::ranges::stable_sort(steps, {}, [&](const Step& step) {
    return std::pair(-panels_[upper[step.job].node].depth, step.strip);
  });
  std::vector<Assembly> assemblies(upper.size());
  for (Assembly& assembly : assemblies) assembly.is_shared = true;
  std::atomic<std::int64_t> done = 0;
  const auto report = [&](double work) {
    checkpoint("Factoring", (done += std::int64_t(work)) / total_work);
  };
  parallel_for(runs.size() + steps.size(), workers, [&](std::size_t task, int index) {
    Worker& worker = *workers_[index];
    if (task < runs.size()) {
      for (std::size_t i = runs[task].first; i < runs[task].last; ++i) {
        run(jobs_[i], worker);
        if (jobs_[i].work > kWorkPerCheckpoint / 16) checkpoint();
      }
      return report(runs[task].work);
    }
    const auto [job, strip] = steps[task - runs.size()];
    Panel& panel = panels_[upper[job].node];
    if (strip == kNone) {
      assemblies[job].list(tree_, links_, *subtrees_, upper[job].node, worker.workspace);
    } else {
      assemblies[job].compute_strip(panels_, strip, false, worker.workspace);
      report(upper[job].work / Assembly::strips(panel));
    }
    if (strip + 1 < Assembly::strips(panel)) return;
    publish(panel);
    assemblies[job].release();
  });
}

// The shares of a column add up to 1, so their absolute values tell how much of its pivot
// cancelled.
void Elimination::check_pivots(Node node) const {
  const Panel& panel = panels_[node];
  for (int j = 0; j < panel.columns; ++j) {
    const double unsigned_inverse = inverse_pivot((*sizes_)[node], j);
    if (unsigned_inverse == 0) continue;
    const double inverse = std::abs(inverse_pivot(panel, j));
    double shares = 0;
    for (int tile = j / kTile; tile < tiles_for(panel.rows); ++tile) {
      const double* const rows = &entry(panel, tile * kTile, j);
      double part = 0;
      for (int i = 0; i < kTile; ++i) part += std::abs(rows[i]);
      shares += part;
    }
    if (inverse == 0 ||
        !(std::max(shares, inverse / unsigned_inverse) * kSmallestSignedPivot <= 1)) {
      throw Breakdown{tree_[node].front[j]};
    }
  }
}

}  // namespace wyedelta

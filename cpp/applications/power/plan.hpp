// A contingency as a few patterns of currents in the intact network.
//
// To the other edges, an open one looks like a closed one that carries exactly what is sent between
// its ends. So most opened edges become transfers, whose amounts one small system gives. An edge
// that completes a cut stays closed instead, and carries nothing once each part is balanced: the
// flow that left a part through an opened edge goes to that part's slack, which also makes up for a
// tripped unit. Every amount is thus linear in the signals: the base flows on the opened edges and
// the outputs of the tripped units. That holds for all snapshots at once.
#pragma once

#include "applications/power/network.hpp"

namespace wyedelta::power {

// Distinct edges, and distinct units at supplied buses.
struct Contingency {
  std::span<const Slot> edges;
  std::span<const std::int32_t> units;
};

struct Contingencies {
  std::span<const std::int32_t> edge_starts, edges, unit_starts, units;
  bool distributed;

  std::size_t size() const { return edge_starts.size() - 1; }
  Contingency operator[](std::size_t k) const {
    return {edges.subspan(edge_starts[k], edge_starts[k + 1] - edge_starts[k]),
            units.subspan(unit_starts[k], unit_starts[k + 1] - unit_starts[k])};
  }
};

struct Pattern {
  struct Term {
    Vertex vertex;
    double current;
  };
  struct Pool {  // Generators [first, last) each inject scale · capacity.
    std::int32_t first, last;
    double scale;
  };

  int signal;  // by its place in the plan
  std::vector<Term> terms;
  std::vector<Pool> pools;

  void inject(const FactorView& factor, const Network& network, double amount,
              FactorView::Block& block, int side) const;
};

// Buses of ranks [first, last) that an outage cuts off from their island's first reference.
struct Severed {
  std::int32_t first, last;
  bool dead;
};

// Of a small square matrix whose entries are about 1. Nothing if it would magnify errors much.
std::optional<std::vector<double>> safe_inverse(std::vector<double> matrix, int size);

struct Plan {
  Plan() = default;
  Plan(const Network& network, const Contingency& contingency, bool distributed);

  int rank() const { return int(patterns.size()); }
  // Finds `inverse` and `mix`. carried(edge, r) is the flow that pattern r causes on an edge.
  void couple(const std::function<double(Slot, int)>& carried);
  // Whether the edge is open or dead afterwards.
  bool silences(const Network& network, Slot edge) const;
  // Of pattern r, given the ranges of all signals.
  Range amount(int r, std::span<const Range> ranges) const;

  std::vector<std::int32_t> signals;  // the opened edges, then m + each unit
  std::vector<Pattern> patterns;      // the transfers come first
  int transfers = 0;
  std::vector<Severed> severed;
  // Too many edges, or a system that loses too many digits. The plan then holds no amounts.
  bool doubtful = false;
  std::vector<double> inverse;  // of I - (flow on transfer k's edge per unit of transfer r)
  std::vector<double> mix;      // pattern r's amount per unit of each signal
};

// Plans up to kSides contingencies and solves for their patterns, one in each lane.
class PlanBatch {
 public:
  PlanBatch(const FactorView& factor, const Network& network)
      : factor_(factor), network_(network) {}

  void solve(const Contingencies& all, std::span<const std::int32_t> chosen);
  // The drop between two positions that a lane's pattern r causes.
  double drop(std::int32_t tail, std::int32_t head, int r, int side) const {
    return blocks[r][std::size_t(tail) * kSides + side] -
           blocks[r][std::size_t(head) * kSides + side];
  }

  Plan plans[kSides];
  int rank = 0;
  std::vector<double*> blocks;

 private:
  const FactorView& factor_;
  const Network& network_;
  std::vector<FactorView::Block> owned_;
};

// Solves `chosen` with a thread for each of the batches, and calls body(worker, those in its
// batch).
void for_plans(std::span<PlanBatch> batches, const Contingencies& all,
               std::span<const std::int32_t> chosen,
               const std::function<void(int, std::span<const std::int32_t>)>& body);
// All contingencies, with those of similar rank together.
std::vector<std::int32_t> by_size(const Contingencies& all);
// How many threads so many blocks are worth.
int workers_for(const FactorView& factor, std::size_t sides);

// Writes each edge's flow after a contingency to flows[its row], unless the plan is doubtful.
Plan flows_after(const FactorView& factor, const Network& network, const Contingency& contingency,
                 bool distributed, std::span<const double> base, std::span<const double> outputs,
                 std::span<const std::int32_t> edge_to_row, double* flows);

}  // namespace wyedelta::power

// The load and generation that contingencies lose, at most over the snapshots.
//
// The buses that some contingency kills stand in a list, of which each kills a few runs. A run is
// summed as a difference of running sums, so a snapshot costs no more than the list and the runs.
#pragma once

#include <span>
#include <vector>

#include "applications/power/kernels.hpp"

namespace wyedelta::power {

struct Casualties {
  // Item k of `sources` counts towards item k of `targets`.
  struct Pairs {
    std::span<const std::int32_t> sources, targets;
  };

  std::span<const double> constants;  // what each listed bus injects beyond its columns
  Pairs columns, generators, links;   // of injections or outputs, towards listed buses
  Pairs tripped;                      // generators at live buses, towards contingencies
  std::span<const std::int32_t> run_to_contingency, firsts, lasts;
  std::int32_t contingencies;
  // Whether the outputs hold in every snapshot. If not, a bus generates what it injects.
  bool dispatched;
};

struct Loss {
  double load, generation;
};

std::vector<Loss> most_lost(const Series& injections, const Series& outputs,
                            const Casualties& casualties);

}  // namespace wyedelta::power

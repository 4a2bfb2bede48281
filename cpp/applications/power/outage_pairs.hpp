// Screening pairs of outages for new overloads, without a solve per pair.
//
// With the outage factors L_lk = h_lk / (1 - h_kk) and L_kk = -1, opening i and j leaves the flow
//   f_l + α L_li + β L_lj,   where α = f_i + β L_ij and β = f_j + α L_ji.
// Call u_lk = |L_lk| / (rating_l - |f_l|) the strain of k on l. By the triangle inequality, l can
// be overloaded only if |α| u_li + |β| u_lj > 1. Each outage lists its largest strains in
// descending order. A pair evaluates the branches at the heads of its two lists until the next two
// strains fail that test, which proves all other branches safe. If a list runs out, it evaluates
// them all.
#pragma once

#include <optional>

#include "applications/power/outages.hpp"

namespace wyedelta {

struct PairFinding {
  Slot first, second;
  Slot edge;       // the worst new overload, or kNone if rounding leaves the pair undecided
  double loading;  // signed
};

class PairScreen {
 public:
  // `outages` ascend and hold no bridge. Pairs of equal class are cuts, and are left out.
  // At most `bytes` of outage factors are held at a time.
  PairScreen(const FactorView& factor, Monitor monitor, std::span<const Slot> outages,
             std::span<const std::int32_t> classes, double bytes);

  bool done() const { return next_ == outages_.size(); }
  // The findings, in order, for some more first outages. An overload is new if the base case and
  // each outage alone leave that branch within its limit.
  std::vector<PairFinding> advance(const FactorView& factor);

 private:
  static constexpr int kListed = 96;
  struct Strain {
    double size;
    std::int32_t gauge;
  };
  struct Outage {
    std::int32_t tail, head, cut_class;
    double susceptance, flow, detour = 0, largest_strain = 0;
  };
  struct Side {
    const Outage& outage;
    const Strain* strains;
    const double* column;  // L_lk / rating_l, by gauge
  };

  void fill_columns(FactorView::Block& block, std::size_t first, int count, double* columns) const;
  void list_strains(std::size_t k, const double* column);
  Side side(std::size_t k, const double* column) const {
    return {facts_[k], &strains_[k * (kListed + 1)], column};
  }
  std::optional<PairFinding> examine(const Side& i, const Side& j, double mutual) const;

  Monitor monitor_;
  int positions_;
  std::vector<Slot> outages_;
  std::vector<Outage> facts_;
  std::vector<Strain> strains_;  // kListed per outage, and then a bound on the rest
  std::vector<double> bases_, held_;
  std::size_t width_, most_held_, next_ = 0;
};

}  // namespace wyedelta

// The flows while a few edges are switched that the factor has not heard of.
//
// Let v be what a switched edge would carry, if closed, under the new angles. Opening it acts like
// sending v across it, and closing it like sending -v. So each costs one solve, which is kept for
// as long as the edge stays switched, and one small system gives all the amounts.
#pragma once

#include "applications/power/network.hpp"

namespace wyedelta::power {

// Every call must get the same network, and a factor that has not changed.
class Corrections {
 public:
  // As for dc_flows.
  Corrections(const FactorView& factor, const Network& network, std::span<const double> injections,
              std::span<const Slot> opened);

  std::size_t lines() const { return base_.size(); }
  // By line, with these distinct edges open if they were closed, and closed if they were open.
  // Nothing if that cuts the circuit, or loses too many digits.
  std::optional<std::vector<double>> flows(const FactorView& factor, const Network& network,
                                           std::span<const Slot> switched);

 private:
  struct Column {
    Slot edge;
    std::vector<double> angles;  // for a unit across it
  };

  std::vector<Slot> opened_;
  std::vector<double> base_;
  std::vector<Column> columns_;
};

}  // namespace wyedelta::power

// Random counts with means from 1e-200 to 1e200, in nearly constant time.
//
// A count is held in a double. The draws are exact up to a mean of 1e15. Beyond that the mean
// itself is returned, from which a true draw differs in the eighth digit.
#pragma once

#include "support/random.hpp"

namespace wyedelta::walks {

double binomial(Random& random, double trials, double chance);
// The failures before the given number of successes, where `odds` is failure against success.
double negative_binomial(Random& random, double successes, double odds);

}  // namespace wyedelta::walks

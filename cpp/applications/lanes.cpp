#include "applications/lanes.hpp"

namespace wyedelta {

const LaneKernels& lanes() { return WYEDELTA_WIDEST(lane_kernels); }

}  // namespace wyedelta

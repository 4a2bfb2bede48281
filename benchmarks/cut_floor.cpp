// The part of an insertion that VieCut's dynamic algorithm cannot avoid: it appends a record to the
// lists of both ends. The record has the size of VieCut's. See min_cut.py.
#include <cstddef>
#include <cstdint>
#include <vector>

namespace {

struct Arc {
  std::int64_t head, capacity, opposite, flow, search;
};

std::vector<std::vector<Arc>> lists;
std::vector<std::int64_t> degrees;

}  // namespace

extern "C" {

void start(int n) {
  lists = std::vector<std::vector<Arc>>(n);
  degrees.assign(n, 0);
}

void insert(int u, int v) {
  lists[u].push_back({v, 1, std::int64_t(lists[v].size()), 0, 0});
  lists[v].push_back({u, 1, std::int64_t(lists[u].size()) - 1, 0, 0});
  ++degrees[u];
  ++degrees[v];
}

void insert_all(const std::int64_t* ends, int count) {
  for (std::size_t i = 0; i < std::size_t(count); ++i) insert(ends[2 * i], ends[2 * i + 1]);
}
}

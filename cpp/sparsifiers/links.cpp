#include "sparsifiers/links.hpp"

#include "support/tasks.hpp"

namespace wyedelta::sparsifiers {

Node Links::add_node(Vertex vertex) {
  node_to_vertex_.push_back(vertex);
  if (indexed_) ends_.emplace_back();
  return nodes() - 1;
}

void Links::index() {
  std::vector<std::int32_t> degree(nodes());
  for (const Record& record : records_) {
    ++degree[record.u];
    ++degree[record.v];
  }
  ends_.resize(nodes());
  for (Node node = 0; node < nodes(); ++node) ends_[node].reserve(degree[node]);
  for (LinkId link = 0; link < link_count(); ++link) {
    if (link % 65536 == 0) checkpoint();
    attach(link);
  }
  indexed_ = true;
}

void Links::attach(LinkId link) {
  Record& record = records_[link];
  record.at_u = static_cast<std::int32_t>(ends_[record.u].size());
  record.at_v = static_cast<std::int32_t>(ends_[record.v].size());
  ends_[record.u].push_back({record.v, link, record.priority, record.layer});
  ends_[record.v].push_back({record.u, link, record.priority, record.layer});
}

LinkId Links::add(const Record& record) {
  LinkId link = link_count();
  if (free_.empty()) {
    records_.push_back(record);
  } else {
    link = free_.back();
    free_.pop_back();
    records_[link] = record;
  }
  if (indexed_) attach(link);
  return link;
}

void Links::detach(Node node, std::int32_t position) {
  const End moved = ends_[node][position] = ends_[node].back();
  ends_[node].pop_back();
  Record& record = records_[moved.link];
  (record.u == node ? record.at_u : record.at_v) = position;
}

void Links::remove(LinkId link) {
  Record& record = records_[link];
  detach(record.u, record.at_u);
  detach(record.v, record.at_v);
  record.slot = kNone;
  free_.push_back(link);
}

void Links::set_layer(LinkId link, std::int32_t layer) {
  Record& record = records_[link];
  record.layer = ends_[record.u][record.at_u].layer = ends_[record.v][record.at_v].layer = layer;
}

}  // namespace wyedelta::sparsifiers

#include "electrical/leverage/sparsifier.hpp"

#include <stdexcept>

#include "support/tasks.hpp"

namespace wyedelta::leverage {

LeverageSparsifier::Sample::Sample(const DynamicGraph& graph, const Options& options,
                                   std::int64_t number)
    : network(graph, options.resistive),
      sketch(network.pairs(), options.seed),
      coins(network.pairs(), sketch, Oversampling::for_error(options.eps, graph.n()),
            Random::keyed(~options.seed, number).next()) {}

LeverageSparsifier::LeverageSparsifier(const DynamicGraph& graph, sparsifiers::KeptEdges& kept,
                                       Options options, const sparsifiers::History& history)
    : graph_(graph), kept_(kept), options_(options) {
  if (history.sample_weights.empty()) {
    renew();
    return;
  }
  if (std::ssize(history.sample_weights) != graph.slot_count()) {
    throw std::invalid_argument("the history does not fit the graph");
  }
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    if (history.sample_weights[slot] >= 0) kept_.keep_as(slot, history.sample_weights[slot]);
  }
}

void LeverageSparsifier::save(sparsifiers::History& history) const {
  for (const Slot slot : graph_.slots_by_id()) {
    const double weight = graph_.edge(slot).weight;
    history.sample_weights.push_back(
        kept_.contains(slot) ? kept_.weight(slot, weight, options_.resistive) : -1);
  }
}

void LeverageSparsifier::renew() {
  const auto old = std::exchange(sample_, std::make_unique<Sample>(graph_, options_, renewals_++));
  kept_.clear();
  for (Slot slot = 0; slot < graph_.slot_count(); ++slot) {
    kept_.set(slot, sample_->network.conducts(slot) && sample_->network.pair_of(slot) == kNone);
  }
  const DynamicGraph& pairs = sample_->network.pairs();
  for (Slot pair = 0; pair < pairs.slot_count(); ++pair) {
    if (pair % 16384 == 0) checkpoint("Sampling", double(pair) / pairs.slot_count());
    const Edge& edge = pairs.edge(pair);
    const bool known = old && std::max(edge.u, edge.v) < old->network.pairs().n();
    const Slot before = known ? old->network.pairs().find(edge.u, edge.v) : kNone;
    sample_->coins.place(pair, before == kNone ? Coins::Coin{} : old->coins.coin(before));
    sample_->coins.tossed.add(pair);
  }
  list_tossed();
  due_ = false;
  updates_left_ = (graph_.m() + graph_.n()) / 4 + 64;
  least_size_ = kept_.size();
}

void LeverageSparsifier::resize() {
  if (due_ || !sample_) return;
  sample_->network.resize();
  sample_->sketch.resize();
  sample_->coins.resize();
}

// An edge that the sketch cannot judge waits outside the network for the next renewal.
void LeverageSparsifier::follow(Slot slot) {
  due_ = due_ || !sample_ || --updates_left_ < 0;
  if (due_) return;
  const MergedNetwork& network = sample_->network;
  const Slot pair = network.pair_of(slot);
  const Edge edge = pair == kNone ? graph_.edge(slot) : network.pairs().edge(pair);
  const bool member =
      network.fits(slot) && (pair != kNone || sample_->sketch.relates(edge.u, edge.v));
  kept_.set(slot, !member && network.conducts(slot));
  if (member || pair != kNone) change_pair(slot, edge.u, edge.v, member);
  due_ = sample_->sketch.has_drifted() && sample_->coins.any_uncertain();
}

void LeverageSparsifier::change_pair(Slot slot, Vertex u, Vertex v, bool member) {
  auto& [network, sketch, coins] = *sample_;
  const DynamicGraph& pairs = network.pairs();
  Slot pair = pairs.find(u, v);
  const Coins::Coin coin = pair == kNone ? Coins::Coin{} : coins.withdraw(pair);
  const double change = member ? network.admit(slot) : network.release(slot);
  const std::span<const Vertex> moved = sketch.follow(u, v, change);
  pair = pairs.find(u, v);
  if (pair != kNone) {
    coins.place(pair, coin);
    coins.tossed.add(pair);
  }
  for (const Vertex vertex : moved) {
    for (const Arc& arc : pairs.arcs(vertex)) coins.place(arc.slot, coins.withdraw(arc.slot));
  }
  list_tossed();
}

void LeverageSparsifier::list_tossed() {
  sample_->coins.rebalance();
  sample_->coins.tossed.drain([&](Slot pair) { list(pair); });
}

void LeverageSparsifier::list(Slot pair) {
  const MergedNetwork& network = sample_->network;
  const Coins::Coin coin = sample_->coins.coin(pair);
  if (!coin.kept || (coin.chance() == 1 && network.is_single(pair))) {
    kept_.set(network.carrier(pair), coin.kept);
  } else {
    const double conductance = network.pairs().edge(pair).weight / coin.chance();
    kept_.keep_as(network.carrier(pair), network.weight_of(conductance));
  }
}

// Insertions lower resistances, which the sketch does not see. That shows as growth.
void LeverageSparsifier::settle() {
  least_size_ = std::min(least_size_, kept_.size());
  const std::int64_t allowed = least_size_ + least_size_ / 64 + graph_.n() / 64 + 16;
  if (due_ || (sample_ && kept_.size() > allowed)) renew();
}

}  // namespace wyedelta::leverage

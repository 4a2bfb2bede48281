// Exact distances behind the shared interface: by search, from shortcuts, or from labels.
//
// Invariant: search always works. Shortcuts, if there are any, know of every update, but act on
// them only when a question comes. Labels exist only if no update has come since they were built.
#pragma once

#include <functional>
#include <optional>

#include "metric/account.hpp"
#include "metric/search/bidirectional.hpp"
#include "metric/search/dijkstra.hpp"
#include "metric/separator/labels.hpp"
#include "metric/separator/sweeps.hpp"
#include "metric/separator/tree_query.hpp"
#include "structure/engine.hpp"

namespace wyedelta::metric {

class DistanceEngine : public Engine {
 public:
  using Vertices = std::span<const Vertex>;
  struct Nearest {
    std::vector<double> distances;
    std::vector<std::int32_t> owners;
  };
  struct Ball {
    std::vector<Vertex> vertices;  // nearest first
    std::vector<double> distances;
  };

  // `free_bytes` is asked before shortcuts or labels are built.
  DistanceEngine(DynamicGraph&& graph, bool searches, bool automatic,
                 std::function<double()> free_bytes);

  bool searches() const { return searches_; }
  double label_bytes() const { return labels_ ? labels_->cost().bytes : 0; }

  // All of these must run inside `use`, on vertices that exist.
  std::vector<Vertex> path(Vertex s, Vertex t);  // empty if there is none
  std::vector<Slot> path_edges(Vertex s, Vertex t);
  std::vector<double> distances_from(Vertex s, bool backward);
  // From the sources to each vertex or, if `backward`, from each vertex to them.
  Nearest nearest(Vertices sources, bool backward);
  Ball within(Vertex s, double radius, bool backward);
  void matrix(Vertices sources, Vertices targets, double* table);
  // By slot: how much the sum of demand times distance rises when that edge alone closes.
  std::vector<double> closure_costs(Vertices sources, Vertices targets,
                                    std::span<const double> demands);

  bool automatic;  // whether the account may build and drop the shortcuts

 private:
  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge& old) override;
  void on_set_weight(Slot slot, double old_weight) override;
  void on_set_weights(std::span<const Slot> slots, std::span<const double> old_weights) override;
  void on_add_vertex() override;
  void on_remove_vertex() override {}
  void on_settle() override;
  double break_even(bool weights_only) const override;
  void catch_up(bool weights_only) override;
  double answer(Vertex s, Vertex t) override;
  void answer_many(Vertices sources, Vertices targets, std::span<double> answers) override;

  void note_updates(double count);
  void close(Slot slot);
  void build_shortcuts();
  void drop_shortcuts();
  template <class Work>
  void reshape(Work&& work);
  bool shortcuts_are_ready();
  bool shortcuts_serve(double by_search, double by_shortcuts);
  void settle_question(Vertex s, Vertex t);
  void consider_labels(double savings);
  double probe(Vertices sources, Vertices targets);
  void matrix_by_sweeps(Vertices sources, Vertices targets, double* table);

  bool searches_;
  std::function<double()> free_bytes_;
  Lengths lengths_{graph()};
  Account account_{graph()};
  BidirectionalSearch search_{lengths_};
  Dijkstra dijkstra_;
  std::optional<Shortcuts> shortcuts_;
  TreeQuery query_;
  Sweeps sweeps_;
  std::optional<Labels> labels_;
  std::uint32_t queries_ = 0;
  double label_rent_ = 0;   // what labels would have saved since the last update
  double label_price_ = 0;  // the rent at which they are next considered
};

}  // namespace wyedelta::metric

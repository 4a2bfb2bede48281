// Random-shift clustering by the modified Even-Shiloach tree (Goranci, section 4.5).
//
// Invariant, after build or repair: the label of a node is the least of its own label and its
// neighbours' labels plus one hop. Its parent is the first link, by priority, that attains this.
// So labels and parents depend on the links and the shifts alone, and not on the order of updates.
//
// Where the textbook tree raises a node one level at a time, a repair first finds all the nodes
// that must rise and then labels each once. That scans a node once per change of its label.
#pragma once

#include "sparsifiers/links.hpp"
#include "sparsifiers/shifts.hpp"

namespace wyedelta::sparsifiers {

class ShiftTree {
 public:
  struct Place {
    Label label;
    LinkId parent = kNone;
    std::uint32_t priority = 0;  // of the parent
  };
  struct Move {
    Node node;
    Label old_label;
    LinkId old_parent;  // kNone if that link was deleted
  };

  // Clusters the links whose layer is at least `layer`.
  ShiftTree(const Links& links, const Shifts& shifts, std::int32_t layer = 0)
      : links_(links), shifts_(shifts), layer_(layer) {}

  // Nodes from `nodes` on must have no link that the tree sees.
  void build(Node nodes);
  void grow(Node nodes);

  // Any number of these may precede a repair, but a link that was noted as inserted must stay
  // until then. A deletion is noted while its record can still be read.
  void note_insertion(LinkId link);
  void note_deletion(LinkId link);
  bool pending() const { return !orphans_.empty() || !inserted_.empty(); }
  void repair();

  // The nodes whose label or parent the last repair may have changed, each once.
  std::span<const Move> moves() const { return moves_; }
  // The link ends that were scanned since the last call.
  std::int64_t take_work() { return std::exchange(work_, 0); }

  const Links& links() const { return links_; }
  const Shifts& shifts() const { return shifts_; }
  Node nodes() const { return static_cast<Node>(places_.size()); }
  const Place& place(Node node) const { return places_[node]; }
  Vertex centre(Node node) const { return shifts_.centre(places_[node].label); }
  bool sees(const Links::End& end) const { return end.layer >= layer_; }
  bool is_parent(LinkId link) const {
    return places_[links_[link].u].parent == link || places_[links_[link].v].parent == link;
  }

 private:
  struct Visit {
    Label label;
    Node node;
  };

  bool improves(const Place& place, const Place& offer) const {
    if (offer.label != place.label) return offer.label < place.label;
    return links_.precedes(offer.parent, offer.priority, place.parent, place.priority);
  }
  std::span<const Links::End> scan(Node node);
  Place best_place(Node node);
  void record(Node node);
  void relax(Node node, const Place& offer, std::vector<Visit>& lowered);
  template <class Action>
  void in_label_order(Action&& action);
  void unlabel_orphans();
  void spread();

  const Links& links_;
  Shifts shifts_;
  std::int32_t layer_;
  std::vector<Place> places_;
  std::vector<Node> orphans_;
  std::vector<LinkId> inserted_;
  std::vector<Move> moves_;
  std::vector<bool> moved_;
  std::vector<Visit> seeds_, queue_;
  std::int64_t work_ = 0, unchecked_work_ = 0;
};

}  // namespace wyedelta::sparsifiers

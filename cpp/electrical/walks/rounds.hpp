// Keeps a Complement in step with a changing network, by drawing it anew from time to time.
//
// A round starts with about a tenth of the vertices as terminals, which keeps walks short. Each
// update and question adds its vertices, and the round ends before they pass a fifth. The next one
// is not drawn until a question needs it.
#pragma once

#include <initializer_list>

#include "electrical/walks/complement.hpp"

namespace wyedelta::walks {

class Rounds {
 public:
  // With the graph and the seed, this determines every walk.
  struct State {
    std::vector<Vertex> terminals;
    std::int64_t number = 0;  // of the round, from 1
    std::int64_t limit = 0;   // on its terminals
  };

  // The first round continues `stored`, if that has a number.
  Rounds(const Sampling& sampling, State stored) : sampling_(sampling), state_(std::move(stored)) {}

  // The complement, with these vertices among its terminals.
  Complement& with(iterative::Solver& whole, std::initializer_list<Vertex> vertices = {});
  // The same, and its components are certain to be those of the graph.
  Complement& connected_with(iterative::Solver& whole, std::initializer_list<Vertex> vertices = {});
  void end() { complement_.reset(); }
  State state(iterative::Solver& whole);
  std::int64_t number() const { return state_.number; }

  // The total conductance between two vertices has changed.
  void note_change(Vertex u, Vertex v, double conductance);

  // Vertices that are terminals in every round.
  const std::vector<Vertex>& kept() const { return kept_; }
  void keep(Vertex v);
  void keep_first(std::size_t count);
  void forget_from(Vertex n);

 private:
  void make_room(std::initializer_list<Vertex> vertices);
  void begin(iterative::Solver& whole, std::initializer_list<Vertex> vertices);

  Sampling sampling_;
  State state_;  // with terminals only until a stored round is continued
  std::vector<Vertex> kept_;
  std::vector<bool> is_kept_;
  std::optional<Complement> complement_;
};

}  // namespace wyedelta::walks

#pragma once

// The exact solve of a Newton step. Each pipe and each link is reduced to the response of its end
// flows to its two node enthalpies, the responses add up to a system on the nodes, and its solution
// is swept back along the pipes. The cells' Jacobian is computed on the way and never stored.

#include "solver/equations.hpp"
#include "solver/junction_solver.hpp"

namespace linepack::solver {

class Condensation {
 public:
  /// Collective. `prefix` is that of the junction solver.
  Condensation(Equations& equations, JunctionLu& lu, const std::string& prefix);

  /// Collective. Solves with the Jacobian at `x`, whose enthalpies `equations` must hold.
  /// A failure of the junction solver leaves NaN.
  void solve(Vec x, Vec right_side, Vec solution);

  /// As long as the unknowns, and free between solves.
  std::vector<double>& scratch() { return scratch_; }
  [[nodiscard]] bool is_direct() const { return junctions_.is_direct(); }

 private:
  void add_pipes();
  void add_links(const double* flows, const double* rows);
  void add_nodes(const double* rows);

  Equations& equations_;
  JunctionSolver junctions_;
  std::vector<JunctionSolver::Place> pipe_places_, link_places_;
  std::vector<double> scratch_, responses_;
  struct LinkResponse {
    double push, pull, flow;
  };
  std::vector<LinkResponse> link_responses_;
  Event condense_event_{"PipeCondense"};
  Event junction_event_{"JunctionSolve"};
  Event expand_event_{"PipeExpand"};
};

}  // namespace linepack::solver

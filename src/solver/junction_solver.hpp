#pragma once

#include <string>

#include "physics/equipment.hpp"
#include "physics/pipe_kernel.hpp"
#include "solver/junction_lu.hpp"
#include "solver/linear_solver.hpp"

namespace linepack::solver {

/// The Newton equations of the nodes, with the edges condensed into them, and their KSP.
/// A node's row is its net outflow, or its enthalpy where a boundary holds that.
class JunctionSolver {
 public:
  /// Collective. `is_held` marks the local nodes with a given enthalpy, now and later.
  JunctionSolver(const Network& network, JunctionLu& lu, const std::vector<char>& is_held,
                 const physics::Reference& reference, const std::string& prefix);

  /// Where an edge's entries go.
  struct Place {
    int from;
    int to;
    int slot;
  };
  [[nodiscard]] Place place_of(const LocalEdge& edge) const {
    return {edge.from, edge.to, lu_.matrix().slot(edge.to, edge.from)};
  }

  void clear();
  void add_edge(const Place& place, const physics::Response<double>& response) {
    values_[place.slot] += response.push;
    values_[place.slot ^ 1] += response.pull;
    sums_[place.from] += response.keep_from;
    sums_[place.to] += response.keep_to;
    x_[place.from] -= response.flow_from;
    x_[place.to] += response.flow_to;
  }
  void add_storage(int node, double per_enthalpy) { sums_[node] += per_enthalpy; }
  /// The edges' part of the right side, per local node. Owners add the rest.
  double* right_side() { return x_.data(); }

  /// Collective. `held_change` is δh of the `held` nodes that this rank owns. Gives δh of all local
  /// nodes, or false if the KSP failed.
  bool solve(const std::vector<int>& held, const double* held_change, double held_unit);
  [[nodiscard]] const double* solution() const { return x_.data(); }
  [[nodiscard]] bool is_direct() const { return defaults_.is_direct(); }

 private:
  void add_entries(Mat matrix);
  void solve_directly(Vec right_side, Vec solution);

  const Network& network_;
  JunctionLu& lu_;
  const std::vector<char>& is_held_;
  const physics::Reference& reference_;
  const std::vector<int>* held_ = nullptr;
  double* values_;
  double* sums_;
  bool is_factored_ = false;
  std::vector<double> x_, diagonal_;
  std::vector<PetscInt> rows_;
  OwnedVec right_side_, solution_;
  LazyMatrix matrix_;
  Owner<KSP, KSPDestroy> ksp_;
  LinearDefaults defaults_;
  bool needs_entries_ = false;
};

}  // namespace linepack::solver

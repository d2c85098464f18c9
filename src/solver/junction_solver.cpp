#include "solver/junction_solver.hpp"

#include <algorithm>

namespace linepack::solver {
namespace {

Owner<KSP, KSPDestroy> create_ksp(MPI_Comm comm, const std::string& prefix) {
  Owner<KSP, KSPDestroy> ksp;
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  return ksp;
}

}  // namespace

JunctionSolver::JunctionSolver(const Network& network, JunctionLu& lu,
                               const std::vector<char>& is_held,
                               const physics::Reference& reference, const std::string& prefix)
    : network_(network),
      lu_(lu),
      is_held_(is_held),
      reference_(reference),
      values_(lu.matrix().values().data()),
      sums_(values_ + lu.matrix().sum_slot(0)),
      x_(network.nodes.size()),
      right_side_(make_vector(network.comm, network.owned)),
      solution_(make_vector(network.comm, network.owned)),
      matrix_(network.comm, network.owned, [this](Mat matrix) { add_entries(matrix); }),
      ksp_(create_ksp(network.comm, prefix)),
      defaults_(ksp_, prefix, "elimination on each rank, then on the shared junctions",
                [this](Vec in, Vec out) { solve_directly(in, out); }) {
  check(KSPSetFromOptions(ksp_));
  lu.set_floating(reference.leak(), 0.3 * reference.enthalpy);
  // Elimination overwrites the entries, so a KSP that may want them gets them beforehand.
  needs_entries_ = defaults_.needs_entries() || has_option(prefix, "-ksp_type") ||
                   has_option(prefix, "-ksp_monitor") ||
                   has_option(prefix, "-ksp_monitor_true_residual");
  if (needs_entries_) rows_ = network.number_nodes(0, count_before(network.owned, network.comm));
  Mat matrix = needs_entries_ ? matrix_.assembled() : matrix_.shell();
  check(KSPSetOperators(ksp_, matrix, matrix));
}

void JunctionSolver::clear() {
  std::ranges::fill(lu_.matrix().values(), 0.0);
  std::ranges::fill(x_, 0.0);
  is_factored_ = false;
  matrix_.mark_changed();
}

void JunctionSolver::add_entries(Mat matrix) {
  const auto add = [&](int row, int column, double value) {
    check(
        MatSetValue(matrix, rows_[row], rows_[column], is_held_[row] != 0 ? 0 : value, ADD_VALUES));
  };
  diagonal_.assign(sums_, sums_ + network_.node_count());
  for (int node = 0; node < network_.node_count(); ++node) {
    for (const int other : lu_.matrix().later(node)) {
      const int slot = lu_.matrix().slot(other, node);
      add(other, node, -values_[slot]);
      add(node, other, -values_[slot ^ 1]);
      diagonal_[node] += values_[slot];
      diagonal_[other] += values_[slot ^ 1];
    }
    // Keeps a part without gas volume regular.
    add(node, node, diagonal_[node] * (1 + 1e-15) + reference_.leak() * 1e-3);
    if (node < network_.owned && is_held_[node] != 0) {
      check(MatSetValue(matrix, rows_[node], rows_[node], 1, ADD_VALUES));
    }
  }
}

void JunctionSolver::solve_directly(Vec right_side, Vec solution) {
  // A held node is one with so much storage that nothing else in its row counts.
  const double vast = 1e40 * reference_.flow / reference_.enthalpy;
  if (!std::exchange(is_factored_, true)) {
    for (const int node : *held_) sums_[node] = vast;
    lu_.factor();
  }
  std::fill(
      std::copy_n(static_cast<const double*>(Reading(right_side)), network_.owned, x_.begin()),
      x_.end(), 0.0);
  for (const int node : *held_) x_[node] *= vast;
  lu_.solve(x_.data());
  std::copy_n(x_.begin(), network_.owned, static_cast<double*>(Writing(solution)));
}

bool JunctionSolver::solve(const std::vector<int>& held, const double* held_change,
                           double held_unit) {
  held_ = &held;
  network_.add_ghosts_to_owners(x_.data());
  for (const int node : held) x_[node] = held_unit * held_change[node];
  std::copy_n(x_.begin(), network_.owned, static_cast<double*>(Writing(right_side_)));
  if (needs_entries_) matrix_.assembled();
  check(KSPSolve(ksp_, right_side_, solution_));
  // The direct solve leaves every local node's answer in place.
  if (needs_entries_) {
    std::copy_n(static_cast<const double*>(Reading(solution_)), network_.owned, x_.begin());
    network_.update_ghosts(x_.data());
  }
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(ksp_, &reason));
  return reason > 0 || reason == KSP_DIVERGED_ITS;
}

}  // namespace linepack::solver

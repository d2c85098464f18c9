#pragma once

#include <string>

#include "solver/condensation.hpp"

namespace linepack::solver {

/// The SNES of a stage. All its settings are defaults that PETSc's options override.
class Newton {
 public:
  /// Collective. `tolerance` bounds the norm of the scaled residual.
  Newton(Equations& equations, JunctionLu& lu, const std::string& prefix, double tolerance);
  Newton(const Newton&) = delete;
  Newton& operator=(const Newton&) = delete;

  /// Collective. Solves for equations.unknowns, from where they stand. True if that gave a state
  /// that can be a result; equations.totals and equations.outcome are then those of this state.
  bool solve();

  [[nodiscard]] SNESConvergedReason reason() const;
  [[nodiscard]] Vec residual() const { return residual_; }

  std::int64_t iterations = 0;
  std::int64_t linear_iterations = 0;

 private:
  void evaluate(Vec x, Vec f);
  void linearise(Vec x, Mat operation, Mat entries);
  void precondition(Vec right_side, Vec solution);
  void search(SNESLineSearch line_search);
  [[nodiscard]] double safe_length(const double* start, const double* step) const;
  void clear_lossless_flows();
  void judge(PetscInt iteration, SNESConvergedReason* reason);

  Equations& equations_;
  Condensation condensation_;
  OwnedVec residual_;
  LazyMatrix jacobian_;
  Owner<SNES, SNESDestroy> snes_;
  LinearDefaults defaults_;
  bool assembles_ = false;
  bool is_plain_ = false;  ///< Every residual is taken at the iterate, and by our line search.
  bool wants_step_norms_ = false;
  bool is_at_guess_ = false;
  Vec linearised_at_ = nullptr;
  bool has_own_limit_ = false;
  PetscInt last_switch_ = 0;
  unsigned switches_ = 0;
  unsigned polishes_ = 0;
};

}  // namespace linepack::solver

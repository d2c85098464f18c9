#include "solver/newton.hpp"

#include <algorithm>

#include "solver/assembly.hpp"

namespace linepack::solver {
namespace {

Owner<SNES, SNESDestroy> create_snes(MPI_Comm comm, const std::string& prefix) {
  Owner<SNES, SNESDestroy> snes;
  check(SNESCreate(comm, snes.out()));
  if (!prefix.empty()) check(SNESSetOptionsPrefix(snes, prefix.c_str()));
  return snes;
}

KSP ksp_of(SNES snes) {
  KSP ksp = nullptr;
  check(SNESGetKSP(snes, &ksp));
  return ksp;
}

template <class Handle>
bool has_type(Handle handle, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(handle), type, &same));
  return same == PETSC_TRUE;
}

Newton& self(void* context) { return *static_cast<Newton*>(context); }

}  // namespace

Newton::Newton(Equations& equations, JunctionLu& lu, const std::string& prefix, double tolerance)
    : equations_(equations),
      condensation_(equations, lu, prefix + "junction_"),
      residual_(make_vector(equations.network.comm, equations.size())),
      jacobian_(equations.network.comm, equations.size(),
                [this](Mat matrix) { add_jacobian(equations_, linearised_at_, matrix); }),
      snes_(create_snes(equations.network.comm, prefix)),
      defaults_(ksp_of(snes_), prefix,
                (std::string("condensation onto the junctions, ") + equations.pipes.kernel.name +
                 " kernel")
                    .c_str(),
                [this](Vec in, Vec out) { precondition(in, out); }),
      linearised_at_(equations.unknowns) {
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESSetTolerances(snes_, tolerance, 0, 0, 400, 1'000'000'000));
  // The balances are linear, so one iteration makes them exact however good the start was.
  check(SNESSetForceIteration(snes_, PETSC_TRUE));
  check(SNESSetDivergenceTolerance(snes_, -1));
  // An iterative solve that stops short still gives a useful step.
  check(SNESSetMaxLinearSolveFailures(snes_, 10));
  check(SNESSetFunction(
      snes_, residual_,
      [](SNES, Vec x, Vec f, void* context) {
        return as_callback([&] { self(context).evaluate(x, f); });
      },
      this));
  assembles_ = defaults_.needs_entries();
  for (const char* option : {"-snes_test_jacobian", "-snes_compare_explicit", "-snes_fd",
                             "-snes_fd_color", "-snes_type", "-ksp_view_mat", "-ksp_view_pmat"}) {
    assembles_ = assembles_ || has_option(prefix, option);
  }
  Mat matrix = assembles_ ? jacobian_.assembled() : jacobian_.shell();
  check(SNESSetJacobian(
      snes_, matrix, matrix,
      [](SNES, Vec x, Mat operation, Mat entries, void* context) {
        return as_callback([&] { self(context).linearise(x, operation, entries); });
      },
      this));
  check(SNESSetConvergenceTest(
      snes_,
      [](SNES snes, PetscInt iteration, PetscReal x_norm, PetscReal step_norm, PetscReal norm,
         SNESConvergedReason* reason, void* context) {
        return as_callback([&] {
          check(SNESConvergedDefault(snes, iteration, x_norm, step_norm, norm, reason, nullptr));
          self(context).judge(iteration, reason);
        });
      },
      this, nullptr));
  SNESLineSearch line_search = nullptr;
  const std::string type = option_text(prefix, "-snes_type");
  if (type.empty() || type == SNESNEWTONLS) {
    check(SNESGetLineSearch(snes_, &line_search));
    check(SNESLineSearchSetType(line_search, SNESLINESEARCHSHELL));
    check(set_shell_line_search(
        line_search,
        [](SNESLineSearch search, void* context) {
          return as_callback([&] { self(context).search(search); });
        },
        this));
  }
  check(SNESSetFromOptions(snes_));

  is_plain_ = line_search != nullptr && has_type(line_search, SNESLINESEARCHSHELL) && !assembles_ &&
              !has_option(prefix, "-snes_mf_operator") && !has_option(prefix, "-snes_mf");
  PetscReal step_tolerance = 0;
  check(SNESGetTolerances(snes_, nullptr, nullptr, &step_tolerance, nullptr, nullptr));
  wants_step_norms_ = step_tolerance > 0;
  has_own_limit_ = has_option(prefix, "-snes_max_it");
}

void Newton::evaluate(Vec x, Vec f) {
  equations_.residual(x, f, !std::exchange(is_at_guess_, false));
  remember_norm(f, equations_.totals.residual_norm());
}

void Newton::linearise(Vec x, Mat operation, Mat entries) {
  // A steady solve starts far off and at rest, so its first Jacobians take the gas to be moving.
  double least_speed = 0;
  if (equations_.stage().rate == 0) {
    PetscInt iteration = 0;
    check(SNESGetIterationNumber(snes_, &iteration));
    least_speed = 1e-2 * std::sqrt(equations_.reference.enthalpy) * std::pow(0.1, iteration);
  }
  equations_.pipes.set.settings.least_speed = least_speed;
  linearised_at_ = x;
  jacobian_.mark_changed();
  if (assembles_) jacobian_.assembled();
  if (operation != entries) {
    check(MatAssemblyBegin(operation, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(operation, MAT_FINAL_ASSEMBLY));
  }
}

void Newton::precondition(Vec right_side, Vec solution) {
  if (!is_plain_) equations_.spread_enthalpy(Reading(linearised_at_));
  condensation_.solve(linearised_at_, right_side, solution);
}

/// The part of a step that changes no density, and no node's pressure, by more than about half.
double Newton::safe_length(const double* start, const double* step) const {
  double most = 0;
  const Pipes& pipes = equations_.pipes;
  for (int slot = 0; slot < pipes.count(); ++slot) {
    const PipePlaces places = pipes.places(slot);
    const int cells = equations_.network.edges[pipes.edge_of(slot)].cells;
    for (int cell = 0; cell < cells; ++cell) {
      most = std::max(most, std::abs(step[places.cell(cell)]) / start[places.cell(cell)]);
    }
  }
  for (size_t place = equations_.first_node(); place < equations_.size(); ++place) {
    most = std::max(most, std::abs(step[place]) / equations_.reference.enthalpy);
  }
  MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, equations_.network.comm);
  return 0.5 / most;
}

/// Takes the full step unless it empties a cell or throws the pipes far off. The rows of the
/// equipment have no say: they jump when a step shows that a unit must switch, and that is
/// progress.
void Newton::search(SNESLineSearch line_search) {
  Vec x = nullptr;
  Vec f = nullptr;
  Vec y = nullptr;
  check(SNESLineSearchGetVecs(line_search, &x, &f, &y, nullptr, nullptr));
  const Totals& totals = equations_.totals;
  // PETSc's own norm is stale after a switch, and its residuals for differencing spoil ours.
  PetscReal norm = totals.residual_norm();
  if (!is_plain_) check(VecNorm(f, NORM_2, &norm));
  const double allowed = std::max(norm, 3e-2 / equations_.root_count());
  const size_t size = equations_.size();
  double* start = condensation_.scratch().data();
  double length = 1;
  bool accepted = false;
  for (int trial = 0; trial < 16 && !accepted && length > 0; ++trial) {
    {
      const Reading step(y);
      const Writing values(x);
      if (trial == 0) {
        for (size_t k = 0; k < size; ++k) values[k] = (start[k] = values[k]) - step[k];
      } else {
        length = trial == 1 ? std::min(0.5, safe_length(start, step)) : length / 4;
        for (size_t k = 0; k < size; ++k) values[k] = start[k] - length * step[k];
      }
    }
    check(SNESComputeFunction(snes_, x, f));
    norm = totals.residual_norm();
    accepted = std::isfinite(norm) && totals.pipes.emptied == 0 &&
               totals.pipes.residual_squared <= allowed * allowed;
  }
  PetscReal x_norm = 1;
  PetscReal step_norm = 1;
  if (wants_step_norms_) {
    check(VecNorm(x, NORM_2, &x_norm));
    check(VecNorm(y, NORM_2, &step_norm));
  }
  check(SNESLineSearchSetLambda(line_search, length));
  check(SNESLineSearchSetNorms(line_search, x_norm, norm, step_norm));
  if (!accepted) check(SNESSetConvergedReason(snes_, SNES_DIVERGED_LINE_SEARCH));
}

/// Switches the equipment that the iterate calls for. Besides, the tolerance leaves room for a loss
/// of mass that would add up over a run. That is round-off after an exact solve, but an iterative
/// one or a jump of a set point can need another iteration.
void Newton::judge(PetscInt iteration, SNESConvergedReason* reason) {
  if (iteration == 0) {
    polishes_ = switches_ = 0;
    last_switch_ = 0;
    return;
  }
  if (*reason < 0) return;
  if (!is_plain_) equations_.residual(equations_.unknowns, residual_);
  if (equations_.totals.restless > 0) {
    constexpr unsigned patience = 6;
    ++switches_;
    last_switch_ = iteration;
    equations_.links.switch_states(switches_ > patience ? switches_ : 0);
    check(SNESComputeFunction(snes_, equations_.unknowns, residual_));
    *reason = SNES_CONVERGED_ITERATING;
  }
  // The long limit on iterations is for equipment that keeps switching.
  if (*reason == SNES_CONVERGED_ITERATING && iteration >= last_switch_ + 50 && !has_own_limit_)
    *reason = SNES_DIVERGED_MAX_IT;
  if (*reason != SNES_CONVERGED_FNORM_ABS) return;
  const physics::PipeTotals& sums = equations_.totals.pipes;
  const double round_off =
      1e-15 * (equations_.stage().rate * sums.mass + equations_.reference.flow);
  PetscInt most = 0;
  check(SNESGetTolerances(snes_, nullptr, nullptr, nullptr, &most, nullptr));
  if (std::abs(sums.mass_defect) > round_off && polishes_++ < 2 && iteration < most) {
    *reason = SNES_CONVERGED_ITERATING;
  }
}

SNESConvergedReason Newton::reason() const {
  SNESConvergedReason reason{};
  check(SNESGetConvergedReason(snes_, &reason));
  return reason;
}

/// A softened Jacobian would leave a circulation in a loop of lossless links as it finds it. Steps
/// add none, so starting from no flow gives the flows of least squares.
void Newton::clear_lossless_flows() {
  const Writing x(equations_.unknowns);
  equations_.spread_enthalpy(x);
  const physics::EquipmentLaws laws = equations_.laws();
  for (int link = 0; link < equations_.links.count(); ++link) {
    double& flow = x[equations_.first_link() + link];
    const physics::Drive drive =
        equations_.links.drive(laws, link, equations_.enthalpy.data(), flow);
    if (drive.resistance == equations_.reference.droop()) flow = 0;
  }
}

bool Newton::solve() {
  equations_.is_softened = !defaults_.is_direct() || !condensation_.is_direct();
  if (equations_.is_softened) clear_lossless_flows();
  is_at_guess_ = true;
  check(SNESSolve(snes_, nullptr, equations_.unknowns));
  PetscInt count_of_iterations = 0;
  PetscInt linear_count = 0;
  check(SNESGetIterationNumber(snes_, &count_of_iterations));
  check(SNESGetLinearSolveIterations(snes_, &linear_count));
  iterations += count_of_iterations;
  linear_iterations += linear_count;
  if (reason() <= 0) return false;
  const Totals& totals = equations_.totals;
  if (!is_plain_ || count_of_iterations == 0) equations_.residual(equations_.unknowns, residual_);
  // Some of PETSc's options report success without a look at the residual.
  const bool is_solved = totals.residual_norm() < 1e-6 && totals.restless == 0;
  return is_solved && totals.pipes.emptied + totals.pipes.choked + totals.refused == 0;
}

}  // namespace linepack::solver

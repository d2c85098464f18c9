#include "solver/linear_solver.hpp"

#include "model/collective.hpp"

namespace linepack::solver {
namespace {

PetscErrorCode multiply(Mat shell, Vec in, Vec out) {
  return as_callback([&] {
    LazyMatrix* matrix = nullptr;
    check(MatShellGetContext(shell, static_cast<void*>(&matrix)));
    check(MatMult(matrix->assembled(), in, out));
  });
}

PetscErrorCode apply(PC pc, Vec in, Vec out) {
  return as_callback([&] {
    LinearDefaults::Solve* solve = nullptr;
    check(PCShellGetContext(pc, static_cast<void*>(&solve)));
    (*solve)(in, out);
  });
}

/// Junction rows have no diagonal, so PETSc's own LU breaks down where these do not.
const char* pivoting_solver([[maybe_unused]] bool is_parallel) {
#ifdef PETSC_HAVE_SUITESPARSE
  if (!is_parallel) return MATSOLVERKLU;
#endif
  return MATSOLVERMUMPS;
}

}  // namespace

LazyMatrix::LazyMatrix(MPI_Comm comm, std::size_t local_size, std::function<void(Mat)> add_entries)
    : comm_(comm),
      local_size_(static_cast<PetscInt>(local_size)),
      add_entries_(std::move(add_entries)) {}

OwnedMat LazyMatrix::create(MatType type) const {
  OwnedMat matrix;
  check(MatCreate(comm_, matrix.out()));
  check(MatSetSizes(matrix, local_size_, local_size_, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, type));
  return matrix;
}

void LazyMatrix::fill(Mat matrix) const {
  add_entries_(matrix);
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

Mat LazyMatrix::assembled() {
  if (aij_ == nullptr) {
    // DMCreateMatrix would give each pipe a dense block.
    const OwnedMat counter = create(MATPREALLOCATOR);
    check(MatSetUp(counter));
    fill(counter);
    aij_ = create(MATAIJ);
    check(MatPreallocatorPreallocate(counter, PETSC_TRUE, aij_));
  }
  if (!is_current_) {
    check(MatZeroEntries(aij_));
    fill(aij_);
    is_current_ = true;
  }
  return aij_;
}

Mat LazyMatrix::shell() {
  if (shell_ == nullptr) {
    check(MatCreateShell(comm_, local_size_, local_size_, PETSC_DETERMINE, PETSC_DETERMINE, this,
                         shell_.out()));
    check(MatShellSetOperation(
        shell_, MATOP_MULT, reinterpret_cast<ShellOperation>(reinterpret_cast<void*>(multiply))));
  }
  return shell_;
}

LinearDefaults::LinearDefaults(KSP ksp, const std::string& prefix, const char* name, Solve solve)
    : solve_(std::move(solve)) {
  const std::string chosen = option_text(prefix, "-pc_type");
  needs_entries_ = !chosen.empty() && chosen != PCSHELL;
  is_direct_ = !needs_entries_ || chosen == PCLU || chosen == PCREDUNDANT;
  const bool differences = has_option(prefix, "-snes_mf_operator");
  check(KSPSetType(ksp, is_direct_ && !differences ? KSPPREONLY : KSPGMRES));
  // Differences of the residual are good for a few digits only.
  check(KSPSetTolerances(ksp, differences ? 1e-4 : 1e-10, petsc_unchanged, petsc_unchanged,
                         differences && is_direct_ ? 20 : petsc_unchanged));
  if (!is_direct_) {
    options_.set(prefix, "-ksp_gmres_restart", "100");
    options_.set(prefix, "-ksp_gmres_cgs_refinement_type", "refine_ifneeded");
  }

  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  if (!needs_entries_) {
    check(PCSetType(pc, PCSHELL));
    check(PCShellSetName(pc, name));
    check(PCShellSetContext(pc, &solve_));
    check(PCShellSetApply(pc, apply));
  } else if (chosen == PCLU) {
    const bool is_parallel =
        model::size_of(PetscObjectComm(reinterpret_cast<PetscObject>(ksp))) > 1;
    options_.set(prefix, "-pc_factor_mat_solver_type", pivoting_solver(is_parallel));
    // Pivots that are put off need more room than MUMPS expects.
    options_.set(prefix, "-mat_mumps_icntl_14", "200");
  } else if (chosen == PCREDUNDANT) {
    options_.set(prefix, "-redundant_pc_factor_mat_solver_type", pivoting_solver(false));
  } else if (chosen == PCASM || chosen == PCBJACOBI || chosen == PCGASM) {
    options_.set(prefix, "-sub_pc_type", PCLU);
    if (option_text(prefix, "-sub_pc_type") == PCLU) {
      options_.set(prefix, "-sub_pc_factor_mat_solver_type", pivoting_solver(false));
    }
  }
}

}  // namespace linepack::solver

// A program that starts MPI but not PETSc, and uses the library on some of its ranks only.

#include <petscsys.h>

#include <cstdio>

#include "api/level_pipe.hpp"

namespace {

int failures = 0;

void expect(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "failed: %s\n", what);
  ++failures;
}

void simulate(double flow, MPI_Comm comm) {
  linepack::Simulation simulation(level_pipe::supplied_at(60e5, flow), comm);
  simulation.advance_to(3600);
  const double ratio = simulation.pressure("out") / level_pipe::outlet_pressure(60e5, flow);
  expect(std::abs(ratio - 1) < level_pipe::tolerance, "the outlet pressure");
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm workers = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank == 0 ? MPI_UNDEFINED : 0, 0, &workers);
  if (rank != 0) {
    simulate(30, workers);
    simulate(40, workers);
    MPI_Comm_free(&workers);
  }
  simulate(50, MPI_COMM_WORLD);

  expect(PetscInitializeCalled == PETSC_FALSE, "the library stops the PETSc that it started");
  expect(PetscInitializeNoArguments() == 0, "the caller can start PETSc afterwards");
  int same = MPI_UNEQUAL;
  MPI_Comm_compare(PETSC_COMM_WORLD, MPI_COMM_WORLD, &same);
  expect(same == MPI_IDENT, "PETSc has its usual world");
  simulate(60, MPI_COMM_WORLD);
  expect(PetscInitializeCalled == PETSC_TRUE, "the library leaves the caller's PETSc running");
  PetscFinalize();
  MPI_Finalize();
  return failures;
}

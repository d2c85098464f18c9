#pragma once

#include <mpi.h>

#include "model/collective.hpp"

namespace linepack::solver {

/// Collective. Gives every rank the `candidate` of the rank whose `score` is highest.
template <class Candidate>
Candidate winner(double score, Candidate candidate, MPI_Comm comm) {
  struct {
    double score;
    int rank;
  } best{score, model::rank_of(comm)};
  MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm);
  model::broadcast(candidate, comm, best.rank);
  return candidate;
}

}  // namespace linepack::solver

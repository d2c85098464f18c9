#pragma once

#include <functional>
#include <string>

#include "solver/petsc.hpp"

namespace linepack::solver {

/// A matrix that is given by a function which adds its entries, and is assembled only when asked.
class LazyMatrix {
 public:
  LazyMatrix(MPI_Comm comm, std::size_t local_size, std::function<void(Mat)> add_entries);
  LazyMatrix(const LazyMatrix&) = delete;
  LazyMatrix& operator=(const LazyMatrix&) = delete;

  /// Collective. An AIJ matrix with the current entries.
  Mat assembled();
  /// Collective. Stands in where an exact solve needs no entries, and assembles to multiply.
  Mat shell();
  void mark_changed() { is_current_ = false; }

 private:
  [[nodiscard]] OwnedMat create(MatType type) const;
  void fill(Mat matrix) const;

  MPI_Comm comm_;
  PetscInt local_size_;
  std::function<void(Mat)> add_entries_;
  OwnedMat aij_, shell_;
  bool is_current_ = false;
};

/// Gives a KSP its defaults, before the user's options are read: one application of `solve` as a
/// shell preconditioner. Where the user picks another preconditioner, the rest is set to suit it.
class LinearDefaults {
 public:
  using Solve = std::function<void(Vec right_side, Vec solution)>;

  LinearDefaults(KSP ksp, const std::string& prefix, const char* name, Solve solve);
  LinearDefaults(const LinearDefaults&) = delete;
  LinearDefaults& operator=(const LinearDefaults&) = delete;

  /// Whether the preconditioner needs the matrix's entries.
  [[nodiscard]] bool needs_entries() const { return needs_entries_; }
  [[nodiscard]] bool is_direct() const { return is_direct_; }

 private:
  Solve solve_;
  DefaultOptions options_;
  bool needs_entries_;
  bool is_direct_;
};

}  // namespace linepack::solver

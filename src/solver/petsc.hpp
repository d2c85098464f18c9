#pragma once

// Ownership and errors for PETSc, and the only place that knows how its versions differ.

#include <petscsnes.h>
#if PETSC_VERSION_LT(3, 20, 0)
#include <petsc/private/vecimpl.h>
#endif

#include <string>
#include <type_traits>
#include <utility>
#include <vector>

static_assert(std::is_same_v<PetscScalar, double>, "linepack needs a real, double-precision PETSc");

namespace linepack::solver {

/// PETSC_SUCCESS came in 3.19.
inline constexpr auto petsc_success = static_cast<PetscErrorCode>(0);

/// Leaves a tolerance as it is. Before 3.22, PETSC_DEFAULT had this meaning.
#if PETSC_VERSION_GE(3, 22, 0)
inline constexpr int petsc_unchanged = PETSC_CURRENT;
#else
inline constexpr int petsc_unchanged = PETSC_DEFAULT;
#endif

/// Renamed in 3.21.
#if PETSC_VERSION_GE(3, 21, 0)
inline constexpr auto set_shell_line_search = SNESLineSearchShellSetApply;
#else
inline constexpr auto set_shell_line_search = SNESLineSearchShellSetUserFunc;
#endif

/// MatShellSetOperation's untyped function has a type of its own from 3.24 on.
#if PETSC_VERSION_GE(3, 24, 0)
using ShellOperation = PetscErrorCodeFn*;
#else
using ShellOperation = void (*)();
#endif

[[noreturn]] void throw_petsc_error(PetscErrorCode code);

/// Turns a failed call into linepack::Error. Nearly all come from options that PETSc refuses.
inline void check(PetscErrorCode code) {
  if (code != petsc_success) throw_petsc_error(code);
}

/// While it lives, PETSc keeps its message for check() and prints no traceback on every rank.
class QuietErrors {
 public:
  QuietErrors();
  ~QuietErrors();
  QuietErrors(const QuietErrors&) = delete;
  QuietErrors& operator=(const QuietErrors&) = delete;
};

/// The body of a callback: exceptions must not unwind through PETSc's C frames.
template <class Work>
PetscErrorCode as_callback(Work work) noexcept {
  try {
    work();
    return petsc_success;
  } catch (...) {
    return PETSC_ERR_LIB;
  }
}

/// The one owner of a PETSc handle. Destruction is collective.
template <class Handle, PetscErrorCode (*Destroy)(Handle*)>
class Owner {
 public:
  Owner() = default;
  Owner(Owner&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owner& operator=(Owner&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owner() {
    if (handle_ != nullptr && !PetscFinalizeCalled) static_cast<void>(Destroy(&handle_));
  }

  operator Handle() const { return handle_; }
  /// For the call that creates or replaces the handle.
  Handle* out() { return &handle_; }

 private:
  Handle handle_ = nullptr;
};

using OwnedVec = Owner<Vec, VecDestroy>;
using OwnedMat = Owner<Mat, MatDestroy>;

/// A vector's local entries, for as long as this lives. `Number` is const for reading.
template <class Number>
class Entries {
 public:
  explicit Entries(Vec vector) : vector_(vector) {
    if constexpr (std::is_const_v<Number>) {
      check(VecGetArrayRead(vector, &data_));
    } else {
      check(VecGetArray(vector, &data_));
    }
  }
  ~Entries() {
    if constexpr (std::is_const_v<Number>) {
      static_cast<void>(VecRestoreArrayRead(vector_, &data_));
    } else {
      static_cast<void>(VecRestoreArray(vector_, &data_));
    }
  }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;

  operator Number*() const { return data_; }

 private:
  Vec vector_;
  Number* data_ = nullptr;
};

using Reading = Entries<const double>;
using Writing = Entries<double>;

OwnedVec make_vector(MPI_Comm comm, std::size_t local_size);

/// Fills PETSc's cache of a vector's 2-norm, which saves VecNorm a pass and a reduction. From 3.20
/// on the cache is out of reach.
inline void remember_norm([[maybe_unused]] Vec vector, [[maybe_unused]] double norm) {
#if PETSC_VERSION_LT(3, 20, 0)
  check(
      PetscObjectComposedDataSetReal(reinterpret_cast<PetscObject>(vector), NormIds[NORM_2], norm));
#endif
}

/// The value of a PETSc option, or nothing. `name` begins with its dash.
std::string option_text(const std::string& prefix, const std::string& name);
bool has_option(const std::string& prefix, const std::string& name);

/// Options that are in force while this lives, unless the user has set them. They reach solvers
/// that PETSc creates late, such as those of the blocks of -pc_type asm.
class DefaultOptions {
 public:
  DefaultOptions() = default;
  ~DefaultOptions();
  DefaultOptions(const DefaultOptions&) = delete;
  DefaultOptions& operator=(const DefaultOptions&) = delete;

  void set(const std::string& prefix, const std::string& name, const char* value);

 private:
  std::vector<std::string> names_;
};

/// A row of -log_view.
class Event {
 public:
  explicit Event(const char* name);

  /// Runs `work` and charges it to this event.
  template <class Work>
  void time(Work work) const {
    check(PetscLogEventBegin(id_, nullptr, nullptr, nullptr, nullptr));
    work();
    check(PetscLogEventEnd(id_, nullptr, nullptr, nullptr, nullptr));
  }

 private:
  PetscLogEvent id_ = 0;
};

}  // namespace linepack::solver

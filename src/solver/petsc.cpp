#include "solver/petsc.hpp"

#include <array>

#include "linepack/error.hpp"

namespace linepack::solver {
namespace {

std::string& kept_message() {
  static std::string message;
  return message;
}

PetscErrorCode keep_message(MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                            PetscErrorType type, const char* message, void*) {
  if (type == PETSC_ERROR_INITIAL) kept_message() = message != nullptr ? message : "";
  return code;
}

const char* prefix_or_null(const std::string& prefix) {
  return prefix.empty() ? nullptr : prefix.c_str();
}

}  // namespace

void throw_petsc_error(PetscErrorCode code) {
  const char* kind = nullptr;
  static_cast<void>(PetscErrorMessage(code, &kind, nullptr));
  std::string message = kept_message();
  if (message.empty() && kind != nullptr) message = kind;
  const bool about_input = code != PETSC_ERR_MEM && code != PETSC_ERR_NOT_CONVERGED;
  throw Error(about_input ? Fault::bad_input : Fault::no_solution, "PETSc: " + message);
}

QuietErrors::QuietErrors() {
  kept_message().clear();
  check(PetscPushErrorHandler(keep_message, nullptr));
}

QuietErrors::~QuietErrors() { static_cast<void>(PetscPopErrorHandler()); }

OwnedVec make_vector(MPI_Comm comm, std::size_t local_size) {
  OwnedVec vector;
  check(VecCreate(comm, vector.out()));
  check(VecSetSizes(vector, static_cast<PetscInt>(local_size), PETSC_DETERMINE));
  check(VecSetType(vector, VECSTANDARD));
  return vector;
}

std::string option_text(const std::string& prefix, const std::string& name) {
  std::array<char, 256> text{};
  check(PetscOptionsGetString(nullptr, prefix_or_null(prefix), name.c_str(), text.data(),
                              text.size(), nullptr));
  return text.data();
}

bool has_option(const std::string& prefix, const std::string& name) {
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, prefix_or_null(prefix), name.c_str(), &found));
  return found == PETSC_TRUE;
}

DefaultOptions::~DefaultOptions() {
  if (PetscFinalizeCalled) return;
  for (const std::string& name : names_) {
    static_cast<void>(PetscOptionsClearValue(nullptr, name.c_str()));
  }
}

void DefaultOptions::set(const std::string& prefix, const std::string& name, const char* value) {
  if (has_option(prefix, name)) return;
  names_.push_back("-" + prefix + name.substr(1));
  check(PetscOptionsSetValue(nullptr, names_.back().c_str(), value));
  has_option(prefix, name);  // Marks it as used: the user is not to be warned of our options.
}

Event::Event(const char* name) { check(PetscLogEventRegister(name, SNES_CLASSID, &id_)); }

}  // namespace linepack::solver

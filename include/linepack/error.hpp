#pragma once

#include <stdexcept>
#include <string>

namespace linepack {

/// Why something failed. The values are the program's exit codes.
enum class Fault { bad_input = 2, no_solution = 3, cannot_write = 4 };

/// A failure that the user can act on. A collective call throws it on every rank.
class Error : public std::runtime_error {
 public:
  Error(Fault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}
  [[nodiscard]] Fault fault() const { return fault_; }

 private:
  Fault fault_;
};

}  // namespace linepack

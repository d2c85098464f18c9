#define CATCH_CONFIG_RUNNER
#include <petscsys.h>

#include "support/catch.hpp"

int main(int argc, char** argv) {
  if (PetscInitializeNoArguments() != 0) return 1;
  const int failures = Catch::Session().run(argc, argv);
  return PetscFinalize() != 0 ? 1 : failures;
}

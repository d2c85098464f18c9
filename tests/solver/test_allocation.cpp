#include <cstdlib>
#include <new>

#include "sketch.hpp"
#include "solver/simulation.hpp"
#include "support/catch.hpp"

namespace {
long allocations = 0;
}

// PETSc and MPI use malloc, so this counts our own allocations alone.
void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  ++allocations;
  return std::malloc(size + 1);
}
void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

namespace linepack::testing {

TEST_CASE("steps and records allocate nothing") {
  Sketch sketch = random_network(5, true);
  sketch.settings.method = GENERATE(model::Method::euler, model::Method::second_order);
  if (GENERATE(false, true)) sketch.settings.tolerance = 0.1 * bar;
  solver::Simulation simulation(sketch, MPI_COMM_WORLD);
  simulation.start(sketch);
  const auto step = [&] {
    simulation.step(sketch.settings.end);
    simulation.record();
    simulation.fields();
  };
  step();
  const long before = allocations;
  REQUIRE(before > 0);
  while (simulation.time() < sketch.settings.end) step();
  const long during = allocations - before;
  CHECK(during == 0);
}

}  // namespace linepack::testing

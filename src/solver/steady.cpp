#include "solver/steady.hpp"

#include <fmt/core.h>

#include "linepack/error.hpp"

namespace linepack::solver {

// Newton's method on the steady equations nearly always does it. Where it does not, the network is
// left to settle by itself, in ever longer steps without inertia. That follows the physics, so it
// either comes close enough for another try or shows what gives way.
void find_steady_state(Equations& equations, Newton& newton, Integrator& integrator,
                       const Diagnosis& diagnosis) {
  const double time = integrator.ledger.time;
  const auto refuse = [&](const std::string& why) {
    return Error(Fault::no_solution, fmt::format("no steady state at t = {:g} s: {}", time, why));
  };
  const double filling_time = integrator.ledger.mass / equations.reference.flow;
  if (integrator.relax(newton, 0)) return;
  integrator.undo();

  const double crossing_time =
      equations.network.census.mean_length / std::sqrt(equations.reference.enthalpy);
  const double long_time = 1e3 * std::max(filling_time, crossing_time);
  double length = crossing_time;
  double growth = 4;
  for (int steps = 0; steps < 400 && length < 1e9 * long_time; ++steps) {
    if (!integrator.relax(newton, 1 / length)) {
      if (length < 1e-4 * crossing_time) throw refuse(diagnosis.explain(newton, integrator));
      integrator.undo();
      length /= 4;
      growth = 1.5;
      continue;
    }
    if (length > long_time) {
      if (integrator.relax(newton, 0)) return;
      integrator.undo();
    }
    length *= growth;
    growth = std::min(4.0, growth * 1.5);
  }
  throw refuse(fmt::format(
      "the network does not settle; the flows that are set in some part of it may not balance. {}",
      diagnosis.weakest_places()));
}

}  // namespace linepack::solver

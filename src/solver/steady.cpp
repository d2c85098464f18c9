#include "solver/steady.hpp"

#include <fmt/core.h>

#include "linepack/error.hpp"

namespace linepack::solver {
namespace {

/// Newton's method on the steady equations nearly always does it. Where it does not, the network is
/// left to settle by itself, in ever longer steps without inertia. That follows the physics, so it
/// either comes close enough for another try or shows what gives way.
void reach_steady_state(Equations& equations, Newton& newton, Integrator& integrator,
                        const Diagnosis& diagnosis) {
  const double time = integrator.ledger.time;
  const auto refuse = [&](const std::string& why) {
    return Error(Fault::no_solution, fmt::format("no steady state at t = {:g} s: {}", time, why));
  };
  const double filling_time = integrator.ledger.mass / equations.reference.flow;
  if (integrator.relax(newton, 0)) return;
  integrator.undo();

  const double long_time = 1e3 * std::max(filling_time, equations.crossing_time());
  double length = equations.crossing_time();
  double growth = 4;
  for (int steps = 0; steps < 400 && length < 1e9 * long_time; ++steps) {
    if (!integrator.relax(newton, 1 / length)) {
      if (length < 1e-4 * equations.crossing_time()) {
        throw refuse(diagnosis.explain(newton, integrator));
      }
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
  const std::string highest = diagnosis.highest_pressure();
  throw refuse(
      fmt::format("the network does not settle. {} {}", highest, diagnosis.weakest_places()));
}

bool is_fixed_loss(const Equations& equations, int link) {
  const int equipment = equations.links.edge(link).equipment;
  return is_active(equations.links.states[link]) &&
         !std::isnan(equations.network.equipment[equipment].pressure_loss);
}

bool on_any_rank(bool holds, MPI_Comm comm) {
  int anywhere = holds ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &anywhere, 1, MPI_INT, MPI_MAX, comm);
  return anywhere != 0;
}

/// A part without demand behind shut units is steady at many pressures, and the iteration leaves it
/// at any of them. Drawing a trace of gas from it brings it to the highest that one of them holds.
bool bleed_idle_parts(Equations& equations, Newton& newton, Integrator& integrator) {
  const Links& links = equations.links;
  for (int link = 0; link < links.count(); ++link) {
    if (links.states[link] != EquipmentState::shut) continue;
    equations.bleeding.push_back(links[link].to);
    if (is_fixed_loss(equations, link)) equations.bleeding.push_back(links[link].from);
  }
  if (!on_any_rank(!equations.bleeding.empty(), equations.network.comm)) return true;
  const bool has_bled = integrator.relax(newton, 0);
  equations.bleeding.clear();
  return has_bled && integrator.relax(newton, 0);
}

/// A fixed loss that leads only to an idle part is given no drop.
bool level_idle_losses(Equations& equations, Newton& newton, Integrator& integrator) {
  bool has_levelled = false;
  for (int link = 0; link < equations.links.count(); ++link) {
    const double flow = Reading(equations.unknowns)[equations.first_link() + link];
    if (is_fixed_loss(equations, link) && equations.links.states[link] != EquipmentState::shut &&
        std::abs(flow) < 1e-10 * equations.reference.flow) {
      equations.links.states[link] = physics::level_loss;
      has_levelled = true;
    }
  }
  return !on_any_rank(has_levelled, equations.network.comm) || integrator.relax(newton, 0);
}

}  // namespace

void find_steady_state(Equations& equations, Newton& newton, Integrator& integrator,
                       const Diagnosis& diagnosis) {
  reach_steady_state(equations, newton, integrator, diagnosis);
  // Each of these picks among steady states, so where one fails the state before it will do.
  Integrator::Snapshot found;
  for (const auto pick : {bleed_idle_parts, level_idle_losses}) {
    integrator.save(found);
    if (!pick(equations, newton, integrator)) integrator.restore(found);
  }
}

}  // namespace linepack::solver

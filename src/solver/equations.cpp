#include "solver/equations.hpp"

#include <algorithm>

#include "model/graph.hpp"

namespace linepack::solver {

Equations::Equations(const Network& network, const physics::Gas& gas,
                     const model::SignalEvaluator& signal, const model::Settings& settings,
                     double viscosity)
    : network(network),
      gas(gas),
      signal(signal),
      pipes(network, gas, settings.friction, viscosity),
      links(network),
      unknowns(make_vector(network.comm, size())),
      stored(pipes.unknown_count()),
      is_held(network.nodes.size()),
      enthalpy(network.nodes.size()),
      net_outflow(network.nodes.size()),
      root_count_(std::sqrt(static_cast<double>(network.census.points + network.census.nodes))),
      lowest_enthalpy_(gas.lowest_pressure() > 0
                           ? gas.enthalpy_at_pressure(gas.lowest_pressure() * (1 - 1e-9))
                           : -HUGE_VAL),
      highest_enthalpy_(gas.is_ideal()
                            ? HUGE_VAL
                            : gas.enthalpy_at_pressure(gas.highest_pressure() * (1 + 1e-9))),
      flow_from_(pipes.slot_count()),
      flow_to_(pipes.slot_count()) {
  pipes.set.settings.epsilon_squared = settings.epsilon * settings.epsilon;
  pipes.clear(Writing(unknowns));
  for (int node = 0; node < network.node_count(); ++node) {
    potential.push_back(physics::gravity * network.nodes[node].height);
    if (node < network.owned && network.nodes[node].volume > 0) tanks.push_back(node);
  }
  outcome.outflow.resize(network.owned);
  outcome.tank_mass = outcome.storage_flow = stored_tank_mass = std::vector<double>(tanks.size());
  outcome.states.resize(links.count());
  settled = outcome;
  list_boundaries();
}

void Equations::set_reference(double density) {
  const double speed = gas.sound_speed(density);
  reference = {density, speed * speed, density * speed * network.census.widest_area};
  pipes.set.scales = {root_count_ * reference.enthalpy, root_count_ * density,
                      root_count_ * 1e-2 * density * speed};
  // Friction at this speed costs a cell 1e-14 of its pressure, well under the tolerance.
  pipes.set.settings.least_root_drop = 1e-7 * speed;
  flow_unit_ = root_count_ * 1e-2 * reference.flow;
}

void Equations::list_boundaries() {
  held.clear();
  loads_.clear();
  std::ranges::fill(outcome.outflow, 0.0);
  for (int index = 0; index < network.node_count(); ++index) {
    const model::Node& node = network.nodes[index];
    const bool holds =
        model::holds_level(node) || (!stage_.is_physical && !std::isnan(node.start_pressure));
    is_held[index] = static_cast<char>(holds);
    if (index >= network.owned) continue;
    if (holds) {
      held.push_back(index);
    } else if (node.boundary_kind == model::BoundaryKind::outflow) {
      loads_.push_back({index, node.boundary});
    }
  }
  held_enthalpy_.resize(held.size());
}

void Equations::set_stage(const Stage& stage) {
  if (std::exchange(stage_, stage).is_physical != stage.is_physical) list_boundaries();
  physics::CellSettings& cells = pipes.set.settings;
  cells.rate = stage.rate;
  cells.inertia = stage.is_physical ? cells.epsilon_squared * stage.rate : 0;
  links.set_time(signal, stage.time);
  for (const Load& load : loads_) outcome.outflow[load.node] = signal(load.signal, stage.time);
  for (size_t k = 0; k < held.size(); ++k) {
    const model::Node& node = network.nodes[held[k]];
    const double value =
        model::holds_level(node) ? signal(node.boundary, stage.time) : node.start_pressure;
    held_enthalpy_[k] = node.boundary_kind == model::BoundaryKind::enthalpy
                            ? value
                            : gas.enthalpy_at_pressure(value) + potential[held[k]];
  }
}

void Equations::begin(const Stage& stage) {
  set_stage(stage);
  const Writing x(unknowns);
  for (size_t k = 0; k < held.size(); ++k) x[first_node() + held[k]] = held_enthalpy_[k];
  // Otherwise round-off would fade, step by step, into the slow subnormal numbers.
  for (int link = 0; link < links.count(); ++link) {
    const EquipmentState state = links.states[link];
    if (state == EquipmentState::closed || state == EquipmentState::shut)
      x[first_link() + link] = 0;
  }
}

void Equations::spread_enthalpy(const double* x) {
  std::copy_n(x + first_node(), network.owned, enthalpy.begin());
  network.update_ghosts(enthalpy.data());
}

double Equations::tank_storage(int node) const {
  const physics::GasState state = gas_at(node, enthalpy[node]);
  return stage_.rate * network.nodes[node].volume * state.density / state.sound_speed_squared;
}

void Equations::residual(Vec x, Vec f, bool surveys) {
  const Reading values(x);
  const Writing rows(f);
  spread_enthalpy(values);
  totals = {};
  pipe_event_.time([&] {
    totals.pipes = pipes.kernel.residual(
        pipes.set,
        {values, stored.data(), enthalpy.data(), rows, flow_from_.data(), flow_to_.data()},
        surveys);
  });
  std::ranges::fill(net_outflow, 0.0);
  for (int slot = 0; slot < pipes.count(); ++slot) {
    net_outflow[pipes.set.from[slot]] += flow_from_[slot];
    net_outflow[pipes.set.to[slot]] -= flow_to_[slot];
  }
  link_rows(values + first_link(), rows + first_link());
  for (const int node : bleeding) net_outflow[node] += 1e-6 * reference.flow;
  network.add_ghosts_to_owners(net_outflow.data());
  node_rows(rows + first_node());
  if (network.is_parallel) {
    MPI_Allreduce(MPI_IN_PLACE, &totals, sizeof totals / sizeof(double), MPI_DOUBLE, MPI_SUM,
                  network.comm);
  }
}

void Equations::link_rows(const double* flows, double* rows) {
  const physics::EquipmentLaws equipment = laws();
  const double scale = 1 / enthalpy_unit();
  const double absurd = absurd_flow();
  double squares = 0;
  int switched = 0;
  int refused = 0;
  for (int index = 0; index < links.count(); ++index) {
    const Links::Link& link = links[index];
    const double flow = flows[index];
    const physics::Drive drive = links.drive(equipment, index, enthalpy.data(), flow);
    const double row = rows[index] = scale * drive.value;
    squares += row * row;
    net_outflow[link.from] += flow;
    net_outflow[link.to] -= flow;
    const EquipmentState state = outcome.states[index] = links.states[index];
    switched += static_cast<int>(state != settled.states[index]);
    refused += static_cast<int>(std::abs(flow) > absurd);
    if (!is_active(state)) continue;
    if (links.propose(equipment, index, enthalpy.data(), flow)) ++totals.restless;
    const double gain = flow * (enthalpy[link.to] - enthalpy[link.from]);
    if (links.edge(index).type == model::EdgeType::compressor) {
      totals.energy_inflow += gain;
    } else {
      totals.pipes.dissipation -= gain;
    }
  }
  totals.other_residual_squared += squares;
  totals.switched += switched;
  totals.refused += refused;
}

/// A tank's mass follows from its flows, not from its h, so that none is lost to the tolerance.
void Equations::tank_rows(double* rows) {
  for (size_t k = 0; k < tanks.size(); ++k) {
    const int node = tanks[k];
    const double volume = network.nodes[node].volume;
    double mass = volume * gas_at(node, enthalpy[node]).density;
    double storing = stage_.rate * (mass - stored_tank_mass[k]);
    if (is_held[node] != 0) {
      outcome.outflow[node] -= storing;
    } else {
      const double arriving = -net_outflow[node] - outcome.outflow[node];
      rows[node] = (storing - arriving) / tank_unit(node);
      if (stage_.rate > 0) {
        storing = arriving;
        mass = stored_tank_mass[k] + arriving / stage_.rate;
      }
    }
    outcome.tank_mass[k] = mass;
    outcome.storage_flow[k] = storing;
    totals.pipes.mass += mass;
    totals.pipes.mass_defect -= net_outflow[node] + outcome.outflow[node];  // stored, not lost
    totals.pipes.energy += mass * (gas.at(mass / volume).energy + potential[node]);
  }
}

void Equations::node_rows(double* rows) {
  const int owned = network.owned;
  const double scale = 1 / flow_unit_;
  double* outflow = outcome.outflow.data();
  for (int node = 0; node < owned; ++node) rows[node] = scale * (net_outflow[node] + outflow[node]);
  for (size_t k = 0; k < held.size(); ++k) {
    outflow[held[k]] = -net_outflow[held[k]];
    rows[held[k]] = (enthalpy[held[k]] - held_enthalpy_[k]) / enthalpy_unit();
  }
  tank_rows(rows);

  double squares = 0;
  double defect = 0;
  double leaving = 0;
  double energy_leaving = 0;
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
#pragma omp simd reduction(+ : squares, defect, leaving, energy_leaving) reduction(min : lowest) \
    reduction(max : highest)
  for (int node = 0; node < owned; ++node) {
    squares += rows[node] * rows[node];
    defect += net_outflow[node] + outflow[node];
    leaving += outflow[node];
    energy_leaving += outflow[node] * enthalpy[node];
    const double level = enthalpy[node] - potential[node];
    lowest = level < lowest ? level : lowest;
    highest = level > highest ? level : highest;
  }
  totals.other_residual_squared += squares;
  totals.pipes.mass_defect += defect;
  totals.inflow -= leaving;
  totals.energy_inflow -= energy_leaving;
  if (stage_.takes_impulse) return;
  if (lowest < lowest_enthalpy_ || highest > highest_enthalpy_) ++totals.refused;
  // An iterate this far out would overflow the laws of the equipment.
  const double usual = gas.at(reference.density).enthalpy;
  if (std::max(usual - lowest, highest - usual) > 50 * reference.enthalpy) ++totals.pipes.emptied;
}

}  // namespace linepack::solver

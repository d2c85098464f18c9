#include "solver/state.hpp"

#include "linepack/error.hpp"
#include "model/collective.hpp"
#include "solver/starting_state.hpp"

namespace linepack::solver {
namespace {

namespace array = model::state_array;

constexpr const char* reference_scalar = "reference_density";
constexpr const char* outflow_array = "outflow";
constexpr const char* tank_mass_array = "node_linepack";
constexpr const char* storage_array = "storage_flow";
constexpr const char* link_state_array = "edge_state";

void fill_pipes_at_rest(const Equations& equations, double* x) {
  const Pipes& pipes = equations.pipes;
  for (int slot = 0; slot < pipes.count(); ++slot) {
    const physics::PipeShape<double> pipe = pipes.shape(slot);
    const PipePlaces places = pipes.places(slot);
    const double start = equations.enthalpy[pipes.set.from[slot]];
    const double rise = (equations.enthalpy[pipes.set.to[slot]] - start) / pipe.cells;
    for (int cell = 0; cell < static_cast<int>(pipe.cells); ++cell) {
      const double potential = pipe.first_potential + cell * pipe.potential_rise;
      x[places.cell(cell)] =
          equations.gas.state_at_enthalpy(start + (cell + 0.5) * rise - potential).density;
    }
  }
}

double highest_density(const Equations& equations) {
  double level = -HUGE_VAL;
  for (int node = 0; node < equations.network.owned; ++node) {
    level = std::max(level, equations.enthalpy[node] - equations.potential[node]);
  }
  MPI_Allreduce(MPI_IN_PLACE, &level, 1, MPI_DOUBLE, MPI_MAX, equations.network.comm);
  return equations.gas.state_at_enthalpy(level).density;
}

}  // namespace

void load_unknowns(Equations& equations, const InputOrder& order, const model::State& state) {
  const Writing x(equations.unknowns);
  double* enthalpy = x + equations.first_node();
  const auto take = [&](size_t place, double value) { x[place] = value; };
  if (!order.scatter(Per::node, state, enthalpy_array,
                     [&](size_t node, double value) { enthalpy[node] = value; }) &&
      !order.scatter(Per::node, state, array::pressure, [&](size_t node, double pressure) {
        enthalpy[node] = equations.gas.enthalpy_at_pressure(pressure) + equations.potential[node];
      })) {
    throw Error(Fault::bad_input, "the stored state has no node pressures");
  }
  equations.spread_enthalpy(x);
  if (!order.scatter(Per::cell, state, array::density, take)) fill_pipes_at_rest(equations, x);
  order.scatter(Per::point, state, array::mass_flow, take);
  order.scatter(Per::edge, state, array::flow, [&](size_t edge, double flow) {
    if (equations.network.edges[edge].cells == 0) {
      x[equations.first_link() + order.member_of(edge)] = flow;
    }
  });
  const auto stored = state.scalars.find(reference_scalar);
  double density = highest_density(equations);
  if (stored != state.scalars.end()) density = stored->second;
  model::broadcast(density, equations.network.comm);
  equations.set_reference(density);
}

void survey(Equations& equations, double time, bool finds_states) {
  equations.set_stage({time, 0});
  const OwnedVec rows = make_vector(equations.network.comm, equations.size());
  equations.residual(equations.unknowns, rows);
  if (finds_states) {
    {
      const Reading x(equations.unknowns);
      for (int link = 0; link < equations.links.count(); ++link) {
        const double flow = x[equations.first_link() + link];
        equations.links.guess_state(equations.laws(), link, equations.enthalpy.data(), flow);
      }
    }
    equations.residual(equations.unknowns, rows);
  }
  Outcome& outcome = equations.outcome;
  for (size_t k = 0; k < equations.tanks.size(); ++k) {
    const int node = equations.tanks[k];
    outcome.storage_flow[k] = -equations.net_outflow[node] - outcome.outflow[node];
  }
  for (int node = 0; node < equations.network.owned; ++node) {
    if (equations.network.nodes[node].volume == 0)
      outcome.outflow[node] = 0 - equations.net_outflow[node];
  }
}

void save_gas(Equations& equations, InputOrder& order, Recorder& recorder, model::State& state) {
  const Reading x(equations.unknowns);
  const Outcome& settled = equations.settled;
  const auto save = [&](Per kind, const char* name, auto value_of) {
    order.gather(kind, state.arrays[name], value_of);
  };
  const auto unknown = [&](size_t place) { return x[place]; };
  const auto of = [](const std::vector<double>& values) {
    return [&values](size_t node) { return values[node]; };
  };
  state.scalars[reference_scalar] = equations.reference.density;
  save(Per::cell, array::density, unknown);
  save(Per::point, array::mass_flow, unknown);
  save(Per::node, array::pressure, [&](size_t node) { return recorder.pressure(x, node); });
  save(Per::node, enthalpy_array, [&](size_t node) { return x[equations.first_node() + node]; });
  save(Per::node, outflow_array, of(settled.outflow));
  save(Per::edge, array::flow, [&](size_t edge) { return recorder.flow(x, edge, false); });
  save(Per::edge, link_state_array, [&](size_t edge) {
    const bool is_link = equations.network.edges[edge].cells == 0;
    return is_link ? static_cast<double>(settled.states[order.member_of(edge)]) : 0;
  });
  if (!equations.network.census.has_tanks) return;
  save(Per::node, tank_mass_array, of(recorder.per_node(settled.tank_mass)));
  save(Per::node, storage_array, of(recorder.per_node(settled.storage_flow)));
}

void load_outcome(Equations& equations, const InputOrder& order, const model::State& state) {
  Outcome& settled = equations.settled;
  std::vector<double> values(equations.network.owned);
  const auto load = [&](const char* name) {
    order.scatter(Per::node, state, name, [&](size_t node, double value) { values[node] = value; });
  };
  load(outflow_array);
  settled.outflow = values;
  for (const auto& [name, per_tank] : {std::pair(tank_mass_array, &settled.tank_mass),
                                       std::pair(storage_array, &settled.storage_flow)}) {
    load(name);
    for (size_t k = 0; k < per_tank->size(); ++k) (*per_tank)[k] = values[equations.tanks[k]];
  }
  order.scatter(Per::edge, state, link_state_array, [&](size_t edge, double value) {
    if (equations.network.edges[edge].cells == 0) {
      settled.states[order.member_of(edge)] = static_cast<physics::EquipmentState>(value);
    }
  });
  equations.links.states = settled.states;
}

}  // namespace linepack::solver

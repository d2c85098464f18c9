#include "solver/simulation.hpp"

#include <fmt/core.h>

#include "linepack/error.hpp"
#include "model/topology.hpp"
#include "solver/common.hpp"
#include "solver/starting_state.hpp"
#include "solver/state.hpp"
#include "solver/steady.hpp"
#include "solver/stepper.hpp"
#include "solver/watch.hpp"
#include "solver/winner.hpp"

namespace linepack::solver {
namespace {

// Bounds on the root mean square of the scaled residual. The steady state's is tighter because a
// run with constant data must not drift from it.
constexpr double step_tolerance = 1e-11;
constexpr double steady_tolerance = 1e-13;

void require(bool holds, const std::string& message) {
  if (!holds) throw Error(Fault::bad_input, message);
}

}  // namespace

struct Simulation::Parts {
  Parts(const model::Case& problem, MPI_Comm comm)
      : common(problem, comm),
        gas(common.gas),
        signal(common.curves),
        network(problem, comm),
        node_names(problem.node_ids, comm),
        edge_names(problem.edge_ids, comm),
        equations(network, gas, signal, common.settings, common.gas.viscosity),
        lu(network),
        order(equations),
        recorder(equations, order),
        watch(equations),
        integrator(equations),
        diagnosis(equations, node_names, edge_names) {
    counters.cells = network.census.cells;
  }

  void load(const model::State& state, double time, bool is_guess = false) {
    load_unknowns(equations, order, state);
    survey(equations, time, !is_guess);
    integrator.settle(time);
  }

  void load(const model::Case& problem,
            model::State (*make)(const model::Case&, const physics::Gas&)) {
    model::State state;
    model::on_root(network.comm, [&] { state = make(problem, gas); });
    load(state, common.settings.start, make == steady_guess);
  }

  void solve_steady(const model::Case& problem, const std::string& prefix) {
    load(problem, steady_guess);
    Newton steady(equations, lu, prefix, steady_tolerance);
    Event("SteadyState").time([&] { find_steady_state(equations, steady, integrator, diagnosis); });
    if (prefix.empty()) count_iterations(steady);
    warn_of_imbalance();
  }

  void warn_of_imbalance() {
    std::pair<double, int> worst{0, -1};
    for (const int index : equations.held) {
      const model::Node& node = network.nodes[index];
      if (std::isnan(node.start_pressure)) continue;
      const double excess =
          equations.settled.outflow[index] - signal(node.boundary, common.settings.start);
      if (std::abs(excess) > std::abs(worst.first)) worst = {excess, network.node_index[index]};
    }
    const auto [excess, index] =
        winner(std::abs(worst.first), std::array<double, 2>{worst.first, 1.0 * worst.second},
               network.comm);
    if (std::abs(excess) < 1e-9 * equations.reference.flow) return;
    warnings.push_back(fmt::format(
        "supply and demand do not balance around initial.pressure_at.{}: the steady start {} "
        "{:.4g} kg/s there, and after it the pressure will {}",
        node_names.at(static_cast<int>(index)), excess > 0 ? "takes out" : "feeds in",
        std::abs(excess), excess > 0 ? "rise" : "fall"));
  }

  void prepare_steps() {
    newton.emplace(equations, lu, "", step_tolerance);
    stepper.emplace(common.settings, common.events, equations, integrator, *newton, diagnosis,
                    counters);
    watch.look(integrator.ledger.time);
  }

  void count_iterations(Newton& solver) {
    counters.newton_iterations += std::exchange(solver.iterations, 0);
    counters.linear_iterations += std::exchange(solver.linear_iterations, 0);
  }

  /// Calls visit(name, number) for each number that a checkpoint holds.
  template <class Visit>
  void for_scalars(Visit visit) {
    model::LedgerRow& row = integrator.ledger;
    visit("time", row.time);
    visit("mass", row.mass);
    visit("mass_in", row.mass_in);
    visit("energy", row.energy);
    visit("energy_in", row.energy_in);
    visit("dissipated", row.dissipated);
    visit("steps", counters.steps);
    visit("retried_steps", counters.retried_steps);
    visit("rejected_steps", counters.rejected_steps);
    visit("newton_iterations", counters.newton_iterations);
    visit("linear_iterations", counters.linear_iterations);
    if (!stepper) return;
    for (const auto& [name, value] : stepper->memory()) visit(name, *value);
  }

  int find_node(const std::string& id) {
    const int index = node_names.find(id);
    require(index >= 0, fmt::format("there is no node \"{}\"", id));
    return order.local_node(index);
  }

  int find_edge(const std::string& id) {
    const int index = edge_names.find(id);
    require(index >= 0, fmt::format("there is no edge \"{}\"", id));
    return order.local_edge(index);
  }

  /// Gives all ranks what `read` returns on the one where `is_here`.
  template <class Read>
  double share(bool is_here, Read read) {
    double value = is_here ? read(Reading(equations.unknowns)) : 0;
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, network.comm);
    return value;
  }

  template <class Change>
  void change_equipment(const std::string& id, Change change) {
    const int local = find_edge(id);
    model::together(network.comm, [&] {
      if (local < 0) return;
      const LocalEdge& edge = network.edges[local];
      require(
          edge.equipment >= 0,
          fmt::format("\"{}\" cannot be operated: it is a pipe or a short pipe, or is listed in "
                      "network.bypass",
                      id));
      change(edge.type, network.equipment[edge.equipment]);
    });
    if (stepper) stepper->mark_jump();
  }

  Common common;
  physics::Gas gas;
  model::SignalEvaluator signal;
  Network network;
  Names node_names, edge_names;
  Equations equations;
  JunctionLu lu;
  InputOrder order;
  Recorder recorder;
  Watch watch;
  Integrator integrator;
  Diagnosis diagnosis;
  model::Counters counters;
  std::vector<std::string> warnings;
  std::optional<Newton> newton;
  std::optional<Stepper> stepper;
};

Simulation::Simulation(const model::Case& problem, MPI_Comm comm) {
  const QuietErrors quiet;
  parts_ = std::make_unique<Parts>(problem, comm);
}

Simulation::~Simulation() = default;

void Simulation::start(const model::Case& problem) {
  const QuietErrors quiet;
  if (settings().initial == model::Start::rest) {
    parts_->load(problem, resting_state);
  } else if (settings().initial == model::Start::profiles) {
    parts_->load(problem, profile_state);
  } else {
    parts_->solve_steady(problem, "steady_");
  }
  parts_->prepare_steps();
}

void Simulation::start_steady_only(const model::Case& problem) {
  const QuietErrors quiet;
  if (settings().initial != model::Start::steady) {
    model::on_root(parts_->network.comm, [&] { model::check_topology(problem, true); });
  }
  parts_->solve_steady(problem, "");
  parts_->watch.look(time());
}

void Simulation::start_from(const model::State& state) {
  const QuietErrors quiet;
  parts_->load(state, settings().start);
  parts_->prepare_steps();
}

void Simulation::resume(const model::State& state) {
  const QuietErrors quiet;
  parts_->load(state, state.scalars.at("time"));
  parts_->prepare_steps();
  load_outcome(parts_->equations, parts_->order, state);
  parts_->watch.load(parts_->order, state);
  parts_->for_scalars([&]<class Number>(const std::string& name, Number& value) {
    const auto found = state.scalars.find(name);
    if (found != state.scalars.end()) value = static_cast<Number>(found->second);
  });
}

void Simulation::step(double limit) {
  const QuietErrors quiet;
  if (!parts_->stepper || !parts_->newton) throw std::logic_error("the simulation was not started");
  parts_->stepper->step(limit);
  parts_->count_iterations(*parts_->newton);
  parts_->watch.look(time());
}

double Simulation::time() const { return ledger().time; }
const model::Settings& Simulation::settings() const { return parts_->common.settings; }
const model::LedgerRow& Simulation::ledger() const { return parts_->integrator.ledger; }
const model::Counters& Simulation::counters() const { return parts_->counters; }
const std::vector<std::string>& Simulation::warnings() const { return parts_->warnings; }
const model::Record& Simulation::record() { return parts_->recorder.record(time()); }
const model::Fields& Simulation::fields() { return parts_->recorder.fields(time()); }

model::State Simulation::state() {
  model::State state;
  save_gas(parts_->equations, parts_->order, parts_->recorder, state);
  parts_->watch.save(parts_->order, state);
  parts_->for_scalars([&](const std::string& name, auto value) {
    state.scalars[name] = static_cast<double>(value);
  });
  return state;
}

model::Extremes Simulation::extremes(int most_violations) {
  return parts_->watch.report(parts_->node_names, most_violations);
}

double Simulation::pressure(const std::string& node) {
  const int local = parts_->find_node(node);
  return parts_->share(local >= 0 && local < parts_->network.owned,
                       [&](const double* x) { return parts_->recorder.pressure(x, local); });
}

double Simulation::outflow(const std::string& node) {
  const int local = parts_->find_node(node);
  return parts_->share(local >= 0 && local < parts_->network.owned,
                       [&](const double*) { return parts_->equations.settled.outflow[local]; });
}

double Simulation::flow(const std::string& edge) {
  const int local = parts_->find_edge(edge);
  return parts_->share(local >= 0,
                       [&](const double* x) { return parts_->recorder.flow(x, local, false); });
}

void Simulation::set_boundary(const std::string& node, model::BoundaryKind kind, double value) {
  require(std::isfinite(value) && (value > 0 || kind != model::BoundaryKind::pressure),
          fmt::format("the boundary of node \"{}\" cannot be {:g}", node, value));
  if (const int local = parts_->find_node(node); local >= 0) {
    model::Node& data = parts_->network.nodes[local];
    data.boundary_kind = kind;
    data.boundary = {.scale = value};
    parts_->equations.list_boundaries();
  }
  if (parts_->stepper) parts_->stepper->mark_jump();
}

void Simulation::set_set_point(const std::string& edge, model::SetPoint holds, double value) {
  parts_->change_equipment(edge, [&](model::EdgeType type, model::Equipment& unit) {
    const bool is_compressor = type == model::EdgeType::compressor;
    require(is_compressor || type == model::EdgeType::control_valve,
            fmt::format("\"{}\" has no set point: it is no compressor or control valve", edge));
    const bool fits_ratio = is_compressor ? value >= 1 : value <= 1;
    const bool fits_sign =
        holds == model::SetPoint::flow ? value >= 0 || unit.bidirectional : value > 0;
    require(std::isfinite(value) && fits_sign && (holds != model::SetPoint::ratio || fits_ratio),
            fmt::format("the set point of \"{}\" cannot be {:g}", edge, value));
    if (unit.holds == model::SetPoint::none)
      unit.mode = {.scale = static_cast<double>(model::Mode::active)};
    unit.holds = holds;
    unit.set_point = {.scale = value};
  });
}

void Simulation::set_mode(const std::string& edge, model::Mode mode) {
  parts_->change_equipment(edge, [&](model::EdgeType type, model::Equipment& unit) {
    require(mode != model::Mode::active || unit.holds != model::SetPoint::none ||
                type == model::EdgeType::resistor,
            fmt::format("\"{}\" cannot be active without a set point", edge));
    unit.mode = {.scale = static_cast<double>(mode)};
  });
}

}  // namespace linepack::solver

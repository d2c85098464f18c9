#pragma once

// The equations of one implicit stage. A rank's unknowns are its pipes' m and ρ in the kernel's
// layout, then the flow of each link, then h at each node that it owns. Their rows are momentum and
// mass, the link's law, and the node's net outflow or its boundary value. Rows are scaled so that
// the 2-norm of the residual is the root mean square of relative errors.

#include <vector>

#include "model/evaluator.hpp"
#include "solver/links.hpp"
#include "solver/pipes.hpp"

namespace linepack::solver {

struct Stage {
  double time = 0;  ///< Of the signals.
  double rate = 0;  ///< 1/Δt; 0 gives the steady equations.
  /// False on the way to a steady start: gas has no inertia, and initial.pressure_at holds.
  bool is_physical = true;
  /// True for a stage that is no result. When a flow jumps, the gas that must start or stop within
  /// it gives the node an enthalpy that grows like 1/Δt.
  bool takes_impulse = false;
};

/// Sums over the whole network at the last residual; the same on all ranks.
struct Totals {
  physics::PipeTotals pipes;  ///< Mass, energy and the rest include those of nodes and links.
  double other_residual_squared = 0;  ///< Of the rows of nodes and links.
  double inflow = 0;
  double energy_inflow = 0;
  double switched = 0;  ///< Links whose state is not the one in Equations::settled.
  double restless = 0;  ///< Links that should switch.
  double refused = 0;   ///< Links with an absurd flow, and nodes outside the gas law.

  [[nodiscard]] double residual_norm() const {
    return std::sqrt(pipes.residual_squared + other_residual_squared);
  }
};

/// What a residual finds out beside the unknowns.
struct Outcome {
  std::vector<double> outflow;                  ///< Per owned node.
  std::vector<double> tank_mass, storage_flow;  ///< Per tank, which is a node with a volume.
  std::vector<EquipmentState> states;           ///< Per link.
};

class Equations {
 public:
  /// Collective.
  Equations(const Network& network, const physics::Gas& gas, const model::SignalEvaluator& signal,
            const model::Settings& settings, double viscosity);

  /// Sets the scales, before the first residual.
  void set_reference(double density);
  /// To be called when the network's kinds of boundary have changed.
  void list_boundaries();
  /// Reads the signals, and puts what is given into the unknowns.
  void begin(const Stage& stage);
  /// Reads the signals only.
  void set_stage(const Stage& stage);

  /// Collective. Also sets `totals`, `outcome`, `enthalpy` and `net_outflow`. Unless it `surveys`,
  /// the totals are good for the residual's norm only.
  void residual(Vec x, Vec f, bool surveys = true);
  /// Collective. Sets `enthalpy`.
  void spread_enthalpy(const double* x);

  [[nodiscard]] std::size_t size() const { return first_node() + network.owned; }
  [[nodiscard]] std::size_t first_link() const { return pipes.unknown_count(); }
  [[nodiscard]] std::size_t first_node() const { return first_link() + links.count(); }
  [[nodiscard]] const Stage& stage() const { return stage_; }
  [[nodiscard]] physics::EquipmentLaws laws() const {
    return {gas, reference, pipes.set.settings.least_speed};
  }
  [[nodiscard]] physics::GasState gas_at(int node, double h) const {
    return gas.state_at_enthalpy(h - potential[node]);
  }

  /// Of a link, as the Jacobian has it.
  [[nodiscard]] double resistance(const physics::Drive& drive) const {
    return is_softened ? std::max(drive.resistance, 1e4 * reference.droop()) : drive.resistance;
  }

  /// What a row of 1 stands for.
  [[nodiscard]] double enthalpy_unit() const { return pipes.set.scales.enthalpy; }
  [[nodiscard]] double flow_unit() const { return flow_unit_; }
  [[nodiscard]] double tank_unit(int node) const {
    return flow_unit_ + stage_.rate * pipes.set.scales.density * network.nodes[node].volume;
  }
  /// The derivative of a tank's storage flow by its h.
  [[nodiscard]] double tank_storage(int node) const;
  /// Turns the residual's norm into that of the unaveraged rows.
  [[nodiscard]] double root_count() const { return root_count_; }
  /// The time that sound takes through a pipe of mean length.
  [[nodiscard]] double crossing_time() const {
    return network.census.mean_length / std::sqrt(reference.enthalpy);
  }
  /// The flow past which a link is taken to be short-circuiting a difference of pressures.
  [[nodiscard]] double absurd_flow() const { return 100 * reference.flow; }

  const Network& network;
  const physics::Gas& gas;
  const model::SignalEvaluator& signal;
  Pipes pipes;
  Links links;
  physics::Reference reference;

  OwnedVec unknowns;
  /// The stage's starting point, in the kernel's stored form, and the tanks' masses there.
  std::vector<double> stored, stored_tank_mass;
  std::vector<int> tanks;         ///< Owned nodes with a volume.
  std::vector<int> held;          ///< Owned nodes whose enthalpy is given.
  std::vector<char> is_held;      ///< Per local node.
  std::vector<double> potential;  ///< g z per local node.

  /// Local nodes that each lose a trace of gas, while the steady state's idle parts are levelled.
  std::vector<int> bleeding;

  /// Iterative solvers cannot bear the vast conductance of a lossless link, nor a block with no
  /// storage. For them the Jacobian alone is softened, which costs Newton an iteration or two.
  bool is_softened = false;

  Totals totals;
  Outcome outcome;
  Outcome settled;                            ///< That of the last state which was accepted.
  std::vector<double> enthalpy, net_outflow;  ///< Per local node; the latter is into its edges.

 private:
  struct Load {
    int node;
    model::Signal signal;
  };

  void link_rows(const double* flows, double* rows);
  void node_rows(double* rows);
  void tank_rows(double* rows);

  Stage stage_;
  double flow_unit_ = 1;
  double root_count_;
  double lowest_enthalpy_, highest_enthalpy_;
  std::vector<Load> loads_;
  std::vector<double> held_enthalpy_, flow_from_, flow_to_;
  Event pipe_event_{"PipeResidual"};
};

}  // namespace linepack::solver

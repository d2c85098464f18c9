#include "solver/diagnosis.hpp"

#include <fmt/core.h>

#include "solver/winner.hpp"

namespace linepack::solver {

/// `score` gives a pair: how suspect the item is, where 0 is not at all, and a value to quote.
template <class Score>
Diagnosis::Suspect Diagnosis::worst_node(Score score) const {
  Suspect worst;
  for (int node = 0; node < equations_.network.owned; ++node) {
    const auto [points, value] = score(node);
    if (points > worst.score) worst = {points, equations_.network.node_index[node], value};
  }
  return winner(worst.score, worst, equations_.network.comm);
}

template <class Score>
Diagnosis::Suspect Diagnosis::worst_link(Score score) const {
  Suspect worst;
  for (int link = 0; link < equations_.links.count(); ++link) {
    const auto [points, value] = score(link);
    if (points > worst.score) worst = {points, equations_.links.edge(link).index, value};
  }
  return winner(worst.score, worst, equations_.network.comm);
}

Diagnosis::Suspect Diagnosis::fastest_cell() const {
  const Reading x(equations_.unknowns);
  const Pipes& pipes = equations_.pipes;
  Suspect worst{.score = -1};
  for (int slot = 0; slot < pipes.count(); ++slot) {
    const LocalEdge& pipe = equations_.network.edges[pipes.edge_of(slot)];
    const PipePlaces places = pipes.places(slot);
    for (int cell = 0; cell < pipe.cells; ++cell) {
      const double density = x[places.cell(cell)];
      const double flow =
          std::max(std::abs(x[places.point(cell)]), std::abs(x[places.point(cell + 1)]));
      const double mach = flow / (pipe.area * density * equations_.gas.sound_speed(density));
      if (mach > worst.score) {
        worst = {mach, pipe.index, equations_.gas.pressure(density),
                 (cell + 0.5) * pipe.length / pipe.cells};
      }
    }
  }
  return winner(worst.score, worst, equations_.network.comm);
}

std::string Diagnosis::weakest_places() const {
  const Reading x(equations_.unknowns);
  const Suspect low = worst_node([&](int node) {
    const double pressure = equations_.gas_at(node, x[equations_.first_node() + node]).pressure;
    return std::pair(1 / pressure, pressure);
  });
  std::string text = fmt::format("The lowest pressure is {:.4g} bar, at node \"{}\".",
                                 low.value / 1e5, nodes_.at(std::max(low.index, 0)));
  if (const Suspect fast = fastest_cell(); fast.index >= 0) {
    text += fmt::format(
        " The gas is fastest in pipe \"{}\", {:.6g} m from its start: Mach {:.3g} at "
        "a pressure of {:.4g} bar.",
        edges_.at(fast.index), fast.place, fast.score, fast.value / 1e5);
  }
  return text;
}

std::string Diagnosis::highest_pressure() const {
  const Reading x(equations_.unknowns);
  const Suspect high = worst_node([&](int node) {
    const double density = equations_.gas_at(node, x[equations_.first_node() + node]).density;
    return std::pair(density > 100 * equations_.reference.density ? density : 0, density);
  });
  if (high.index < 0) return "Its equipment may switch without end.";
  return fmt::format(
      "The pressure keeps rising around node \"{}\": more gas enters there than can leave.",
      nodes_.at(high.index));
}

std::string Diagnosis::bad_signal() const {
  const double time = equations_.stage().time;
  const Suspect boundary = worst_node([&](int index) {
    const model::Node& node = equations_.network.nodes[index];
    const double value = equations_.signal(node.boundary, time);
    const bool is_bad = !std::isfinite(value) ||
                        (node.boundary_kind == model::BoundaryKind::pressure && value <= 0);
    return std::pair(is_bad ? 1.0 : 0.0, value);
  });
  if (boundary.index >= 0) {
    return fmt::format("the boundary of node \"{}\" takes the impossible value {:g}",
                       nodes_.at(boundary.index), boundary.value);
  }
  const Suspect unit = worst_link([&](int link) {
    const double value = equations_.links[link].set_point;
    if (!is_active(equations_.links.states[link])) return std::pair(0.0, value);
    const auto holds = equations_.network.equipment[equations_.links.edge(link).equipment].holds;
    const bool needs_positive = holds != model::SetPoint::none && holds != model::SetPoint::flow;
    return std::pair(!std::isfinite(value) || (needs_positive && value <= 0) ? 1.0 : 0.0, value);
  });
  if (unit.index < 0) return {};
  return fmt::format("the set point of \"{}\" takes the impossible value {:g}",
                     edges_.at(unit.index), unit.value);
}

std::string Diagnosis::fault_of_iterate(const Newton& newton, bool was_drained) const {
  const Reading x(equations_.unknowns);
  const Reading rows(newton.residual());
  const size_t first_node = equations_.first_node();
  const Suspect loop = worst_link([&](int link) {
    const double flow = std::abs(x[equations_.first_link() + link]);
    // Of a loop's edges, which all carry this flow, an active one is to blame.
    const double blame = is_active(equations_.links.states[link]) ? 1e3 : 1;
    return std::pair(flow > equations_.absurd_flow() ? blame * flow : 0, flow);
  });
  if (loop.index >= 0) {
    return fmt::format(
        "the flow through \"{}\" has no bound: it is short-circuited, or joins "
        "pressures that are held at different values",
        edges_.at(loop.index));
  }
  if (newton.reason() > 0) {
    const Suspect outside = worst_node([&](int node) {
      const double pressure = equations_.gas_at(node, x[first_node + node]).pressure;
      return std::pair(equations_.gas.objection_to(pressure).empty() ? 0 : pressure, pressure);
    });
    if (outside.index < 0) return {};
    return fmt::format("at node \"{}\", {}", nodes_.at(outside.index),
                       equations_.gas.objection_to(outside.value));
  }

  const Suspect stalled = worst_link([&](int link) {
    const Links::Link& ends = equations_.links[link];
    const double lift = equations_.enthalpy[ends.to] - equations_.enthalpy[ends.from];
    const bool runs = equations_.links.edge(link).type == model::EdgeType::compressor &&
                      is_active(equations_.links.states[link]) &&
                      equations_.links.states[link] != EquipmentState::shut;
    return std::pair(runs && lift > 8 * equations_.reference.enthalpy ? lift : 0, lift);
  });
  if (stalled.index >= 0) {
    return fmt::format(
        "the ratio of compressor \"{}\" has no bound: no gas can reach it, or none can leave; "
        "close it too, or give it a max_ratio",
        edges_.at(stalled.index));
  }
  if (was_drained) return {};

  std::vector<double> volume(equations_.network.nodes.size());
  for (const LocalEdge& edge : equations_.network.edges) {
    for (const int node : {edge.from, edge.to}) volume[node] += edge.cells;
  }
  equations_.network.add_ghosts_to_owners(volume.data());
  const double usual = equations_.gas.at(equations_.reference.density).enthalpy;
  const Suspect cut_off = worst_node([&](int node) {
    const double lacking = rows[first_node + node] * equations_.flow_unit();
    const bool ran_away =
        std::abs(x[first_node + node] - usual) > 8 * equations_.reference.enthalpy;
    const bool is_empty = volume[node] + equations_.network.nodes[node].volume == 0;
    const bool matters = std::abs(lacking) > 1e-10 * equations_.reference.flow;
    return std::pair(is_empty && ran_away && matters ? std::abs(lacking) : 0, lacking);
  });
  if (cut_off.index < 0) return {};
  return fmt::format(
      "the {} at node \"{}\" cannot be met: {:.4g} kg/s have no way {}, since what "
      "leads there is shut or at a limit and the node holds no gas",
      cut_off.value > 0 ? "demand" : "supply", nodes_.at(cut_off.index), std::abs(cut_off.value),
      cut_off.value > 0 ? "in" : "out");
}

/// The edge that is shut or at a limit and has the most lopsided pressures, if they are that.
std::string Diagnosis::blocking_edge() const {
  const Suspect edge = worst_link([&](int link) {
    const EquipmentState state = equations_.settled.states[link];
    const Links::Link& ends = equations_.links[link];
    const double gap = std::abs(equations_.enthalpy[ends.to] - equations_.enthalpy[ends.from]);
    const bool blocks = state == EquipmentState::closed || state >= EquipmentState::shut;
    return std::pair(blocks && gap > equations_.reference.enthalpy ? gap : 0,
                     static_cast<double>(state));
  });
  if (edge.index < 0) return {};
  return fmt::format(" Gas is held back by \"{}\", whose state is {}.", edges_.at(edge.index),
                     model::equipment_state_names.at(static_cast<size_t>(edge.value)));
}

std::string Diagnosis::explain(const Newton& newton, Integrator& integrator) const {
  const double usual = equations_.gas.pressure(equations_.reference.density);
  const bool was_drained =
      worst_node([&](int node) {
        const double pressure =
            equations_.gas_at(node, integrator.last_good(equations_.first_node() + node)).pressure;
        return std::pair(pressure < 1e-3 * usual ? 1.0 : 0.0, pressure);
      }).index >= 0;
  std::string cause = bad_signal();
  if (cause.empty()) cause = fault_of_iterate(newton, was_drained);
  const bool was_choked = newton.reason() > 0 && equations_.totals.pipes.choked > 0;
  integrator.undo();
  equations_.spread_enthalpy(Reading(equations_.unknowns));
  if (cause.empty()) {
    const double mach = fastest_cell().score;
    const double epsilon = std::sqrt(equations_.pipes.set.settings.epsilon_squared);
    if (epsilon * mach > 0.8 || (was_choked && epsilon >= 1 && mach < 0.05)) {
      cause = "the flow turns sonic";
    } else if (was_choked || mach > 0.2 || was_drained) {
      cause = "the demand cannot be met, and the pressure collapses";
    } else {
      cause = fmt::format("Newton's method does not converge ({})",
                          SNESConvergedReasons[newton.reason()]);
    }
  }
  const std::string places = weakest_places();
  return fmt::format("{}. {}{}", cause, places, blocking_edge());
}

}  // namespace linepack::solver

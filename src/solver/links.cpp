#include "solver/links.hpp"

#include "model/graph.hpp"

namespace linepack::solver {

Links::Links(const Network& network) : network_(network) {
  for (int index = 0; index < std::ssize(network.edges); ++index) {
    const LocalEdge& edge = network.edges[index];
    if (edge.type == model::EdgeType::pipe) continue;
    if (edge.equipment >= 0) operated_.push_back({count(), edge.equipment});
    links_.push_back({edge.from, edge.to, index, model::Mode::bypass, 0});
  }
}

void Links::set_time(const model::SignalEvaluator& signal, double time) {
  for (const auto [link, index] : operated_) {
    const model::Equipment& equipment = network_.equipment[index];
    links_[link].mode = model::mode_at(equipment, signal, time);
    links_[link].set_point = signal(equipment.set_point, time);
  }
}

physics::EdgePoint Links::point(int index, const double* enthalpy, double flow) const {
  const Link& link = links_[index];
  const double potential = physics::gravity * network_.nodes[link.from].height;
  return {enthalpy[link.from] - potential, enthalpy[link.to] - potential, flow};
}

physics::Drive Links::active_drive(const physics::EquipmentLaws& laws, int index,
                                   const double* enthalpy, double flow) const {
  const LocalEdge& link = edge(index);
  const physics::Unit unit{network_.equipment[link.equipment], links_[index].set_point, link.area};
  const physics::EdgePoint at = point(index, enthalpy, flow);
  switch (link.type) {
    case model::EdgeType::compressor:
      return laws.compressor(unit, at);
    case model::EdgeType::control_valve:
      return laws.control_valve(unit, at);
    case model::EdgeType::resistor:
      return laws.resistor(unit, at);
    default:
      return laws.lossless(at);
  }
}

double Links::power(const physics::EquipmentLaws& laws, int index, physics::EquipmentState state,
                    const double* enthalpy, double flow) const {
  const LocalEdge& link = edge(index);
  const bool runs =
      state == physics::EquipmentState::holding || state >= physics::EquipmentState::max_ratio;
  if (link.type != model::EdgeType::compressor || !runs) return 0;
  return laws.shaft_power(network_.equipment[link.equipment], point(index, enthalpy, flow));
}

}  // namespace linepack::solver

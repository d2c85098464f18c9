#include "solver/links.hpp"

#include "model/graph.hpp"
#include "physics/switching.hpp"

namespace linepack::solver {

Links::Links(const Network& network) : network_(network) {
  for (int index = 0; index < std::ssize(network.edges); ++index) {
    const LocalEdge& edge = network.edges[index];
    if (edge.type == model::EdgeType::pipe) continue;
    if (edge.equipment >= 0) operated_.push_back(count());
    links_.push_back({edge.from, edge.to, index, 0});
  }
  states = proposed_ = std::vector(links_.size(), EquipmentState::bypass);
  flow_noise.resize(links_.size());
}

void Links::set_time(const model::SignalEvaluator& signal, double time) {
  for (const int index : operated_) {
    const model::Equipment& equipment = network_.equipment[edge(index).equipment];
    const model::Mode mode = model::mode_at(equipment, signal, time);
    if (mode != model::Mode::active) {
      states[index] = mode == model::Mode::closed ? EquipmentState::closed : EquipmentState::bypass;
      continue;
    }
    if (!is_active(states[index])) states[index] = physics::first_state(equipment);
    double& set_point = links_[index].set_point = signal(equipment.set_point, time);
    const bool is_one_way_flow =
        equipment.holds == model::SetPoint::flow && !equipment.bidirectional;
    if (is_one_way_flow && set_point < 0) set_point = 0;
  }
}

physics::Unit Links::unit(int index) const {
  const LocalEdge& link = edge(index);
  return {network_.equipment[link.equipment], links_[index].set_point, link.area,
          link.type == model::EdgeType::compressor};
}

physics::EdgePoint Links::point(int index, const double* enthalpy, double flow) const {
  const Link& link = links_[index];
  const double potential = physics::gravity * network_.nodes[link.from].height;
  return {enthalpy[link.from] - potential, enthalpy[link.to] - potential, flow};
}

bool Links::propose(const physics::EquipmentLaws& laws, int index, const double* enthalpy,
                    double flow) {
  proposed_[index] =
      next_state(laws, unit(index), states[index], point(index, enthalpy, flow), flow_noise[index]);
  return proposed_[index] != states[index];
}

void Links::switch_states(unsigned turn) {
  for (const int index : operated_) {
    // A hash of the place in the input, so that the partition has no say.
    std::uint64_t hash = (std::uint64_t{turn} << 32 | edge(index).index) * 0x9e3779b97f4a7c15U;
    hash = (hash ^ hash >> 29) * 0xbf58476d1ce4e5b9U;
    if (is_active(states[index]) && (turn == 0 || hash >> 63 == 0))
      states[index] = proposed_[index];
  }
}

void Links::guess_state(const physics::EquipmentLaws& laws, int index, const double* enthalpy,
                        double flow) {
  if (!is_active(states[index])) return;
  states[index] = nearest_state(laws, unit(index), point(index, enthalpy, flow));
}

double Links::power(const physics::EquipmentLaws& laws, int index, const double* enthalpy,
                    double flow) const {
  const EquipmentState state = states[index];
  const bool runs = state == EquipmentState::holding || state >= EquipmentState::max_ratio;
  if (edge(index).type != model::EdgeType::compressor || !runs) return 0;
  return laws.shaft_power(unit(index).spec, point(index, enthalpy, flow));
}

}  // namespace linepack::solver

#include "solver/recorder.hpp"

namespace linepack::solver {

Recorder::Recorder(Equations& equations, InputOrder& order)
    : equations_(equations), order_(order) {}

double Recorder::pressure(const double* x, size_t node) const {
  return equations_.gas_at(static_cast<int>(node), x[equations_.first_node() + node]).pressure;
}

double Recorder::flow(const double* x, size_t edge, bool at_to) const {
  const int cells = equations_.network.edges[edge].cells;
  const int member = order_.member_of(edge);
  return cells > 0 ? x[order_.places_of(edge).point(at_to ? cells : 0)]
                   : x[equations_.first_link() + member];
}

const std::vector<double>& Recorder::per_node(const std::vector<double>& per_tank) {
  per_node_.resize(equations_.network.owned);
  for (size_t k = 0; k < per_tank.size(); ++k) per_node_[equations_.tanks[k]] = per_tank[k];
  return per_node_;
}

const model::Record& Recorder::record(double time) {
  const Reading x(equations_.unknowns);
  const Outcome& settled = equations_.settled;
  const auto of_nodes = [&](model::Slice& slice, const std::vector<double>& values) {
    order_.gather(Per::node, slice, [&](size_t node) { return values[node]; });
  };
  record_.time = time;
  order_.gather(Per::node, record_.pressure, [&](size_t node) { return pressure(x, node); });
  of_nodes(record_.outflow, settled.outflow);
  if (equations_.network.census.has_tanks) {
    of_nodes(record_.node_linepack, per_node(settled.tank_mass));
    of_nodes(record_.storage_flow, per_node(settled.storage_flow));
  }
  order_.gather(Per::edge, record_.flow_from, [&](size_t edge) { return flow(x, edge, false); });
  order_.gather(Per::edge, record_.flow_to, [&](size_t edge) { return flow(x, edge, true); });
  const Pipes& pipes = equations_.pipes;
  pipe_mass_.resize(pipes.slot_count());
  pipes.kernel.weigh(pipes.set, x, pipe_mass_.data());
  order_.gather(Per::edge, record_.linepack, [&](size_t edge) {
    return equations_.network.edges[edge].cells > 0 ? pipe_mass_[order_.member_of(edge)] : 0;
  });
  if (equations_.network.census.units == 0) return record_;

  equations_.spread_enthalpy(x);
  const physics::EquipmentLaws laws = equations_.laws();
  order_.gather(Per::unit, record_.state,
                [&](size_t link) { return static_cast<double>(settled.states[link]); });
  order_.gather(Per::unit, record_.power, [&](size_t link) {
    return equations_.links.power(laws, static_cast<int>(link), equations_.enthalpy.data(),
                                  x[equations_.first_link() + link]);
  });
  return record_;
}

const model::Fields& Recorder::fields(double time) {
  const Reading x(equations_.unknowns);
  const physics::Gas& gas = equations_.gas;
  fields_.time = time;
  order_.gather(Per::cell, fields_.density, [&](size_t place) { return x[place]; });
  order_.gather(Per::point, fields_.mass_flow, [&](size_t place) { return x[place]; });
  fields_.pressure = fields_.density;
  for (double& value : fields_.pressure.values) value = gas.pressure(value);
  if (!gas.is_ideal()) {
    fields_.sound_speed = fields_.density;
    for (double& value : fields_.sound_speed.values) value = gas.sound_speed(value);
  }
  return fields_;
}

}  // namespace linepack::solver

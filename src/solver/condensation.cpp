#include "solver/condensation.hpp"

#include <algorithm>

namespace linepack::solver {

Condensation::Condensation(Equations& equations, JunctionLu& lu, const std::string& prefix)
    : equations_(equations),
      junctions_(equations.network, lu, equations.is_held, equations.reference, prefix),
      scratch_(equations.size()),
      responses_(equations.pipes.slot_count() * physics::response_fields),
      link_responses_(equations.links.count()) {
  for (int slot = 0; slot < equations.pipes.count(); ++slot) {
    pipe_places_.push_back(
        junctions_.place_of(equations.network.edges[equations.pipes.edge_of(slot)]));
  }
  for (int index = 0; index < equations.links.count(); ++index) {
    link_places_.push_back(junctions_.place_of(equations.links.edge(index)));
  }
}

void Condensation::add_pipes() {
  const auto width = static_cast<size_t>(equations_.pipes.kernel.width);
  for (size_t first = 0; first < pipe_places_.size(); first += width) {
    const double* lane = &responses_[first * physics::response_fields];
    const size_t end = std::min(first + width, pipe_places_.size());
    for (size_t slot = first; slot < end; ++slot, ++lane) {
      junctions_.add_edge(pipe_places_[slot], {lane[0], lane[width], lane[2 * width],
                                               lane[3 * width], lane[4 * width], lane[5 * width]});
    }
  }
}

void Condensation::add_links(const double* flows, const double* rows) {
  const physics::EquipmentLaws laws = equations_.laws();
  const double unit = equations_.enthalpy_unit();
  for (int index = 0; index < equations_.links.count(); ++index) {
    const physics::Drive drive =
        equations_.links.drive(laws, index, equations_.enthalpy.data(), flows[index]);
    const double conductance = 1 / equations_.resistance(drive);
    const auto [push, pull, flow] =
        link_responses_[index] = {drive.by_from * conductance, drive.against_to * conductance,
                                  -unit * rows[index] * conductance};
    junctions_.add_edge(link_places_[index], {push, pull, 0, 0, flow, flow});
  }
}

void Condensation::add_nodes(const double* rows) {
  double* right_side = junctions_.right_side();
  const double unit = equations_.flow_unit();
  const int owned = equations_.network.owned;
  for (int node = 0; node < owned; ++node) right_side[node] += unit * rows[node];
  for (const int node : equations_.tanks) {
    right_side[node] += (equations_.tank_unit(node) - unit) * rows[node];
    junctions_.add_storage(node, equations_.tank_storage(node));
  }
}

void Condensation::solve(Vec x, Vec right_side, Vec solution) {
  const Reading unknowns(x);
  const Reading rows(right_side);
  const Writing change(solution);
  const Pipes& pipes = equations_.pipes;
  const size_t first_link = equations_.first_link();
  const size_t first_node = equations_.first_node();
  const physics::SweepArrays arrays{unknowns, rows, change, scratch_.data(), responses_.data()};

  condense_event_.time([&] { pipes.kernel.condense(pipes.set, arrays); });
  bool solved = false;
  junction_event_.time([&] {
    junctions_.clear();
    add_pipes();
    add_links(unknowns + first_link, rows + first_link);
    add_nodes(rows + first_node);
    solved = junctions_.solve(equations_.held, rows + first_node, equations_.enthalpy_unit());
  });
  const double* enthalpy = junctions_.solution();
  expand_event_.time([&] { pipes.kernel.expand(pipes.set, arrays, enthalpy); });
  for (size_t index = 0; index < link_places_.size(); ++index) {
    const auto [push, pull, flow] = link_responses_[index];
    const JunctionSolver::Place& place = link_places_[index];
    const double pushed = push * enthalpy[place.from];
    change[first_link + index] = flow + (pushed - pull * enthalpy[place.to]);
    equations_.links.flow_noise[index] = 2e-15 * (std::abs(flow) + std::abs(pushed));
  }
  std::copy_n(enthalpy, equations_.network.owned, change + first_node);
  if (!solved) std::fill_n(&change[0], equations_.size(), physics::unset);
}

}  // namespace linepack::solver

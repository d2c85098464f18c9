#include "solver/watch.hpp"

#include <algorithm>

#include "solver/winner.hpp"

namespace linepack::solver {

Watch::Watch(const Equations& equations) : equations_(equations) {
  for (Side& side : sides_) {
    side.first_time.assign(equations.network.owned, physics::unset);
    for (int node = 0; node < equations.network.owned; ++node) {
      // The margin spares a pressure that is held right at its bound.
      const double pressure = bound(side, node) * (1 + side.sign * 1e-8);
      side.alarm.push_back(pressure > 0
                               ? side.sign * (equations.gas.enthalpy_at_pressure(pressure) +
                                              equations.potential[node])
                               : HUGE_VAL);
    }
  }
}

double Watch::bound(const Side& side, int node) const {
  const model::Node& data = equations_.network.nodes[node];
  return side.sign < 0 ? data.pressure_min : data.pressure_max;
}

void Watch::look(double time) {
  const Reading x(equations_.unknowns);
  const double* enthalpy = x + equations_.first_node();
  const double* potential = equations_.potential.data();
  const int owned = equations_.network.owned;
  for (Side& side : sides_) {
    const double sign = side.sign;
    double* alarm = side.alarm.data();
    double* first = side.first_time.data();
#pragma omp simd
    for (int node = 0; node < owned; ++node) {
      const double value = sign * enthalpy[node];
      const double before = alarm[node];
      const double since = first[node];
      const double start = value > before ? time : since;
      first[node] = since == since ? since : start;
      alarm[node] = value > before ? value : before;
    }
  }
  double least = HUGE_VAL;
#pragma omp simd reduction(min : least)
  for (int node = 0; node < owned; ++node) {
    const double level = enthalpy[node] - potential[node];
    least = level < least ? level : least;
  }
  // Round-off in a steady state must not move the time on.
  if (least >= lowest_.level - 1e-10 * equations_.reference.enthalpy) return;
  for (int node = 0; node < owned; ++node) {
    if (enthalpy[node] - potential[node] == least) {
      lowest_ = {least, time, equations_.network.node_index[node]};
      return;
    }
  }
}

Watch::Lowest Watch::lowest() const {
  return winner(-lowest_.level, lowest_, equations_.network.comm);
}

model::Extremes Watch::report(const Names& nodes, int most_violations) const {
  const Network& network = equations_.network;
  const Lowest low = lowest();
  model::Extremes extremes{
      equations_.gas.state_at_enthalpy(low.level).pressure, low.time, nodes.at(low.index), 0, {}};
  struct Violation {
    double excess = -1, bound = 0, time = 0;
    int index = 0;
    bool below = false;
  };
  std::vector<Violation> found;
  for (const Side& side : sides_) {
    for (int node = 0; node < network.owned; ++node) {
      if (std::isnan(side.first_time[node])) continue;
      const double furthest = equations_.gas_at(node, side.sign * side.alarm[node]).pressure;
      found.push_back({std::abs(furthest - bound(side, node)), bound(side, node),
                       side.first_time[node], network.node_index[node], side.sign < 0});
    }
  }
  std::ranges::sort(found, {}, &Violation::excess);
  extremes.violation_count = std::ssize(found);
  MPI_Allreduce(MPI_IN_PLACE, &extremes.violation_count, 1, MPI_INT64_T, MPI_SUM, network.comm);
  while (std::ssize(extremes.violations) <
         std::min<std::int64_t>(most_violations, extremes.violation_count)) {
    const Violation mine = found.empty() ? Violation{} : found.back();
    const Violation worst = winner(mine.excess, mine, network.comm);
    if (!found.empty() && worst.index == mine.index && worst.below == mine.below) found.pop_back();
    extremes.violations.push_back(
        {nodes.at(worst.index), worst.below, worst.bound, worst.time, worst.excess});
  }
  return extremes;
}

void Watch::save(InputOrder& order, model::State& state) const {
  for (const Side& side : sides_) {
    order.gather(Per::node, state.arrays[side.name + std::string("_alarm")],
                 [&](size_t node) { return side.alarm[node]; });
    order.gather(Per::node, state.arrays[side.name + std::string("_since")],
                 [&](size_t node) { return side.first_time[node]; });
  }
  const Lowest low = lowest();
  state.scalars["lowest_enthalpy"] = low.level;
  state.scalars["lowest_time"] = low.time;
  state.scalars["lowest_node"] = low.index;
}

void Watch::load(const InputOrder& order, const model::State& state) {
  for (Side& side : sides_) {
    order.scatter(Per::node, state, side.name + std::string("_alarm"),
                  [&](size_t node, double value) { side.alarm[node] = value; });
    order.scatter(Per::node, state, side.name + std::string("_since"),
                  [&](size_t node, double value) { side.first_time[node] = value; });
  }
  lowest_ = {state.scalars.at("lowest_enthalpy"), state.scalars.at("lowest_time"),
             static_cast<int>(state.scalars.at("lowest_node"))};
}

}  // namespace linepack::solver

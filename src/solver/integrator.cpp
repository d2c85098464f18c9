#include "solver/integrator.hpp"

#include <algorithm>
#include <numbers>

namespace linepack::solver {

Integrator::Integrator(Equations& equations) : equations_(equations), previous_(equations.size()) {}

void Integrator::settle(double time) {
  equations_.settled = equations_.outcome;
  ledger = {
      .time = time, .mass = equations_.totals.pipes.mass, .energy = equations_.totals.pipes.energy};
  mark_jump();
}

bool Integrator::solve(Newton& newton, const Stage& stage, physics::Shift shift) {
  shift_event_.time([&] {
    const Writing x(equations_.unknowns);
    const Pipes& pipes = equations_.pipes;
    pipes.kernel.shift(pipes.set, shift, x, previous_.data(), equations_.stored.data());
    for (size_t place = equations_.first_link(); place < previous_.size(); ++place) {
      const double now = x[place];
      x[place] = now + shift.reach * (now - previous_[place]);
      if (shift.remember) previous_[place] = now;
    }
  });
  const std::vector<double>& start = equations_.settled.tank_mass;
  for (size_t k = 0; k < start.size(); ++k) {
    const double gained = shift.remember ? 0 : equations_.outcome.tank_mass[k] - start[k];
    equations_.stored_tank_mass[k] = start[k] + shift.blend * gained;
  }
  equations_.begin(stage);
  return newton.solve();
}

void Integrator::book(model::LedgerRow& row, double length) const {
  const Totals& totals = equations_.totals;
  row.mass = totals.pipes.mass;
  row.energy = totals.pipes.energy;
  row.mass_in += length * totals.inflow;
  row.energy_in += length * totals.energy_inflow;
  row.dissipated += length * totals.pipes.dissipation;
}

bool Integrator::step(Newton& newton, Scheme scheme, double end, double signal_time) {
  const double length = end - ledger.time;
  const double share = scheme == Scheme::euler          ? 1
                       : scheme == Scheme::euler_halves ? 0.5
                                                        : 1 - std::numbers::sqrt2 / 2;
  const double part = share * length;
  // The trend of a much shorter step is mostly noise.
  const double reach = part <= 8 * last_length_ ? part / last_length_ : 0;
  model::LedgerRow row = ledger;
  double switched = 0;
  physics::Shift shift{1, reach, true};
  if (scheme != Scheme::euler) {
    const Stage first{ledger.time + part, 1 / part, true, scheme == Scheme::euler_halves};
    if (!solve(newton, first, shift)) return false;
    book(row, length - part);
    switched = equations_.totals.switched;
    const double blend = (1 - share) / share;
    shift = {blend, reach > 0 && switched == 0 ? blend : 0, false};
  }
  const bool is_extrapolated = scheme == Scheme::second_order;
  const bool is_solved =
      !(is_extrapolated && switched > 0) && solve(newton, {signal_time, 1 / part}, shift);
  switched += equations_.totals.switched;
  if (is_extrapolated && switched > 0) {
    undo();
    return step(newton, Scheme::euler_halves, end, signal_time);
  }
  if (!is_solved) return false;
  book(row, part);
  row.time = end;
  ledger = row;
  last_scheme = scheme;
  equations_.settled = equations_.outcome;
  // Nothing but its trend would move a node that a switch has left without gas volume.
  last_length_ = switched == 0 && !after_jump_ ? length : 0;
  after_jump_ = false;
  return true;
}

bool Integrator::relax(Newton& newton, double rate) {
  if (!solve(newton, {ledger.time, rate, false}, {1, 0, true})) return false;
  settle(ledger.time);
  return true;
}

void Integrator::undo() {
  std::ranges::copy(previous_, static_cast<double*>(Writing(equations_.unknowns)));
  equations_.links.states = equations_.settled.states;
  last_length_ = 0;
}

void Integrator::save(Snapshot& snapshot) const {
  const Reading x(equations_.unknowns);
  snapshot.unknowns.assign(&x[0], x + previous_.size());
  snapshot.outcome = equations_.settled;
  snapshot.ledger = ledger;
}

void Integrator::restore(const Snapshot& snapshot) {
  std::ranges::copy(snapshot.unknowns, static_cast<double*>(Writing(equations_.unknowns)));
  equations_.settled = snapshot.outcome;
  equations_.links.states = snapshot.outcome.states;
  ledger = snapshot.ledger;
  last_length_ = 0;
}

void Integrator::aim_at(const std::vector<double>& guess, double length) {
  const Reading x(equations_.unknowns);
  for (size_t place = 0; place < guess.size(); ++place)
    previous_[place] = 2 * x[place] - guess[place];
  last_length_ = length;
}

}  // namespace linepack::solver

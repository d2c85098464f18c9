#pragma once

// Steps of a given length. Second order is Alexander's two-stage method, with γ = 1 − 1/√2:
//
//   Y = y + γΔt f(Y),        y_new = y + (1 − γ)Δt f(Y) + γΔt f(y_new).
//
// It is L-stable, and its last stage is its result, so y_new meets the node equations. Each stage
// is an Euler step of γΔt: from y, and then from y + (1 − γ)/γ (Y − y). Like every method of its
// order it can overshoot, and a check valve would keep the overshoot for good. So where the
// solution is not smooth it gives way to two halves of Euler, which is the same scheme with γ =
// 1/2.

#include "model/results.hpp"
#include "solver/newton.hpp"

namespace linepack::solver {

enum class Scheme { euler, euler_halves, second_order };

class Integrator {
 public:
  explicit Integrator(Equations& equations);

  /// Collective. Takes the unknowns as they stand to be the state at `time`, with a fresh ledger.
  /// Equations::totals and Equations::outcome must be theirs.
  void settle(double time);

  /// Collective. `signal_time` is `end` to within rounding, and is when the last stage reads its
  /// signals. After a failure the unknowns are the failed iterate, until undo().
  bool step(Newton& newton, Scheme scheme, double end, double signal_time);
  /// Collective. An Euler step towards the steady state of the current time; rate 0 goes all the
  /// way.
  bool relax(Newton& newton, double rate);
  void undo();
  /// The unknown that undo() would bring back.
  [[nodiscard]] double last_good(std::size_t place) const { return previous_[place]; }

  /// Steps start their iteration from the trend of the last one. Neither the trend before a jump
  /// nor that across it is of use.
  void mark_jump() {
    last_length_ = 0;
    after_jump_ = true;
  }
  [[nodiscard]] bool has_trend() const { return last_length_ > 0; }

  struct Snapshot {
    std::vector<double> unknowns;
    Outcome outcome;
    model::LedgerRow ledger;
  };
  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);
  /// Lets the next step follow the line to a guess of the state after `length`.
  void aim_at(const std::vector<double>& guess, double length);

  model::LedgerRow ledger;
  Scheme last_scheme = Scheme::euler;  ///< That which the last step ended up with.

 private:
  bool solve(Newton& newton, const Stage& stage, physics::Shift shift);
  void book(model::LedgerRow& row, double length) const;

  Equations& equations_;
  std::vector<double> previous_;
  double last_length_ = 0;
  bool after_jump_ = false;
  Event shift_event_{"StateShift"};
};

}  // namespace linepack::solver

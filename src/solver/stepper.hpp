#pragma once

#include <map>

#include "model/events.hpp"
#include "solver/diagnosis.hpp"

namespace linepack::solver {

/// Chooses the length of each step: a fixed one that is cut short where it must be, or one that
/// follows time.tolerance.
class Stepper {
 public:
  Stepper(const model::Settings& settings, const model::Events& events, Equations& equations,
          Integrator& integrator, Newton& newton, const Diagnosis& diagnosis,
          model::Counters& counters);

  /// Collective. One step, that ends at `limit` at the latest.
  void step(double limit);
  /// Some signal jumps at the current time.
  void mark_jump();

  /// The numbers that a resumed run needs to choose the same steps, by name.
  std::map<std::string, double*> memory();

 private:
  /// The end of a step that would like to reach `wanted`.
  [[nodiscard]] double landing(double wanted, double limit) const;
  /// For the next step, of this length.
  [[nodiscard]] Scheme scheme(double length) const;
  /// Whether the times at which a step samples the expressions show how they run between.
  [[nodiscard]] bool resolves_formulas(double length) const;
  bool attempt(Scheme scheme, double end);
  void fixed_step(double limit);
  void controlled_step(double limit);
  /// The error of going to `end` in two halves over what is allowed; NaN if a solve fails.
  double try_halves(double end);
  [[nodiscard]] double gap_to_coarse() const;
  [[nodiscard]] double allowance(double length) const;
  [[nodiscard]] double shortest() const;
  /// Undoes a failed solve; throws if its step was too short to try a shorter one.
  void recover(double length);

  const model::Settings& settings_;
  const model::Events& events_;
  Equations& equations_;
  Integrator& integrator_;
  Newton& newton_;
  const Diagnosis& diagnosis_;
  model::Counters& counters_;

  double grid_origin_;
  double grid_steps_ = 0;
  double piece_ = HUGE_VAL;  ///< The longest step, while failed ones are being redone.
  double last_jump_;
  bool start_is_jump_;
  double rung_ = 0;  ///< A controlled step is time.step × 2^(rung/4).
  int hopeless_steps_ = 0;
  Integrator::Snapshot start_, coarse_;
};

}  // namespace linepack::solver

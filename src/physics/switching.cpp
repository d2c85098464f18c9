#include "physics/switching.hpp"

#include <cmath>

namespace linepack::physics {
namespace {

using State = EquipmentState;

/// A state with its drive, or with the flow that it fixes. Infinite if the unit has no such state.
struct Stair {
  State state = State::holding;
  double value = HUGE_VAL;
};

class Staircase {
 public:
  Staircase(const EquipmentLaws& laws, const Unit& unit, const EdgePoint& at, double flow_noise)
      : laws_(laws),
        unit_(unit),
        at_(at),
        // Just over round-off. The droop by which parallel units share must be able to pass it.
        drive_margin_(2e-14 * laws.reference().enthalpy),
        flow_margin_(1e-10 * laws.reference().flow + flow_noise) {}

  [[nodiscard]] State after_fixed_loss(State state) const {
    if (state == level_loss) return std::abs(at_.flow) > flow_margin_ ? State::shut : state;
    if (state == State::holding) return at_.flow < -flow_margin_ ? State::shut : state;
    if (state == State::open) return at_.flow > flow_margin_ ? State::shut : state;
    if (drive(State::holding) > drive_margin_) return State::holding;
    return drive(State::open) < -drive_margin_ ? State::open : State::shut;
  }

  [[nodiscard]] State after(State state) const {
    const Stair level = lowest_level();
    const Stair cap = lowest_cap();
    const bool is_one_way = !unit_.spec.bidirectional;
    const double free_flow = is_one_way && unit_.is_compressor ? drive(State::open) : -HUGE_VAL;
    const State working = std::isinf(level.value) ? cap.state : level.state;

    if (state == State::shut) {
      if (std::fmax(level.value, free_flow) <= drive_margin_) return state;
      return free_flow > level.value ? State::open : working;
    }
    if (is_one_way && at_.flow < -flow_margin_) return State::shut;
    if (state == State::max_flow || (state == State::holding && holds_flow())) {
      if (level.value < -drive_margin_) return level.state;
      return free_flow > drive_margin_ ? State::open : cap.state;
    }
    if (state == State::open && unit_.is_compressor) {
      const bool can_lift = at_.flow < cap.value - flow_margin_ && level.value > drive_margin_;
      return can_lift ? working : state;
    }
    if (at_.flow > cap.value + flow_margin_) return cap.state;
    // Drives are compared by sign only: the iterate need not meet its own law yet.
    if (level.state != state && level.value < std::fmin(drive(state), 0) - drive_margin_)
      return level.state;
    return free_flow > drive_margin_ ? State::open : state;
  }

 private:
  [[nodiscard]] double drive(State state) const { return laws_.drive(unit_, state, at_).value; }
  [[nodiscard]] bool holds_flow() const { return unit_.spec.holds == SetPoint::flow; }

  /// Of the states that fix a pressure, the one that lets least gas through.
  [[nodiscard]] Stair lowest_level() const {
    Stair lowest;
    const auto consider = [&](bool exists, State state) {
      if (!exists) return;
      if (const double value = drive(state); value < lowest.value) lowest = {state, value};
    };
    consider(!holds_flow(), State::holding);
    consider(!std::isnan(unit_.spec.max_ratio), State::max_ratio);
    consider(!std::isnan(unit_.spec.max_power), State::max_power);
    consider(!unit_.is_compressor && !unit_.spec.bidirectional, State::open);
    return lowest;
  }

  [[nodiscard]] Stair lowest_cap() const {
    const Stair held{State::holding, holds_flow() ? unit_.set_point : HUGE_VAL};
    return unit_.spec.max_flow < held.value ? Stair{State::max_flow, unit_.spec.max_flow} : held;
  }

  const EquipmentLaws& laws_;
  const Unit& unit_;
  const EdgePoint& at_;
  double drive_margin_;
  double flow_margin_;
};

}  // namespace

EquipmentState first_state(const EquipmentSpec& spec) {
  return std::isnan(spec.pressure_loss) ? State::holding : State::shut;
}

EquipmentState nearest_state(const EquipmentLaws& laws, const Unit& unit, const EdgePoint& at) {
  const auto miss = [&](State state) { return std::abs(laws.drive(unit, state, at).value); };
  State nearest = State::holding;
  if (!std::isnan(unit.spec.drag_factor)) return nearest;
  for (const State state :
       {State::max_ratio, State::max_flow, State::max_power, State::open, State::shut}) {
    if (state == level_loss && !std::isnan(unit.spec.pressure_loss)) continue;
    if (unit.spec.bidirectional && (state == State::open || state == State::shut)) continue;
    // A limit that is not set misses by NaN.
    if (miss(state) < miss(nearest) - 1e-9 * laws.reference().enthalpy) nearest = state;
  }
  return nearest;
}

EquipmentState next_state(const EquipmentLaws& laws, const Unit& unit, EquipmentState state,
                          const EdgePoint& at, double flow_noise) {
  if (!std::isnan(unit.spec.drag_factor)) return state;
  const Staircase stairs(laws, unit, at, flow_noise);
  return std::isnan(unit.spec.pressure_loss) ? stairs.after(state) : stairs.after_fixed_loss(state);
}

}  // namespace linepack::physics

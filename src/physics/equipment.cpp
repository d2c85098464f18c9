#include "physics/equipment.hpp"

#include <algorithm>
#include <cmath>

namespace linepack::physics {
namespace {

constexpr int above = 1;
constexpr int below = -1;

double compression_exponent(const EquipmentSpec& spec) {
  return (spec.isentropic_exponent - 1) / spec.isentropic_exponent;
}

}  // namespace

EquipmentLaws::EquipmentLaws(const Gas& gas, const Reference& reference, double least_speed)
    : gas_(gas),
      reference_(reference),
      least_speed_(std::max(least_speed, 1e-7 * std::sqrt(reference.enthalpy))),
      droop_(reference.droop()),
      stiffness_(1e3 * reference.enthalpy / reference.flow) {}

Drive EquipmentLaws::yield(Drive held, Drive rival, EquipmentState state, int direction) const {
  const double lead = direction * (rival.value - held.value);
  if (!(lead > 0)) return held;
  // Within the solver's tolerance both laws hold, and naming the winner would chatter.
  rival.state = lead > 1e-8 * reference_.enthalpy ? state : held.state;
  return rival;
}

/// p_outlet = ratio × p_inlet + added
Drive EquipmentLaws::outlet_at(double ratio, double added, const EdgePoint& at) const {
  const GasState inlet = gas_.state_at_enthalpy(at.inlet);
  const double wanted = gas_.density(ratio * inlet.pressure + added);
  return {gas_.at(wanted).enthalpy - at.outlet - droop_ * at.flow, ratio * inlet.density / wanted,
          1, droop_, EquipmentState::holding};
}

Drive EquipmentLaws::flow_at(double flow, const EdgePoint& at) const {
  return {stiffness_ * (flow - at.flow), 0, 0, stiffness_, EquipmentState::holding};
}

Drive EquipmentLaws::set_point(const Unit& unit, const EdgePoint& at) const {
  if (unit.spec.holds == SetPoint::flow) return flow_at(unit.set_point, at);
  if (unit.spec.holds == SetPoint::ratio) return outlet_at(unit.set_point, 0, at);
  const double wanted = gas_.enthalpy_at_pressure(unit.set_point);
  const double give = droop_ * at.flow;
  if (unit.spec.holds == SetPoint::outlet_pressure) {
    return {wanted - at.outlet - give, 0, 1, droop_, EquipmentState::holding};
  }
  return {at.inlet - wanted - give, 1, 0, droop_, EquipmentState::holding};
}

/// The ratio that max_power reaches at this flow. As a bound on the ratio it has a useful slope
/// at ratio 1 too, which a bound on the power would lack.
Drive EquipmentLaws::power_limit(const EquipmentSpec& spec, const EdgePoint& at) const {
  const GasState inlet = gas_.state_at_enthalpy(at.inlet);
  const double exponent = compression_exponent(spec);
  const double per_mass = inlet.pressure / inlet.density;
  const double lift = spec.max_power * spec.efficiency * exponent / (at.flow * per_mass);
  const double ratio = std::pow(1 + lift, 1 / exponent);
  Drive drive = outlet_at(ratio, 0, at);
  const double by_log_lift = drive.by_from * per_mass * lift / (exponent * (1 + lift));
  drive.resistance += by_log_lift / at.flow;
  drive.by_from -= by_log_lift * (1 / per_mass - 1 / inlet.sound_speed_squared);
  return drive;
}

Drive EquipmentLaws::limited(const Unit& unit, const EdgePoint& at, Drive drive) const {
  const EquipmentSpec& spec = unit.spec;
  if (!std::isnan(spec.max_ratio)) {
    drive = yield(drive, outlet_at(spec.max_ratio, 0, at), EquipmentState::max_ratio, below);
  }
  if (!std::isnan(spec.max_flow)) {
    drive = yield(drive, flow_at(spec.max_flow, at), EquipmentState::max_flow, below);
  }
  // Below this flow the power would do for a ratio in the thousands.
  if (at.flow * 100 * reference_.enthalpy > spec.max_power) {
    drive = yield(drive, power_limit(spec, at), EquipmentState::max_power, below);
  }
  return drive;
}

Drive EquipmentLaws::compressor(const Unit& unit, const EdgePoint& at) const {
  const Drive held = limited(unit, at, set_point(unit, at));
  if (unit.spec.bidirectional) return held;
  return yield(yield(held, lossless(at), EquipmentState::open, above), closed(at),
               EquipmentState::shut, above);
}

Drive EquipmentLaws::control_valve(const Unit& unit, const EdgePoint& at) const {
  const Drive held = limited(unit, at, set_point(unit, at));
  if (unit.spec.bidirectional) return held;
  return yield(yield(held, lossless(at), EquipmentState::open, below), closed(at),
               EquipmentState::shut, above);
}

/// No gas passes until the pressures differ by the loss.
Drive EquipmentLaws::fixed_loss(double loss, const EdgePoint& at) const {
  const Drive backward = outlet_at(1, loss, at);
  const Drive mirrored = outlet_at(1, loss, {at.outlet, at.inlet, -at.flow});
  const Drive forward{-mirrored.value, 1, mirrored.by_from, droop_, EquipmentState::holding};
  // Softer than the pipes around it, or Newton's method would leap from side to side.
  const double softness = 1e-2 * reference_.enthalpy / reference_.flow;
  const Drive stuck{-softness * at.flow, 0, 0, softness, EquipmentState::shut};
  return yield(forward, yield(backward, stuck, EquipmentState::shut, below), EquipmentState::shut,
               above);
}

/// Δp = ζ q|q| / (2 A² ρ_upstream)
Drive EquipmentLaws::resistor(const Unit& unit, const EdgePoint& at) const {
  if (std::isnan(unit.spec.drag_factor)) return fixed_loss(unit.spec.pressure_loss, at);
  const GasState inlet = gas_.state_at_enthalpy(at.inlet);
  const GasState outlet = gas_.state_at_enthalpy(at.outlet);
  const bool forward = at.flow >= 0;
  const GasState& upstream = forward ? inlet : outlet;
  const double speed = std::abs(at.flow) / (unit.area * upstream.density);
  const double per_speed = unit.spec.drag_factor / unit.area;
  const double loss = per_speed * speed * at.flow / 2;
  const double relief = std::abs(loss) / upstream.sound_speed_squared;
  const double per_density = 1 / reference_.density;
  return {(inlet.pressure - outlet.pressure - loss) * per_density - droop_ * at.flow,
          (inlet.density + (forward ? relief : 0)) * per_density,
          (outlet.density + (forward ? 0 : relief)) * per_density,
          per_speed * std::max(speed, least_speed_) * per_density + droop_,
          EquipmentState::holding};
}

double EquipmentLaws::shaft_power(const EquipmentSpec& spec, const EdgePoint& at) const {
  const GasState inlet = gas_.state_at_enthalpy(at.inlet);
  const double ratio = gas_.state_at_enthalpy(at.outlet).pressure / inlet.pressure;
  const double exponent = compression_exponent(spec);
  const double head = inlet.pressure / inlet.density * (std::pow(ratio, exponent) - 1) / exponent;
  return std::max(0.0, at.flow * head / spec.efficiency);
}

}  // namespace linepack::physics

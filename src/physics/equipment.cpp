#include "physics/equipment.hpp"

#include <algorithm>
#include <cmath>

namespace linepack::physics {
namespace {

/// The work per mass of an adiabatic compression, and its derivatives by the two enthalpies.
struct Compression {
  Compression(const Gas& gas, const EquipmentSpec& spec, const EdgePoint& at) {
    const GasState inlet = gas.state_at_enthalpy(at.inlet);
    const GasState outlet = gas.state_at_enthalpy(at.outlet);
    const double exponent = (spec.isentropic_exponent - 1) / spec.isentropic_exponent;
    const double per_mass = inlet.pressure / inlet.density;
    const double gain = std::expm1(exponent * std::log(outlet.pressure / inlet.pressure));
    work = per_mass * gain / exponent;
    by_inlet = work * (1 / per_mass - 1 / inlet.sound_speed_squared) - (1 + gain);
    by_outlet = (1 + gain) * per_mass * outlet.density / outlet.pressure;
  }

  double work;
  double by_inlet;
  double by_outlet;
};

}  // namespace

EquipmentLaws::EquipmentLaws(const Gas& gas, const Reference& reference, double least_speed)
    : gas_(gas),
      reference_(reference),
      least_speed_(std::max(least_speed, 1e-7 * std::sqrt(reference.enthalpy))),
      droop_(reference.droop()),
      stiffness_(1e2 * reference.enthalpy / reference.flow) {}

/// p_outlet = ratio × p_inlet + added
Drive EquipmentLaws::outlet_at(double ratio, double added, const EdgePoint& at) const {
  const GasState inlet = gas_.state_at_enthalpy(at.inlet);
  const double wanted = gas_.density(ratio * inlet.pressure + added);
  return {gas_.at(wanted).enthalpy - at.outlet - droop_ * at.flow, ratio * inlet.density / wanted,
          1, droop_};
}

Drive EquipmentLaws::set_point(const Unit& unit, const EdgePoint& at) const {
  if (unit.spec.holds == SetPoint::flow) return flow_at(unit.set_point, at);
  if (unit.spec.holds == SetPoint::ratio) return outlet_at(unit.set_point, 0, at);
  const double wanted = gas_.enthalpy_at_pressure(unit.set_point);
  const double give = droop_ * at.flow;
  if (unit.spec.holds == SetPoint::outlet_pressure) {
    return {wanted - at.outlet - give, 0, 1, droop_};
  }
  return {at.inlet - wanted - give, 1, 0, droop_};
}

/// max_power − q × work per mass. Newton's method comes down on this product from above, where it
/// would overshoot a bound on the ratio or on the flow alone.
Drive EquipmentLaws::power_limit(const EquipmentSpec& spec, const EdgePoint& at) const {
  const Compression compression(gas_, spec, at);
  const double per_flow = reference_.enthalpy / (spec.max_power * spec.efficiency);
  const double weight = per_flow * std::max(at.flow, 0.0);
  return {reference_.enthalpy - weight * compression.work, -weight * compression.by_inlet,
          weight * compression.by_outlet,
          per_flow * std::max(compression.work, 1e-9 * reference_.enthalpy)};
}

Drive EquipmentLaws::forward_loss(double loss, const EdgePoint& at) const {
  const Drive mirrored = outlet_at(1, loss, {at.outlet, at.inlet, -at.flow});
  return {-mirrored.value, 1, mirrored.by_from, droop_};
}

/// Δp = ζ q|q| / (2 A² ρ_upstream)
Drive EquipmentLaws::drag(const Unit& unit, const EdgePoint& at) const {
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
          per_speed * std::max(speed, least_speed_) * per_density + droop_};
}

Drive EquipmentLaws::drive(const Unit& unit, EquipmentState state, const EdgePoint& at) const {
  const EquipmentSpec& spec = unit.spec;
  const bool has_loss = !std::isnan(spec.pressure_loss);
  switch (state) {
    case EquipmentState::holding:
      if (!std::isnan(spec.drag_factor)) return drag(unit, at);
      return has_loss ? forward_loss(spec.pressure_loss, at) : set_point(unit, at);
    case EquipmentState::open:
      return has_loss ? outlet_at(1, spec.pressure_loss, at) : lossless(at);
    case EquipmentState::max_ratio:
      return has_loss ? lossless(at) : outlet_at(spec.max_ratio, 0, at);
    case EquipmentState::max_flow:
      return flow_at(spec.max_flow, at);
    case EquipmentState::max_power:
      return power_limit(spec, at);
    case EquipmentState::bypass:
      return lossless(at);
    default:
      return flow_at(0, at);
  }
}

double EquipmentLaws::shaft_power(const EquipmentSpec& spec, const EdgePoint& at) const {
  return std::max(0.0, at.flow * Compression(gas_, spec, at).work / spec.efficiency);
}

}  // namespace linepack::physics

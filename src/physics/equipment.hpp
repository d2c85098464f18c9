#pragma once

// The law of every edge that is not a pipe is one equation, drive(h_from, h_to, q) = 0, in J/kg.
// A drive rises with h_from and falls with h_to and with the flow q. Switching is part of the
// equation: a limit that holds the flow back is a minimum of drives, and one that keeps it up,
// such as a check valve, is a maximum. So a state is a function of the solution, with no memory.

#include "physics/equipment_spec.hpp"
#include "physics/gas.hpp"

namespace linepack::physics {

/// The sizes that are typical of a network.
struct Reference {
  double density = 1;
  double enthalpy = 1;  ///< c² at that density.
  double flow = 1;      ///< The sonic flow of the widest pipe.

  /// Every law that fixes a pressure gives way by this much per unit of flow: a part in 10¹¹ at a
  /// usual load. It makes flows in loops of lossless edges those of least squares, lets parallel
  /// units share, and keeps every state of the equipment regular.
  [[nodiscard]] double droop() const { return 1e-9 * enthalpy / flow; }
  /// The storage, in kg/s per J/kg, that a linear solve lends to a node with no gas volume.
  [[nodiscard]] double leak() const { return 1e-9 * flow / enthalpy; }
};

struct Drive {
  double value;
  double by_from;     ///< ∂/∂h_from
  double against_to;  ///< −∂/∂h_to
  double resistance;  ///< −∂/∂q, always positive
  EquipmentState state;
};

/// Where an edge stands. The enthalpies are without height, as seen from its `from` node.
struct EdgePoint {
  double inlet;
  double outlet;
  double flow;
};

/// An active unit, at one time.
struct Unit {
  const EquipmentSpec& spec;
  double set_point;
  double area;
};

class EquipmentLaws {
 public:
  /// `least_speed` is CellSettings::least_speed, for resistors.
  EquipmentLaws(const Gas& gas, const Reference& reference, double least_speed = 0);

  [[nodiscard]] Drive lossless(const EdgePoint& at) const {
    return {at.inlet - at.outlet - droop_ * at.flow, 1, 1, droop_, EquipmentState::bypass};
  }
  [[nodiscard]] Drive closed(const EdgePoint& at) const {
    return {-stiffness_ * at.flow, 0, 0, stiffness_, EquipmentState::closed};
  }
  [[nodiscard]] Drive compressor(const Unit& unit, const EdgePoint& at) const;
  [[nodiscard]] Drive control_valve(const Unit& unit, const EdgePoint& at) const;
  [[nodiscard]] Drive resistor(const Unit& unit, const EdgePoint& at) const;

  /// Of an adiabatic compression from the inlet's state, over the efficiency.
  [[nodiscard]] double shaft_power(const EquipmentSpec& spec, const EdgePoint& at) const;

 private:
  [[nodiscard]] Drive set_point(const Unit& unit, const EdgePoint& at) const;
  [[nodiscard]] Drive limited(const Unit& unit, const EdgePoint& at, Drive drive) const;
  [[nodiscard]] Drive outlet_at(double ratio, double added, const EdgePoint& at) const;
  [[nodiscard]] Drive flow_at(double flow, const EdgePoint& at) const;
  [[nodiscard]] Drive power_limit(const EquipmentSpec& spec, const EdgePoint& at) const;
  [[nodiscard]] Drive fixed_loss(double loss, const EdgePoint& at) const;
  /// `rival` if it is `direction` (±1) of `held`. A tie keeps the state of `held`.
  [[nodiscard]] Drive yield(Drive held, Drive rival, EquipmentState state, int direction) const;

  const Gas& gas_;
  Reference reference_;
  double least_speed_;
  double droop_;
  double stiffness_;  ///< Weighs a wrong flow against a wrong enthalpy.
};

}  // namespace linepack::physics

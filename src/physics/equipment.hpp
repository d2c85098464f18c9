#pragma once

// The law of every edge that is not a pipe is one equation, drive(h_from, h_to, q) = 0, in J/kg.
// A drive rises with h_from and falls with h_to and with the flow q. Equipment has one drive for
// each of its states; switching.hpp says which state applies.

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
};

/// Where an edge stands. The enthalpies are without height, as seen from its `from` node.
struct EdgePoint {
  double inlet;
  double outlet;
  double flow;
};

/// A fixed loss is `holding` with the gas going forwards, `open` backwards and `shut` between.
/// In this state it has the same pressure on both sides, which lasts while nothing flows.
inline constexpr EquipmentState level_loss = EquipmentState::max_ratio;

/// An active compressor, control valve or resistor, at one time.
struct Unit {
  const EquipmentSpec& spec;
  double set_point;
  double area;
  bool is_compressor;
};

class EquipmentLaws {
 public:
  /// `least_speed` is CellSettings::least_speed, for resistors.
  EquipmentLaws(const Gas& gas, const Reference& reference, double least_speed);

  [[nodiscard]] Drive lossless(const EdgePoint& at) const {
    return {at.inlet - at.outlet - droop_ * at.flow, 1, 1, droop_};
  }
  [[nodiscard]] Drive flow_at(double flow, const EdgePoint& at) const {
    return {stiffness_ * (flow - at.flow), 0, 0, stiffness_};
  }

  [[nodiscard]] Drive drive(const Unit& unit, EquipmentState state, const EdgePoint& at) const;

  /// Of an adiabatic compression from the inlet's state, over the efficiency.
  [[nodiscard]] double shaft_power(const EquipmentSpec& spec, const EdgePoint& at) const;

  [[nodiscard]] const Reference& reference() const { return reference_; }

 private:
  [[nodiscard]] Drive set_point(const Unit& unit, const EdgePoint& at) const;
  [[nodiscard]] Drive outlet_at(double ratio, double added, const EdgePoint& at) const;
  [[nodiscard]] Drive power_limit(const EquipmentSpec& spec, const EdgePoint& at) const;
  [[nodiscard]] Drive forward_loss(double loss, const EdgePoint& at) const;
  [[nodiscard]] Drive drag(const Unit& unit, const EdgePoint& at) const;

  const Gas& gas_;
  Reference reference_;
  double least_speed_;
  double droop_;
  double stiffness_;  ///< Weighs a wrong flow against a wrong enthalpy.
};

}  // namespace linepack::physics

#pragma once

#include "physics/constants.hpp"

namespace linepack::physics {

enum class SetPoint { none, ratio, outlet_pressure, inlet_pressure, flow };

/// What a compressor or control valve is doing. Result files store these numbers.
enum class EquipmentState { closed, bypass, holding, open, shut, max_ratio, max_flow, max_power };

/// What stays fixed about a compressor, control valve or resistor.
struct EquipmentSpec {
  SetPoint holds = SetPoint::none;
  bool bidirectional = false;
  double max_ratio = unset;
  double max_flow = unset;
  double max_power = unset;
  double isentropic_exponent = 1.3;
  double efficiency = 0.8;
  double drag_factor = unset;  ///< With the edge's area. An active resistor has this or the next.
  double pressure_loss = unset;
};

}  // namespace linepack::physics

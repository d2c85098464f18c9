#pragma once

// Drawn as pressure against flow, the states of a unit form a staircase. A compressor's goes
//
//   shut (q = 0) → a level: holding, max_ratio or max_power → a cap on q → open,
//
// and a control valve has `open` among its levels. A solve keeps each unit in one state, and moves
// it one stair when an iterate runs off the end of its own. Picking the stair that is nearest to
// the iterate would skip stairs, and Newton's method would then leap to and fro for ever.

#include "physics/equipment.hpp"

namespace linepack::physics {

/// The state of a unit that has just become active.
EquipmentState first_state(const EquipmentSpec& spec);

/// The state whose law is nearest to being met, for a start that was not solved for.
EquipmentState nearest_state(const EquipmentLaws& laws, const Unit& unit, const EdgePoint& at);

/// `state` itself for as long as it is valid at this point, so that a tie never switches.
/// `flow_noise` is the round-off in the point's flow.
EquipmentState next_state(const EquipmentLaws& laws, const Unit& unit, EquipmentState state,
                          const EdgePoint& at, double flow_noise);

}  // namespace linepack::physics

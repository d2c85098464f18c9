#pragma once

// The gas in the network, to and from a model::State. All calls are collective.

#include "solver/recorder.hpp"

namespace linepack::solver {

/// Fills the unknowns and sets the reference. Where `state` has nothing for the cells, h is linear
/// along each pipe and nothing flows.
void load_unknowns(Equations& equations, const InputOrder& order, const model::State& state);

/// Takes the unknowns as they are to be the state at `time`: whatever their flows leave over at a
/// node counts as its outflow, or as the filling of its volume. Without `finds_states`, active
/// units are left trying to hold, which is how a steady solve should begin.
void survey(Equations& equations, double time, bool finds_states);

void save_gas(Equations& equations, InputOrder& order, Recorder& recorder, model::State& state);
/// Restores Equations::settled, as save_gas stored it.
void load_outcome(Equations& equations, const InputOrder& order, const model::State& state);

}  // namespace linepack::solver

#pragma once

#include "solver/diagnosis.hpp"

namespace linepack::solver {

/// Collective. From the guess in the unknowns to the steady state of the discrete equations at the
/// integrator's time. Throws linepack::Error if there is none.
void find_steady_state(Equations& equations, Newton& newton, Integrator& integrator,
                       const Diagnosis& diagnosis);

}  // namespace linepack::solver

#pragma once

#include "solver/equations.hpp"

namespace linepack::solver {

/// Collective. Adds the Jacobian at `x` to a matrix, edge by edge and node by node, for solvers
/// that want its entries. The pattern is the same in every state.
void add_jacobian(Equations& equations, Vec x, Mat matrix);

}  // namespace linepack::solver

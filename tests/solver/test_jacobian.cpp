#include <cmath>

#include "history.hpp"
#include "model/collective.hpp"
#include "solver/assembly.hpp"
#include "solver/newton.hpp"
#include "solver/starting_state.hpp"
#include "solver/state.hpp"
#include "support/catch.hpp"

namespace linepack::testing {
namespace {

using solver::check;
using solver::OwnedVec;

Sketch variant(std::uint32_t seed) {
  Sketch sketch = random_network(seed, true);
  if (seed % 2 == 0) sketch.gas = {.law = "papay", .temperature = 283, .molar_mass = 0.018};
  if (seed % 4 < 2) return sketch;
  sketch.settings.friction = model::Friction::colebrook;
  sketch.gas.viscosity = 5e-3;  // puts the flows on both sides of the transition
  for (size_t index = 0; index < sketch.edges.size(); index += 2) {
    sketch.edges[index].friction_gamma = model::unset;
    sketch.edges[index].roughness = 1e-4;
  }
  return sketch;
}

/// The equations of a random network at a rough state, where gas flows everywhere.
struct Linearised {
  Linearised(std::uint32_t seed, double rate)
      : sketch(variant(seed)),
        gas(sketch.gas),
        signal(sketch.curves),
        network(sketch, MPI_COMM_WORLD),
        equations(network, gas, signal, sketch.settings, sketch.gas.viscosity),
        lu(network),
        jacobian(network.comm, equations.size(),
                 [this](Mat matrix) { add_jacobian(equations, equations.unknowns, matrix); }) {
    const bool is_root = model::rank_of(network.comm) == 0;
    load_unknowns(equations, solver::InputOrder(equations),
                  is_root ? solver::steady_guess(sketch, gas) : model::State{});
    const solver::Writing x(equations.unknowns);
    for (int slot = 0; slot < equations.pipes.count(); ++slot) {
      const solver::PipePlaces places = equations.pipes.places(slot);
      const int cells = network.edges[equations.pipes.edge_of(slot)].cells;
      for (int k = 0; k <= cells; ++k) x[places.point(k)] = (slot % 2 - 0.5) * (20 + 15 * noise());
      for (int k = 0; k < cells; ++k) x[places.cell(k)] *= 1 + 0.01 * noise();
    }
    for (int link = 0; link < equations.links.count(); ++link) {
      x[equations.first_link() + link] = 60 + 50 * noise();
    }
    for (int node = 0; node < network.owned; ++node)
      x[equations.first_node() + node] += 2e3 * noise();
    equations.set_stage({1, rate});
  }

  double noise() { return std::sin(1e3 * ++draws); }

  OwnedVec vector() const { return solver::make_vector(network.comm, equations.size()); }

  Sketch sketch;
  physics::Gas gas;
  model::SignalEvaluator signal;
  solver::Network network;
  solver::Equations equations;
  solver::JunctionLu lu;
  solver::LazyMatrix jacobian;
  int draws = 0;
};

}  // namespace

TEST_CASE("each row of the Jacobian matches finite differences") {
  const std::uint32_t seed = GENERATE(range(1U, 13U));
  const double rate = GENERATE(0.0, 0.1);
  CAPTURE(seed, rate);
  Linearised at(seed, rate);
  Mat matrix = at.jacobian.assembled();
  const OwnedVec direction = at.vector(), moved = at.vector(), ahead = at.vector(),
                 behind = at.vector(), exact = at.vector();
  // One kind of unknown at a time, so that a large derivative cannot hide a small one.
  const size_t width = at.equations.pipes.kernel.width;
  for (int kind = 0; kind < 4; ++kind) {
    {
      const solver::Writing entries(direction);
      std::fill_n(&entries[0], at.equations.size(), 0.0);
      for (size_t batch = 0; kind < 2 && batch < at.equations.pipes.set.batch_count; ++batch) {
        const physics::Batch& pipes = at.equations.pipes.set.batches[batch];
        for (int row = kind; row <= 2 * pipes.longest; row += 2) {
          std::generate_n(entries + pipes.offset + row * width, width,
                          [&] { return 1e-3 * at.noise(); });
        }
      }
      for (size_t place = at.equations.first_link(); place < at.equations.size(); ++place) {
        const bool is_node = place >= at.equations.first_node();
        if (kind == (is_node ? 3 : 2)) entries[place] = (is_node ? 0.1 : 1e-3) * at.noise();
      }
    }
    check(MatMult(matrix, direction, exact));
    check(VecWAXPY(moved, 1, direction, at.equations.unknowns));
    at.equations.residual(moved, ahead);
    check(VecWAXPY(moved, -1, direction, at.equations.unknowns));
    at.equations.residual(moved, behind);
    const solver::Reading plus(ahead), minus(behind), expected(exact);
    double worst = 0;
    for (size_t row = 0; row < at.equations.size(); ++row) {
      const double round_off = 1e-14 * (1 + std::abs(plus[row]));
      const double miss = std::abs((plus[row] - minus[row]) / 2 - expected[row]);
      worst = std::max(worst, miss / (1e-5 * std::abs(expected[row]) + round_off));
    }
    CAPTURE(kind);
    CHECK(worst < 1);
  }
}

TEST_CASE("the condensed solve agrees with LU of the assembled Jacobian") {
  const std::uint32_t seed = GENERATE(range(1U, 13U));
  const double rate = GENERATE(1e-4, 0.1, 100.0);
  CAPTURE(seed, rate);
  Linearised at(seed, rate);
  const OwnedVec right_side = at.vector(), condensed = at.vector(), factored = at.vector();
  std::generate_n(&solver::Writing(right_side)[0], at.equations.size(), [&] { return at.noise(); });
  // Lossless loops would answer a random law with an enormous circulation.
  std::fill_n(solver::Writing(right_side) + at.equations.first_link(), at.equations.links.count(),
              0.0);

  solver::Owner<KSP, KSPDestroy> ksp;
  check(KSPCreate(at.network.comm, ksp.out()));
  const WithOption lu("-pc_type", "lu");
  const solver::LinearDefaults defaults(ksp, "", "", {});
  check(KSPSetOperators(ksp, at.jacobian.assembled(), at.jacobian.assembled()));
  check(KSPSetFromOptions(ksp));
  check(KSPSolve(ksp, right_side, factored));
  solver::Condensation(at.equations, at.lu, "junction_")
      .solve(at.equations.unknowns, right_side, condensed);

  double size = 0;
  double gap = 0;
  check(VecNorm(factored, NORM_INFINITY, &size));
  check(VecAXPY(condensed, -1, factored));
  check(VecNorm(condensed, NORM_INFINITY, &gap));
  CHECK(gap < 1e-6 * size);
}

}  // namespace linepack::testing

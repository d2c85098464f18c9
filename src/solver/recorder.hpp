#pragma once

#include "solver/input_order.hpp"

namespace linepack::solver {

/// Turns the settled state into results. Its calls are collective, and allocate only at first.
class Recorder {
 public:
  Recorder(Equations& equations, InputOrder& order);

  const model::Record& record(double time);
  const model::Fields& fields(double time);

  /// Of an owned node or a local edge; not collective.
  [[nodiscard]] double pressure(const double* x, size_t node) const;
  [[nodiscard]] double flow(const double* x, size_t edge, bool at_to) const;

  /// Spreads values per tank over the owned nodes.
  const std::vector<double>& per_node(const std::vector<double>& per_tank);

 private:
  Equations& equations_;
  InputOrder& order_;
  model::Record record_;
  model::Fields fields_;
  std::vector<double> per_node_, pipe_mass_;
};

}  // namespace linepack::solver

#pragma once

#include <string>

#include "solver/integrator.hpp"
#include "solver/names.hpp"

namespace linepack::solver {

/// Says why a solve failed, in terms of the network. All calls are collective.
class Diagnosis {
 public:
  Diagnosis(Equations& equations, const Names& nodes, const Names& edges)
      : equations_(equations), nodes_(nodes), edges_(edges) {}

  /// Looks at the failed iterate, undoes it, and looks at the last good state.
  std::string explain(const Newton& newton, Integrator& integrator) const;

  /// Where the gas is fastest and where its pressure is lowest.
  [[nodiscard]] std::string weakest_places() const;
  [[nodiscard]] std::string highest_pressure() const;

 private:
  struct Suspect {
    double score = 0;
    int index = -1;
    double value = 0;
    double place = 0;
  };

  template <class Score>
  Suspect worst_node(Score score) const;
  template <class Score>
  Suspect worst_link(Score score) const;
  [[nodiscard]] Suspect fastest_cell() const;
  [[nodiscard]] std::string bad_signal() const;
  [[nodiscard]] std::string fault_of_iterate(const Newton& newton, bool was_drained) const;
  [[nodiscard]] std::string blocking_edge() const;

  Equations& equations_;
  const Names& nodes_;
  const Names& edges_;
};

}  // namespace linepack::solver

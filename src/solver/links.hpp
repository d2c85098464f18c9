#pragma once

#include <vector>

#include "model/evaluator.hpp"
#include "physics/equipment.hpp"
#include "solver/elimination.hpp"
#include "solver/network.hpp"

namespace linepack::solver {

/// A rank's edges that are not pipes. Each has one unknown, its flow, and one equation, its law.
class Links {
 public:
  struct Link {
    int from;
    int to;
    int edge;  ///< Index into Network::edges.
    model::Mode mode;
    double set_point;
  };

  explicit Links(const Network& network);

  /// Reads the modes and set points.
  void set_time(const model::SignalEvaluator& signal, double time);

  [[nodiscard]] int count() const { return static_cast<int>(links_.size()); }
  const Link& operator[](int index) const { return links_[index]; }
  [[nodiscard]] const LocalEdge& edge(int index) const {
    return network_.edges[links_[index].edge];
  }

  [[nodiscard]] physics::Drive drive(const physics::EquipmentLaws& laws, int index,
                                     const double* enthalpy, double flow) const {
    const Link& link = links_[index];
    if (link.mode == model::Mode::active) return active_drive(laws, index, enthalpy, flow);
    const physics::EdgePoint at{enthalpy[link.from], enthalpy[link.to], flow};
    return link.mode == model::Mode::bypass ? laws.lossless(at) : laws.closed(at);
  }

  /// The shaft power of a compressor that is running, else 0.
  [[nodiscard]] double power(const physics::EquipmentLaws& laws, int index,
                             physics::EquipmentState state, const double* enthalpy,
                             double flow) const;

 private:
  [[nodiscard]] physics::EdgePoint point(int index, const double* enthalpy, double flow) const;
  [[nodiscard]] physics::Drive active_drive(const physics::EquipmentLaws& laws, int index,
                                            const double* enthalpy, double flow) const;

  const Network& network_;
  std::vector<Link> links_;
  std::vector<Pair> operated_;  ///< Each link that has equipment, with that equipment.
};

}  // namespace linepack::solver

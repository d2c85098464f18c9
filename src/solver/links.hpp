#pragma once

#include <vector>

#include "model/evaluator.hpp"
#include "physics/equipment.hpp"
#include "solver/network.hpp"

namespace linepack::solver {

using physics::EquipmentState;

inline bool is_active(EquipmentState state) { return state >= EquipmentState::holding; }

/// A rank's edges that are not pipes. Each has one unknown, its flow, and one equation: the law of
/// the state that it is in. States change between Newton's iterations only.
class Links {
 public:
  struct Link {
    int from;
    int to;
    int edge;  ///< Index into Network::edges.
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
    const EquipmentState state = states[index];
    if (is_active(state)) return laws.drive(unit(index), state, point(index, enthalpy, flow));
    const physics::EdgePoint at{enthalpy[links_[index].from], enthalpy[links_[index].to], flow};
    return state == EquipmentState::bypass ? laws.lossless(at) : laws.flow_at(0, at);
  }

  /// Notes the state that an active link should go to from here. True if that is another one.
  bool propose(const physics::EquipmentLaws& laws, int index, const double* enthalpy, double flow);
  /// Switches the links as proposed. Units that keep switching in answer to each other are parted
  /// by a `turn` other than 0: then only about half of them switch, others at each turn.
  void switch_states(unsigned turn);

  /// Puts an active unit in the state whose law is nearest to being met.
  void guess_state(const physics::EquipmentLaws& laws, int index, const double* enthalpy,
                   double flow);

  /// The shaft power of a compressor that is running, else 0.
  [[nodiscard]] double power(const physics::EquipmentLaws& laws, int index, const double* enthalpy,
                             double flow) const;

  std::vector<EquipmentState> states;
  /// The round-off that the last condensed solve left in each flow. After a long Newton step it is
  /// enough to make an idle unit seem to flow back.
  std::vector<double> flow_noise;

 private:
  [[nodiscard]] physics::Unit unit(int index) const;
  [[nodiscard]] physics::EdgePoint point(int index, const double* enthalpy, double flow) const;

  const Network& network_;
  std::vector<Link> links_;
  std::vector<EquipmentState> proposed_;
  std::vector<int> operated_;  ///< The links that have equipment.
};

}  // namespace linepack::solver

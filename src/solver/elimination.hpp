#pragma once

// Sparse LU for the junction equations. Mass is conserved, so a column of their matrix sums to
// what the pipes at that node store: nothing, or little beside the conductances, which themselves
// span fourteen orders. Elimination keeps that sum apart and builds each pivot from it and from the
// entries below, as Grassmann, Taksar and Heyman (1985) do for Markov chains. Nothing is ever
// subtracted, so no pivoting is needed and a part without storage shows as an exact zero.
// It can stop early and leave a Schur complement, which is what KLU does not offer.

#include <span>
#include <vector>

namespace linepack::solver {

struct Pair {
  int first;
  int second;
};

/// The nodes in an order that keeps fill low, with those marked `last` at the end.
std::vector<int> elimination_order(const std::vector<Pair>& pairs, const std::vector<bool>& last);

class Elimination {
 public:
  Elimination() = default;
  /// For `size` nodes, coupled in `pairs`, of which the first `eliminated` are eliminated.
  Elimination(int size, int eliminated, const std::vector<Pair>& pairs);

  /// Places in values(): of −A(row, column), and of a column's sum. `slot(r, c) ^ 1` is that of
  /// −A(c, r).
  [[nodiscard]] int slot(int row, int column) const;
  [[nodiscard]] int sum_slot(int column) const { return 2 * first_.back() + column; }
  [[nodiscard]] std::span<double> values() { return values_; }
  /// The later nodes that `node` is coupled to, fill included. Their slots follow each other.
  [[nodiscard]] std::span<const int> later(int node) const {
    return {later_.data() + first_[node], later_.data() + first_[node + 1]};
  }

  /// A part with nothing to hold its level stores `leak` per unit of its answer, and that answer
  /// is at most `reach`: enough to open a valve that was wrongly shut.
  void set_floating(double leak, double reach) {
    leak_ = leak;
    reach_ = reach;
  }

  /// Leaves the Schur complement in the values of the nodes that are not eliminated.
  void factor();
  void forward(double* x) const;
  /// Needs the answers of the nodes that are not eliminated.
  void backward(double* x) const;

 private:
  int eliminated_ = 0;
  std::vector<int> first_{0};
  std::vector<int> later_;
  std::vector<double> values_;
  std::vector<double> inverse_pivot_;
  double leak_ = 1;
  double reach_ = 0;
};

}  // namespace linepack::solver

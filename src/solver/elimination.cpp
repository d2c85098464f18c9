#include "solver/elimination.hpp"

#include <camd.h>

#include <algorithm>
#include <new>
#include <numeric>
#include <utility>

namespace linepack::solver {
namespace {

/// For each node, the later nodes that it is paired with, in any order and with repeats.
struct Pattern {
  Pattern(size_t size, const std::vector<Pair>& pairs) : first(size + 1), later(pairs.size() + 1) {
    for (const auto [a, b] : pairs) ++first[std::min(a, b)];
    std::partial_sum(first.begin(), first.end(), first.begin());
    for (const auto [a, b] : pairs) later[--first[std::min(a, b)]] = std::max(a, b);
  }
  std::vector<int> first;
  std::vector<int> later;
};

/// Minimum degree eliminates a chain link by link, each waiting for the last one's division.
/// Sorting short stretches by height in the elimination tree keeps the fill and lets the CPU
/// overlap the chains.
void interleave(std::vector<int>& order, int count, std::vector<Pair> pairs) {
  std::vector<int> place(order.size());
  for (int k = 0; k < std::ssize(order); ++k) place[order[k]] = k;
  for (Pair& pair : pairs) pair = {place[pair.first], place[pair.second]};
  const Elimination tree(static_cast<int>(order.size()), count, pairs);
  std::vector<int> rank(order.size());
  for (int k = 0; k < count; ++k) {
    if (tree.later(k).empty()) continue;
    int& parent = rank[order[tree.later(k).front()]];
    parent = std::max(parent, rank[order[k]] + 1);
  }
  constexpr int stretch = 1024;
  const auto key = [&](int node) { return std::pair(rank[node], tree.later(place[node]).size()); };
  for (int begin = 0; begin < count; begin += stretch) {
    std::stable_sort(order.begin() + begin, order.begin() + std::min(count, begin + stretch),
                     [&](int a, int b) { return key(a) < key(b); });
  }
}

}  // namespace

std::vector<int> elimination_order(const std::vector<Pair>& pairs, const std::vector<bool>& last) {
  const auto size = static_cast<int>(last.size());
  std::vector<int> order(size);
  if (size < 2) return order;
  const Pattern pattern(size, pairs);
  const std::vector<int> group(last.begin(), last.end());
  if (camd_order(size, pattern.first.data(), pattern.later.data(), order.data(), nullptr, nullptr,
                 group.data()) < CAMD_OK) {
    throw std::bad_alloc();
  }
  // CAMD puts very dense and empty rows at the end, whatever their group.
  const auto end =
      std::stable_partition(order.begin(), order.end(), [&](int node) { return !last[node]; });
  interleave(order, static_cast<int>(end - order.begin()), pairs);
  return order;
}

Elimination::Elimination(int size, int eliminated, const std::vector<Pair>& pairs)
    : eliminated_(eliminated), inverse_pivot_(eliminated) {
  const Pattern pattern(size, pairs);
  // A node hands its later neighbours on to the first of them, its parent.
  std::vector<int> first_child(size, -1), next_sibling(size, -1), seen_by(size, -1);
  for (int node = 0; node < size; ++node) {
    seen_by[node] = node;
    const auto add = [&](int other) {
      if (std::exchange(seen_by[other], node) != node) later_.push_back(other);
    };
    for (int k = pattern.first[node]; k < pattern.first[node + 1]; ++k) add(pattern.later[k]);
    for (int child = first_child[node]; child >= 0; child = next_sibling[child]) {
      for (int k = first_[child]; k < first_[child + 1]; ++k) add(later_[k]);
    }
    std::sort(later_.begin() + first_.back(), later_.end());
    first_.push_back(static_cast<int>(later_.size()));
    if (!later(node).empty()) {
      next_sibling[node] = std::exchange(first_child[later(node).front()], node);
    }
  }
  values_.resize(2 * later_.size() + size);
}

int Elimination::slot(int row, int column) const {
  const auto others = later(std::min(row, column));
  const int* found = &*std::lower_bound(others.begin(), others.end(), std::max(row, column));
  return 2 * static_cast<int>(found - later_.data()) + (row < column ? 1 : 0);
}

void Elimination::factor() {
  double* entry = values_.data();  // below and right of the diagonal, in turn
  double* sum = entry + sum_slot(0);
  for (int node = 0; node < eliminated_; ++node) {
    const size_t begin = first_[node];
    const size_t end = first_[node + 1];
    double pivot = sum[node];
    for (size_t k = begin; k < end; ++k) pivot += entry[2 * k];
    const double inverse = pivot != 0 ? 1 / pivot : 0;
    const double kept = pivot != 0 ? sum[node] * inverse : 1;
    inverse_pivot_[node] = inverse;
    for (size_t k = begin; k < end; ++k) {
      const int other = later_[k];
      const double below = entry[2 * k] *= inverse;
      const double right = entry[2 * k + 1];
      sum[other] += right * kept;
      size_t target = first_[other];
      for (size_t j = k + 1; j < end; ++j, ++target) {
        while (later_[target] != later_[j]) ++target;
        entry[2 * target] += entry[2 * j] * (inverse * right);
        entry[2 * target + 1] += below * entry[2 * j + 1];
      }
    }
  }
}

void Elimination::forward(double* x) const {
  for (int node = 0; node < eliminated_; ++node) {
    const double value = x[node];
    const size_t end = first_[node + 1];
    for (size_t k = first_[node]; k < end; ++k) x[later_[k]] += values_[2 * k] * value;
  }
}

void Elimination::backward(double* x) const {
  for (int node = eliminated_ - 1; node >= 0; --node) {
    double value = x[node];
    const size_t end = first_[node + 1];
    for (size_t k = first_[node]; k < end; ++k) value += values_[2 * k + 1] * x[later_[k]];
    x[node] = inverse_pivot_[node] != 0 ? value * inverse_pivot_[node]
                                        : std::clamp(value / leak_, -reach_, reach_);
  }
}

}  // namespace linepack::solver

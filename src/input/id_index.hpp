#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "input/text/words.hpp"

namespace linepack::input {

/// Finds positions in a list of ids. It holds no second copy of them, which a map would, and so
/// costs about ten bytes an id.
class IdIndex {
 public:
  static constexpr int missing = -1;

  explicit IdIndex(std::vector<std::string>& ids) : ids_(&ids) {}

  [[nodiscard]] int find(std::string_view id) const {
    return slots_[all_ascii(id) ? slot(id) : slot(composed(id))];
  }

  /// Appends an id that is not there yet.
  int add(std::string_view id) {
    ids_->push_back(all_ascii(id) ? std::string(id) : composed(id));
    const int count = static_cast<int>(ids_->size());
    const bool crowded = 2 * ids_->size() > slots_.size();
    if (crowded) slots_.assign(2 * slots_.size(), missing);
    for (int i = crowded ? 0 : count - 1; i < count; ++i) slots_[slot((*ids_)[i])] = i;
    return count - 1;
  }

 private:
  [[nodiscard]] size_t slot(std::string_view id) const {
    const size_t mask = slots_.size() - 1;
    size_t at = std::hash<std::string_view>()(id) & mask;
    while (slots_[at] != missing && (*ids_)[slots_[at]] != id) at = (at + 1) & mask;
    return at;
  }

  std::vector<std::string>* ids_;
  std::vector<int> slots_ = std::vector<int>(64, missing);
};

}  // namespace linepack::input

#pragma once

#include <array>
#include <optional>

#include "solver/equations.hpp"
#include "solver/reorder.hpp"

namespace linepack::solver {

/// What an array has an entry for.
enum class Per { node, edge, unit, cell, point };

/// Turns a rank's values into slices in input order, and back. Each entry is addressed by a local
/// number: that of the owned node, of the edge in Network::edges, of the link for a unit, or the
/// place among the unknowns for a cell or a point. The calls that move data are collective.
class InputOrder {
 public:
  explicit InputOrder(const Equations& equations);

  template <class ValueOf>
  void gather(Per kind, model::Slice& slice, ValueOf value_of) {
    Channel& way = channel(kind);
    double* next = way.values.data();
    for_each(kind, [&](size_t number) { *next++ = value_of(number); });
    way.reorder.to_slice(way.values, slice);
  }

  /// Calls take(number, value) for each local entry of a named array. False if there is none.
  template <class Take>
  bool scatter(Per kind, const model::State& state, const std::string& name, Take take) const {
    const std::optional<std::vector<double>> values = fetch(kind, state, name);
    if (!values) return false;
    const double* next = values->data();
    for_each(kind, [&](size_t number) { take(number, *next++); });
    return true;
  }

  /// The pipe's slot or the link's number.
  [[nodiscard]] int member_of(size_t edge) const { return member_[edge]; }
  [[nodiscard]] PipePlaces places_of(size_t pipe) const {
    return equations_.pipes.places(member_[pipe]);
  }
  /// The local number of the node or edge with this input index, or −1. Nodes may be ghosts.
  [[nodiscard]] int local_node(int index) const;
  [[nodiscard]] int local_edge(int index) const;

 private:
  struct Channel {
    Reorder reorder;
    std::vector<double> values;
  };

  template <class Visit>
  void for_each(Per kind, Visit visit) const {
    if (kind == Per::node || kind == Per::unit) {
      for (const int number : kind == Per::node ? nodes_ : units_) visit(number);
      return;
    }
    const std::vector<LocalEdge>& edges = equations_.network.edges;
    for (size_t edge = 0; edge < edges.size(); ++edge) {
      if (kind == Per::edge) {
        visit(edge);
      } else if (const int cells = edges[edge].cells; cells > 0) {
        const PipePlaces places = places_of(edge);
        for (int k = 0; k < cells; ++k) visit(kind == Per::cell ? places.cell(k) : places.point(k));
        if (kind == Per::point) visit(places.point(cells));
      }
    }
  }

  [[nodiscard]] std::vector<Run> runs(Per kind) const;
  [[nodiscard]] std::int64_t total(Per kind) const;
  Channel& channel(Per kind);
  [[nodiscard]] std::optional<std::vector<double>> fetch(Per kind, const model::State& state,
                                                         const std::string& name) const;

  const Equations& equations_;
  std::vector<int> nodes_, units_, member_;
  std::array<std::optional<Channel>, 5> channels_;
};

}  // namespace linepack::solver

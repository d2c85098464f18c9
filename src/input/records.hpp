#pragma once

// One node or edge as a file gives it. Every format fills these, so that they are checked alike.

#include <array>
#include <cmath>
#include <optional>
#include <string_view>

#include "input/text/words.hpp"
#include "input/units.hpp"
#include "model/case.hpp"

namespace linepack::input {

struct NodeRecord {
  std::string_view id{};
  Quantity height{}, x{}, y{}, volume{}, pressure_min{}, pressure_max{}, inflow{}, outflow{};
};

struct EdgeRecord {
  std::string_view id{}, from{}, to{};
  std::optional<model::EdgeType> type{};
  Quantity length{}, diameter{}, area{}, roughness{}, friction_factor{}, friction_gamma{}, cells{};
  Quantity drag_factor{}, pressure_loss{};
};

/// A key of [[node]] or [[edge]], which is a column of their tables too.
template <class Record>
struct Field {
  std::string_view name;
  Dimension dimension = Dimension::none;
  Range range = Range::any;
  Quantity Record::*member = nullptr;
};

inline constexpr std::array<Field<NodeRecord>, 8> node_fields{{
    {"height", Dimension::length, Range::any, &NodeRecord::height},
    {"x", Dimension::length, Range::any, &NodeRecord::x},
    {"y", Dimension::length, Range::any, &NodeRecord::y},
    {"volume", Dimension::volume, Range::not_negative, &NodeRecord::volume},
    {"pressure_min", Dimension::pressure, Range::not_negative, &NodeRecord::pressure_min},
    {"pressure_max", Dimension::pressure, Range::not_negative, &NodeRecord::pressure_max},
    {"inflow", Dimension::flow, Range::any, &NodeRecord::inflow},
    {"outflow", Dimension::flow, Range::any, &NodeRecord::outflow},
}};

inline constexpr std::array<Field<EdgeRecord>, 9> edge_fields{{
    {"length", Dimension::length, Range::positive, &EdgeRecord::length},
    {"diameter", Dimension::length, Range::positive, &EdgeRecord::diameter},
    {"area", Dimension::area, Range::positive, &EdgeRecord::area},
    {"roughness", Dimension::length, Range::not_negative, &EdgeRecord::roughness},
    {"friction_factor", Dimension::none, Range::not_negative, &EdgeRecord::friction_factor},
    {"friction_gamma", Dimension::none, Range::not_negative, &EdgeRecord::friction_gamma},
    {"cells", Dimension::none, Range::count, &EdgeRecord::cells},
    {"drag_factor", Dimension::none, Range::not_negative, &EdgeRecord::drag_factor},
    {"pressure_loss", Dimension::pressure_difference, Range::not_negative,
     &EdgeRecord::pressure_loss},
}};

struct GasField {
  std::string_view name;
  Dimension dimension;
  double physics::GasSpec::*member;
};

inline constexpr std::array<GasField, 9> gas_fields{{
    {"sound_speed", Dimension::speed, &physics::GasSpec::sound_speed},
    {"temperature", Dimension::temperature, &physics::GasSpec::temperature},
    {"molar_mass", Dimension::molar_mass, &physics::GasSpec::molar_mass},
    {"normal_density", Dimension::density, &physics::GasSpec::normal_density},
    {"viscosity", Dimension::viscosity, &physics::GasSpec::viscosity},
    {"kappa", Dimension::none, &physics::GasSpec::kappa},
    {"exponent", Dimension::none, &physics::GasSpec::exponent},
    {"critical_pressure", Dimension::pressure, &physics::GasSpec::critical_pressure},
    {"critical_temperature", Dimension::temperature, &physics::GasSpec::critical_temperature},
}};

/// A number in [control.EDGE] that only a compressor has.
struct CompressorField {
  std::string_view name;
  Dimension dimension;
  double model::Equipment::*member;
};

inline constexpr std::array<CompressorField, 5> compressor_fields{{
    {"max_ratio", Dimension::none, &model::Equipment::max_ratio},
    {"max_flow", Dimension::flow, &model::Equipment::max_flow},
    {"max_power", Dimension::power, &model::Equipment::max_power},
    {"isentropic_exponent", Dimension::none, &model::Equipment::isentropic_exponent},
    {"efficiency", Dimension::none, &model::Equipment::efficiency},
}};

template <class Fields>
Names with_names_of(Names names, const Fields& fields) {
  for (const auto& field : fields) names.push_back(field.name);
  return names;
}

// The words of the case file. Lists that name an enum follow its order.
inline const Names node_keys = with_names_of({"id"}, node_fields);
inline const Names edge_keys = with_names_of({"id", "type", "from", "to"}, edge_fields);
inline const Names edge_types(model::edge_type_names.begin(), model::edge_type_names.end());
inline const Names boundary_keys{"pressure", "enthalpy", "outflow", "inflow"};
inline const Names set_point_keys{"ratio", "outlet_pressure", "inlet_pressure", "flow"};
inline const Names mode_names{"closed", "bypass", "active"};
inline const Names friction_names{"nikuradse", "schifrinson", "colebrook"};
inline const Names method_names{"euler", "second_order"};
inline const Names interpolation_names{"linear", "step"};
inline const Names molar_mass_keys{"molar_mass", "specific_gravity", "gas_constant"};
inline const Names mesh_keys{"cell_size", "cells_per_pipe"};
inline const Names start_keys{"rest_pressure", "pipe", "file"};

/// A length that is a multiple of the cell size but for round-off gets no extra cell.
inline double cell_count(double length, double cell_size) {
  return std::fmax(1.0, std::ceil(length / cell_size * (1 - 1e-12)));
}

inline std::string_view name_of(model::EdgeType type) {
  return model::edge_type_names.at(static_cast<size_t>(type));
}

/// The key of a boundary that is not closed, or of a set point that is not none.
inline std::string_view name_of(model::BoundaryKind kind) {
  return boundary_keys.at(static_cast<size_t>(kind) - 1);
}
inline std::string_view name_of(model::SetPoint holds) {
  return set_point_keys.at(static_cast<size_t>(holds) - 1);
}

}  // namespace linepack::input

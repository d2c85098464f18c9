#pragma once

// Wall friction, γ|w|w = φ(m) / (aρ)², with φ = γ|m|m and γ = λ / (2D).

#include "physics/lanes.hpp"

namespace linepack::physics {

inline double nikuradse_factor(double relative_roughness) {
  return std::pow(1.138 - 2 * std::log10(relative_roughness), -2);
}

inline double schifrinson_factor(double relative_roughness) {
  return 0.11 * std::pow(relative_roughness, 0.25);
}

template <class T>
struct Wall {
  T gamma;              ///< Where it follows the flow, a typical value.
  T reynolds_per_flow;  ///< D / (a μ), or 0 where γ is fixed.
  T relative_roughness;
  T gamma_per_factor;  ///< 1 / (2D)
};

template <class T>
struct Drag {
  T value;  ///< φ
  T slope;  ///< dφ/dm
};

struct FixedFriction {
  template <class T>
  LINEPACK_INLINE static Drag<T> drag(const Wall<T>& wall, T flow) {
    const T per_flow = wall.gamma * magnitude(flow);
    return {per_flow * flow, 2 * per_flow};
  }
};

/// λ = 64/Re up to Re = 2000, Colebrook's from 4000, and a smooth weighted mean between them.
struct ColebrookFriction {
  static constexpr double laminar_end = 2000;
  static constexpr double turbulent_start = 4000;

  template <class T>
  LINEPACK_INLINE static Drag<T> drag(const Wall<T>& wall, T flow) {
    const T reynolds = wall.reynolds_per_flow * magnitude(flow);

    // x = 1/√λ solves x = −k ln(rough + smooth x). Three Newton steps reach round-off.
    constexpr double k = 2 / std::numbers::ln10;
    const T rough = wall.relative_roughness * (1 / 3.7);
    const T smooth = 2.51 / larger(reynolds, splat<T>(laminar_end));
    T x = -k * logarithm(rough + 7 * smooth);
    for (int iteration = 0; iteration < 3; ++iteration) {
      const T sum = rough + smooth * x;
      x -= (x + k * logarithm(sum)) * sum / (sum + k * smooth);
    }
    const T exponent = 2 - 2 * k * smooth / (rough + smooth * (x + k));  // d ln φ / d ln m
    const T turbulent = wall.gamma_per_factor * magnitude(flow) / (x * x);

    const auto follows_flow = wall.reynolds_per_flow > 0;
    const T laminar =
        64 * wall.gamma_per_factor / (follows_flow ? wall.reynolds_per_flow : splat<T>(1));
    constexpr double per_span = 1 / (turbulent_start - laminar_end);
    const T t = smaller(larger((reynolds - laminar_end) * per_span, T{}), splat<T>(1));
    const T weight = t * t * (3 - 2 * t);
    const T weight_change = 6 * per_span * t * (1 - t) * reynolds;

    const Drag<T> fixed = FixedFriction::drag(wall, flow);
    const T value = (laminar + weight * (turbulent - laminar)) * flow;
    const T slope =
        laminar + weight * (exponent * turbulent - laminar) + weight_change * (turbulent - laminar);
    return {follows_flow ? value : fixed.value, follows_flow ? slope : fixed.slope};
  }
};

}  // namespace linepack::physics

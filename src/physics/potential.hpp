#pragma once

// The pressure potential P(ρ) = ρ Ψ, with Ψ(s) = ∫₀ˢ (p/ρ) ds and s = ln ρ. Then
//
//   p = ρ Ψ′,    P′ = Ψ + Ψ′,    c² = dp/dρ = ρ P″ = Ψ′ + Ψ″.
//
// All of them come from the one function Ψ, so they agree with each other to round-off.

#include "physics/lanes.hpp"

namespace linepack::physics {

template <class T>
struct GasPoint {
  T energy;               ///< P / ρ
  T enthalpy;             ///< P′
  T sound_speed_squared;  ///< dp/dρ
};

struct IdealPotential {
  double sound_speed_squared = 0;

  template <class T>
  LINEPACK_INLINE GasPoint<T> operator()(T density) const {
    const T energy = sound_speed_squared * logarithm(density);
    return {energy, energy + sound_speed_squared, splat<T>(sound_speed_squared)};
  }
};

/// Ψ as polynomials on equal pieces of s. The first and last are straight and reach to infinity.
struct TabulatedPotential {
  static constexpr int degree = 6;
  static constexpr int stride = 8;
  const double* coefficients = nullptr;  ///< Per piece, by rising power of the place within it.
  double first = 0;                      ///< s where piece 0 begins.
  double pieces_per_unit = 0;
  double last_piece = 0;

  template <class T>
  LINEPACK_INLINE GasPoint<T> operator()(T density) const {
    const T place = (logarithm(density) - first) * pieces_per_unit;
    const T held = smaller(larger(place, T{}), splat<T>(last_piece));
    int start[width_of<T>];
    for (int lane = 0; lane < width_of<T>; ++lane) {
      start[lane] = static_cast<int>(lane_of(held, lane)) * stride;
    }
    // The spare slot of each piece holds its own number.
    const T t = place - gather<T>(coefficients + degree + 1, start);
    T value = gather<T>(coefficients + degree, start);
    T slope{};
    T half_curvature{};
#pragma GCC unroll 6
    for (int power = degree - 1; power >= 0; --power) {
      half_curvature = half_curvature * t + slope;
      slope = slope * t + value;
      value = value * t + gather<T>(coefficients + power, start);
    }
    slope *= pieces_per_unit;
    return {value, value + slope, slope + (2 * pieces_per_unit * pieces_per_unit) * half_curvature};
  }
};

}  // namespace linepack::physics

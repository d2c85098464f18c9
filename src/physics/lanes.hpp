#pragma once

// Arithmetic that reads the same for one double and for a vector of them, one pipe per lane.
// Everything here is always inlined: the kernel is compiled for several instruction sets, and a
// copy that the linker shared between them could run on a CPU that lacks its instructions.

#include <cmath>
#include <cstdint>
#include <numbers>
#include <type_traits>

#define LINEPACK_INLINE [[gnu::always_inline]] inline

namespace linepack::physics {

template <int Width>
struct LaneTypes {
  using Real [[gnu::vector_size(8 * Width)]] = double;
  using Bits [[gnu::vector_size(8 * Width)]] = std::uint64_t;
};

template <class T>
inline constexpr int width_of = sizeof(T) / 8;

template <class T>
LINEPACK_INLINE T splat(double value) {
  return value - T{};
}

template <class T>
LINEPACK_INLINE T load(const double* from) {
  T value;
  __builtin_memcpy(&value, from, sizeof(T));
  return value;
}

template <class T>
LINEPACK_INLINE void store(double* to, T value) {
  __builtin_memcpy(to, &value, sizeof(T));
}

/// table[index[lane]] for each lane.
template <class T>
LINEPACK_INLINE T gather(const double* table, const int* index) {
  if constexpr (std::is_same_v<T, double>) {
    return table[*index];
  } else {
    T value{};
#pragma GCC unroll 8
    for (int lane = 0; lane < width_of<T>; ++lane) value[lane] = table[index[lane]];
    return value;
  }
}

template <class T>
LINEPACK_INLINE double lane_of(T value, int lane) {
  if constexpr (std::is_same_v<T, double>) {
    return value;
  } else {
    return value[lane];
  }
}

template <class T>
LINEPACK_INLINE double sum_of(T value) {
  double sum = 0;
  for (int lane = 0; lane < width_of<T>; ++lane) sum += lane_of(value, lane);
  return sum;
}

template <class T>
LINEPACK_INLINE T larger(T a, T b) {
  return a > b ? a : b;
}

template <class T>
LINEPACK_INLINE T smaller(T a, T b) {
  return a < b ? a : b;
}

template <class T>
LINEPACK_INLINE T magnitude(T value) {
  if constexpr (std::is_same_v<T, double>) {
    return __builtin_fabs(value);
  } else {
    using Bits = typename LaneTypes<width_of<T>>::Bits;
    return __builtin_bit_cast(T, __builtin_bit_cast(Bits, value) & (~std::uint64_t{0} >> 1));
  }
}

/// The natural logarithm of a positive, normal number, to about one unit in the last place.
template <class T>
LINEPACK_INLINE T logarithm(T value) {
  if constexpr (std::is_same_v<T, double>) {
    return __builtin_log(value);
  } else {
    using Bits = typename LaneTypes<width_of<T>>::Bits;
    constexpr auto exponent_bits = std::uint64_t{0x7ff} << 52;
    constexpr double two_52 = 0x1p52;
    // The power of two that is nearest in ratio, and its exponent as a double. AVX2 cannot convert
    // 64-bit integers, so the exponent is laid into the mantissa of 2^52.
    const Bits power = __builtin_bit_cast(Bits, value * std::numbers::sqrt2) & exponent_bits;
    const T exponent =
        __builtin_bit_cast(T, (power >> 52) | __builtin_bit_cast(std::uint64_t, two_52)) -
        (two_52 + 1023);
    // ln(value / power) = 2 artanh(r), with |r| < 0.172.
    const T nearest = __builtin_bit_cast(T, power);
    const T r = (value - nearest) / (value + nearest);
    const T r2 = r * r;
    const T r4 = r2 * r2;
    const T low = (2. / 3 + 2. / 5 * r2) + r4 * (2. / 7 + 2. / 9 * r2);
    const T high = (2. / 11 + 2. / 13 * r2) + r4 * (2. / 15 + 2. / 17 * r2);
    return exponent * std::numbers::ln2 + r * (2 + r2 * (low + r4 * r4 * high));
  }
}

}  // namespace linepack::physics

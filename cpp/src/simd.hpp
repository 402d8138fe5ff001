// Vectors as wide as the instruction set being compiled for, with the usual operators.
//
// For kernel sources only (see dispatch.hpp). Everything in one must have internal linkage, so
// call no inline function or template from another header there (std::vector, std::max): the
// linker keeps one copy of each, and might keep the one that needs AVX-512.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace ecgcore::simd {
namespace {

#if defined(__AVX512F__)
constexpr int vector_bytes = 64;
#elif defined(__AVX2__)
constexpr int vector_bytes = 32;
#else
constexpr int vector_bytes = 16;
#endif

using Doubles = double __attribute__((vector_size(vector_bytes)));
using Floats = float __attribute__((vector_size(vector_bytes)));
using Bits64 = std::uint64_t __attribute__((vector_size(vector_bytes)));
using Bits32 = std::uint32_t __attribute__((vector_size(vector_bytes)));

template <typename T>
constexpr int lanes = vector_bytes / int(sizeof(T));

template <typename To, typename From>
inline To bit_cast(From from) {
  To to;
  __builtin_memcpy(&to, &from, sizeof to);
  return to;
}

// Subtracting zero, unlike adding it, changes no value, so the compiler drops it.
inline Doubles broadcast(double value) { return value - Doubles{}; }
inline Floats broadcast(float value) { return value - Floats{}; }

// Loads and stores need no alignment. Clang lowers a type's alignment only in a typedef.
typedef double UnalignedDoubles __attribute__((vector_size(vector_bytes), aligned(8)));
typedef float UnalignedFloats __attribute__((vector_size(vector_bytes), aligned(4)));
inline Doubles load(const double* from) { return *reinterpret_cast<const UnalignedDoubles*>(from); }
inline Floats load(const float* from) { return *reinterpret_cast<const UnalignedFloats*>(from); }
inline void store(double* to, Doubles value) { *reinterpret_cast<UnalignedDoubles*>(to) = value; }
inline void store(float* to, Floats value) { *reinterpret_cast<UnalignedFloats*>(to) = value; }

typedef float HalfFloats __attribute__((vector_size(vector_bytes / 2), aligned(4)));
template <int... Lane>
inline Doubles widened(HalfFloats values, std::integer_sequence<int, Lane...>) {
  // GCC makes one instruction of this, and three of __builtin_convertvector.
  return Doubles{values[Lane]...};
}
inline Doubles load_widened(const float* from) {
  return widened(*reinterpret_cast<const HalfFloats*>(from),
                 std::make_integer_sequence<int, lanes<double>>{});
}
inline void store_narrowed(float* to, Doubles value) {
  *reinterpret_cast<HalfFloats*>(to) = __builtin_convertvector(value, HalfFloats);
}

// Takes turns from the halves of `a` and `b` that start at lane `First`.
template <int First, int... Lane>
inline Floats zip(Floats a, Floats b, std::integer_sequence<int, Lane...>) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, (First + Lane / 2 + Lane % 2 * lanes<float>)...);
#else
  return __builtin_shuffle(a, b, Bits32{(First + Lane / 2 + Lane % 2 * lanes<float>)...});
#endif
}

[[gnu::always_inline]] inline void transpose(Floats (&square)[lanes<float>]) {
  constexpr int count = lanes<float>, half = count / 2;
  constexpr std::make_integer_sequence<int, count> each;
#pragma GCC unroll 4
  for (int round = 0; round < __builtin_ctz(count); ++round) {
    Floats zipped[count];
#pragma GCC unroll 8
    for (int i = 0; i < half; ++i) {
      zipped[2 * i] = zip<0>(square[i], square[i + half], each);
      zipped[2 * i + 1] = zip<half>(square[i], square[i + half], each);
    }
#pragma GCC unroll 16
    for (int i = 0; i < count; ++i) square[i] = zipped[i];
  }
}

// Between a square of a table, whose rows lie `stride` apart, and a vector for each of its columns.
inline void load_columns(const float* corner, std::size_t stride, Floats* columns) {
  Floats square[lanes<float>];
  for (Floats& row : square) row = load(corner), corner += stride;
  transpose(square);
  for (const Floats& column : square) *columns++ = column;
}
inline void store_columns(const Floats* columns, float* corner, std::size_t stride) {
  Floats square[lanes<float>];
  for (Floats& column : square) column = *columns++;
  transpose(square);
  for (const Floats& row : square) store(corner, row), corner += stride;
}

// Both give `b` when either is NaN.
template <typename V>
inline V min(V a, V b) {
  return a < b ? a : b;
}
template <typename V>
inline V max(V a, V b) {
  return a > b ? a : b;
}

inline Doubles abs(Doubles x) { return bit_cast<Doubles>(bit_cast<Bits64>(x) << 1 >> 1); }
inline Floats abs(Floats x) { return bit_cast<Floats>(bit_cast<Bits32>(x) & 0x7fffffff); }

template <typename V>
inline auto sum(V x) {
  constexpr int count = sizeof(V) / sizeof(x[0]);
  for (int half = count / 2; half > 0; half /= 2) {
    for (int lane = 0; lane < half; ++lane) x[lane] += x[lane + half];
  }
  return +x[0];
}

// Within 2 ulp. Zero below -708, so never subnormal; saturates above 709.
inline Doubles exp(Doubles x) {
  constexpr double rounder = 0x1.8p52 + 1023;  // adding it leaves round(t) + bias in the low bits
  const Doubles clamped = min(broadcast(709.0), max(broadcast(-708.0), x));
  const Doubles shifted = clamped * 1.4426950408889634 + rounder;
  const Doubles n = shifted - rounder;
  const Doubles r = (clamped - n * 0x1.62e42fee00000p-1) - n * 0x1.a39ef35793c76p-33;
  // Taylor's series, in two halves that run side by side.
  const Doubles r2 = r * r;
  Doubles even = r2 * (1.0 / 479001600) + 1.0 / 3628800;
  Doubles odd = r2 * (1.0 / 6227020800) + 1.0 / 39916800;
  even = (((even * r2 + 1.0 / 40320) * r2 + 1.0 / 720) * r2 + 1.0 / 24) * r2 + 0.5;
  odd = (((odd * r2 + 1.0 / 362880) * r2 + 1.0 / 5040) * r2 + 1.0 / 120) * r2 + 1.0 / 6;
  const Doubles series = 1.0 + (r + r2 * (even + r * odd));
  return x < -708.0 ? Doubles{} : series * bit_cast<Doubles>(bit_cast<Bits64>(shifted) << 52);
}

// Relative error below 3e-7. Zero below -87, so never subnormal; saturates above 88.
inline Floats exp(Floats x) {
  constexpr float rounder = 0x1.8p23f + 127;
  const Floats clamped = min(broadcast(88.0f), max(broadcast(-87.0f), x));
  const Floats shifted = clamped * 1.44269504f + rounder;
  const Floats n = shifted - rounder;
  const Floats r = (clamped - n * 0.693359375f) + n * 2.12194440e-4f;
  Floats series = r * (1.0f / 720) + 1.0f / 120;
  series = ((((series * r + 1.0f / 24) * r + 1.0f / 6) * r + 0.5f) * r + 1.0f) * r + 1.0f;
  return x < -87.0f ? Floats{} : series * bit_cast<Floats>(bit_cast<Bits32>(shifted) << 23);
}

// For positive normal x, within 4 ulp.
inline Doubles log(Doubles x) {
  // x = m 2^e with m in [sqrt(1/2), sqrt(2)); log m = 2 atanh((m - 1) / (m + 1)).
  constexpr std::uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
  const Bits64 moved = bit_cast<Bits64>(x) + (one - root_half);
  const Doubles e = bit_cast<Doubles>(moved >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
  const Doubles m = bit_cast<Doubles>((moved & 0x000fffffffffffff) + root_half);
  const Doubles s = (m - 1.0) / (m + 1.0);
  const Doubles s2 = s * s, s4 = s2 * s2;
  const Doubles low =
      (((s4 * (2.0 / 19) + 2.0 / 15) * s4 + 2.0 / 11) * s4 + 2.0 / 7) * s4 + 2.0 / 3;
  const Doubles high = (((s4 * (2.0 / 21) + 2.0 / 17) * s4 + 2.0 / 13) * s4 + 2.0 / 9) * s4 + 0.4;
  return e * 0.6931471805599453 + s * (2.0 + s2 * (low + s2 * high));
}

// For positive normal x, with a relative error below 3e-7.
inline Floats log(Floats x) {
  constexpr std::uint32_t root_half = 0x3f3504f3, one = 0x3f800000;
  const Bits32 moved = bit_cast<Bits32>(x) + (one - root_half);
  const Floats e = bit_cast<Floats>(moved >> 23 | 0x4b000000) - (0x1p23f + 127);
  const Floats m = bit_cast<Floats>((moved & 0x007fffff) + root_half);
  const Floats s = (m - 1.0f) / (m + 1.0f);
  const Floats s2 = s * s;
  const Floats series = ((s2 * (2.0f / 9) + 2.0f / 7) * s2 + 0.4f) * s2 + 2.0f / 3;
  return e * 0.693147181f + s * (2.0f + s2 * series);
}

}  // namespace
}  // namespace ecgcore::simd

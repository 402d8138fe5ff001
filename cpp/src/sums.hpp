// Sums in vector lanes. The compiler may not reorder additions to make them itself.
//
// They are as wide as every processor's registers, so all processors add in the same order.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace ecgcore::sums {

inline constexpr int lanes = 4;
using Lanes [[gnu::vector_size(lanes * sizeof(float))]] = float;

inline Lanes load(const float* values) {
  Lanes loaded;
  std::memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

inline float magnitude(float value) { return std::abs(value); }
inline Lanes magnitude(Lanes values) {
  using Bits [[gnu::vector_size(sizeof(Lanes))]] = std::int32_t;
  return reinterpret_cast<Lanes>(reinterpret_cast<Bits>(values) & 0x7fffffff);
}

// `term` is given a function that reads either a number or a vector of them from an array.
template <typename Count, typename Term>
[[gnu::always_inline]] inline float sum_of(Count count, Term term) {
  const auto size = static_cast<std::ptrdiff_t>(count);
  const auto terms = [&](std::ptrdiff_t i) {
    return term([i](const float* values) { return load(values + i); });
  };
  const std::ptrdiff_t in_pairs = size - size % (2 * lanes), in_lanes = size - size % lanes;
  Lanes even{}, odd{};
  for (std::ptrdiff_t i = 0; i < in_pairs; i += 2 * lanes)
    even += terms(i), odd += terms(i + lanes);
  if (in_pairs < in_lanes) even += terms(in_pairs);
  even += odd;
  float total = (even[0] + even[1]) + (even[2] + even[3]);
  for (std::ptrdiff_t i = in_lanes; i < size; ++i) {
    total += term([i](const float* values) { return values[i]; });
  }
  return total;
}

template <typename Count>
[[gnu::always_inline]] inline float sum(const float* values, Count count) {
  return sum_of(count, [=](auto read) { return read(values); });
}

template <typename Count>
[[gnu::always_inline]] inline float dot(const float* a, const float* b, Count count) {
  return sum_of(count, [=](auto read) { return read(a) * read(b); });
}

// A dot product in each lane, which shares the adding up. `count` is a multiple of `lanes`.
template <typename Count>
[[gnu::always_inline]] inline Lanes dots(const std::array<const float*, lanes>& a,
                                         const std::array<const float*, lanes>& b, Count count) {
  std::array<Lanes, lanes> sums{};
  for (std::ptrdiff_t i = 0; i < static_cast<std::ptrdiff_t>(count); i += lanes) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < lanes; ++k) sums[k] += load(a[k] + i) * load(b[k] + i);
  }
  const auto lane = [&](int i) { return Lanes{sums[0][i], sums[1][i], sums[2][i], sums[3][i]}; };
  return (lane(0) + lane(1)) + (lane(2) + lane(3));
}

// The sums of the products of values that lie `first` to `last` places apart.
inline void lagged_products(const float* values, std::size_t count, std::size_t first,
                            std::size_t last, float* by_lag) {
  std::size_t lag = first;
  for (; lag + lanes - 1 <= last; lag += lanes) {
    const std::size_t shared = (count - lag - (lanes - 1)) / lanes * lanes;
    const float* late = values + lag;
    const Lanes most =
        dots({values, values, values, values}, {late, late + 1, late + 2, late + 3}, shared);
    for (std::size_t k = 0; k < lanes; ++k) {
      by_lag[lag + k] = most[k] + dot(values + shared, late + shared + k, count - lag - k - shared);
    }
  }
  for (; lag <= last; ++lag) by_lag[lag] = dot(values, values + lag, count - lag);
}

}  // namespace ecgcore::sums

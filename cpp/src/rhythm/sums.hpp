// Sums that the compiler can vectorise without being allowed to reorder arithmetic.
#pragma once

#include <cstddef>

namespace ecgcore::rhythm {

inline constexpr std::size_t lanes = 8;

// Adds up term(i) for i below `count`.
template <typename Term>
[[gnu::always_inline]] inline float sum_of(std::size_t count, Term term) {
  float sums[lanes] = {};
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) {
    for (std::size_t lane = 0; lane < lanes; ++lane) sums[lane] += term(i + lane);
  }
  float rest = 0;
  for (; i < count; ++i) rest += term(i);
  return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7])) +
         rest;
}

inline float dot(const float* a, const float* b, std::size_t count) {
  return sum_of(count, [=](std::size_t i) { return a[i] * b[i]; });
}

}  // namespace ecgcore::rhythm

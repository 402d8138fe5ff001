// Sums in vector lanes. The compiler may not reorder additions to make them itself.
#pragma once

#include <cstring>

namespace ecgcore::waves {

constexpr int lanes = 4;
using Lanes [[gnu::vector_size(lanes * sizeof(float))]] = float;

inline Lanes load(const float* values) {
  Lanes loaded;
  std::memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

// `term` is given a function that reads either a number or a vector of them from an array.
template <typename Term>
inline float sum_of(int count, Term term) {
  const int in_lanes = count - count % lanes;
  Lanes sums{};
#pragma GCC unroll 2
  for (int i = 0; i < in_lanes; i += lanes) {
    sums += term([i](const float* values) { return load(values + i); });
  }
  float total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (int i = in_lanes; i < count; ++i)
    total += term([i](const float* values) { return values[i]; });
  return total;
}

inline float sum(const float* values, int count) {
  return sum_of(count, [=](auto read) { return read(values); });
}

inline float dot(const float* a, const float* b, int count) {
  return sum_of(count, [=](auto read) { return read(a) * read(b); });
}

}  // namespace ecgcore::waves

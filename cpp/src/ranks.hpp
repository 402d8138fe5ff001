// The order of a few values, found by counting. That vectorises, and leaves no branch to
// mispredict.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

#include "dispatch.hpp"

namespace ecgcore {

// Beyond this many values, the quadratic work costs more than the branches.
inline constexpr std::size_t most_counted = 64;

// No value may be NaN.
template <typename T>
void sort_few(std::vector<T>& values) {
  if (values.size() > most_counted) return std::sort(values.begin(), values.end());
  constexpr std::size_t lanes = 16;
  using Count = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;
  T own[most_counted] = {};
  Count smaller[most_counted];
  const std::size_t count = values.size();
  std::copy_n(values.data(), count, own);
  at_widest([&] {
    for (std::size_t first = 0; first < count; first += lanes) {
      Count found[lanes] = {};
      for (std::size_t k = 0; k < count; ++k) {
        ECGCORE_INDEPENDENT_LANES
        for (std::size_t i = 0; i < lanes; ++i) found[i] += own[k] < own[first + i];
      }
      std::copy_n(found, lanes, smaller + first);
    }
  });
  std::uint8_t equal[most_counted] = {};
  for (std::size_t i = 0; i < count; ++i) values.data()[smaller[i] + equal[smaller[i]]++] = own[i];
}

}  // namespace ecgcore

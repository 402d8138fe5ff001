// A stretch of one lead, addressed by position in the whole recording.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "dispatch.hpp"

namespace ecgcore::blocks {

// A block is far larger than the cache. Asking early for what comes next spares waiting for it.
inline void prefetch(const double* values, std::int64_t length, std::int64_t first,
                     std::int64_t count) {
  constexpr std::int64_t per_line = 8, most = 1024;
  const std::int64_t end = std::min(first + std::min(count, most), length);
  for (std::int64_t i = std::max<std::int64_t>(first, 0); i < end; i += per_line) {
    __builtin_prefetch(values + i, 0, 2);
  }
}

struct Block {
  const double* values;
  std::int64_t first, end;

  const double* from(std::int64_t position) const { return values + (position - first); }
  double operator[](std::int64_t position) const { return *from(position); }
  void prefetch(std::int64_t position, std::int64_t count) const {
    blocks::prefetch(values, end - first, position - first, count);
  }
};

inline bool all_finite(const double* values, std::int64_t count) {
  // Only an exponent of all ones, as NaN and infinity have, carries into the sign bit.
  constexpr std::uint64_t one = std::uint64_t{1} << 52, exponent = 0x7ff * one;
  return at_widest([=] {
    std::uint64_t carries = 0;
    for (std::int64_t i = 0; i < count; ++i) {
      std::uint64_t bits;
      std::memcpy(&bits, values + i, sizeof bits);
      carries |= (bits & exponent) + one;
    }
    return carries >> 63 == 0;
  });
}

}  // namespace ecgcore::blocks

// A stretch of one lead, addressed by position in the whole recording.
#pragma once

#include <cstdint>
#include <cstring>

namespace ecgcore::blocks {

struct Block {
  const double* values;
  std::int64_t first, end;

  const double* from(std::int64_t position) const { return values + (position - first); }
  double operator[](std::int64_t position) const { return *from(position); }
};

inline bool all_finite(const double* values, std::int64_t count) {
  // Only an exponent of all ones, as NaN and infinity have, carries into the sign bit.
  constexpr std::uint64_t one = std::uint64_t{1} << 52, exponent = 0x7ff * one;
  std::uint64_t carries = 0;
  for (std::int64_t i = 0; i < count; ++i) {
    std::uint64_t bits;
    std::memcpy(&bits, values + i, sizeof bits);
    carries |= (bits & exponent) + one;
  }
  return carries >> 63 == 0;
}

}  // namespace ecgcore::blocks

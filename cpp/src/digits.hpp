// A converter's whole numbers as physical values.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstring>

#include "dispatch.hpp"

namespace ecgcore {

struct Calibration {
  double baseline, gain;
  double invalid;  // the number that marks a gap; NaN if none does
};

// The digits lie `stride` bytes apart, and need not be aligned.
template <typename Digit>
void to_physical(const char* digits, std::ptrdiff_t stride, std::ptrdiff_t count,
                 Calibration calibration, double* values) {
  const auto convert = [=](std::ptrdiff_t step) {
    int gaps = 0;
    const auto digit_at = [=](std::ptrdiff_t i) {
      Digit stored;
      std::memcpy(&stored, digits + i * step, sizeof stored);
      return static_cast<double>(stored);
    };
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      const double number = digit_at(i);
      gaps |= number == calibration.invalid;
      values[i] = (number - calibration.baseline) / calibration.gain;
    }
    for (std::ptrdiff_t i = 0; gaps && i < count; ++i) {
      if (digit_at(i) == calibration.invalid) values[i] = NAN;
    }
  };
  // Only a stride that is known when compiling vectorises. These are a Holter's.
  constexpr std::ptrdiff_t size = sizeof(Digit);
  at_widest([=] {
    if (stride == size) return convert(size);
    if (stride == 2 * size) return convert(2 * size);
    if (stride == 3 * size) return convert(3 * size);
    convert(stride);
  });
}

}  // namespace ecgcore

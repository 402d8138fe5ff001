// The sums behind a strip's waveform features, taken with a strip in each vector lane.
#pragma once

#include "stretches/kernels.hpp"

namespace ecgcore::rhythm {

// Samples mirrored onto each end of a strip, in which the filters settle.
inline constexpr std::size_t settling_length = 100;
// The cycles, in samples, of 500 and 100 a minute.
inline constexpr std::size_t shortest_cycle = 12, longest_cycle = 60;
// The noise floor is that of the quietest stretches of this length.
inline constexpr std::size_t floor_length = 16;
inline constexpr float least_peak = 1e-12f;

// A second-order Butterworth low-pass.
struct Corner {
  double gain, a1, a2;
};
// Drift lies between the first two corners, the ECG's waves between the second and the last, and
// little but the QRS between the last two.
inline constexpr std::size_t corner_count = 4;

// A value for each strip of a batch.
using Each = stretches::VectorSlot;

// The sums are of the values over their peak.
struct PowerSums {
  Each peak, sizes, squares, cubes, fourths;
};

struct PartSums {
  PowerSums wave, slope, qrs;
  Each drift_squares, hiss_squares;
  Each resting;  // the number of slopes under a tenth of the steepest
};

struct StripSums {
  Each low, high, slope_squares;
  Each slope_products[longest_cycle + 1];  // by lag
};

struct WaveformJob {
  const float* strips;  // `most_lanes` of them, of which `count` matter
  std::size_t count, length, parts;
  const Corner* corners;
  Each* scratch;  // `scratch_per_value` for each value of a strip and of its settling

  float* waves;  // as `strips`
  StripSums* whole;
  PartSums* by_part;
  Each* floor_squares;  // of the QRS band, for each `floor_length`
};
inline constexpr std::size_t scratch_per_value = 6 + corner_count;

struct WaveformKernels {
  void (*sum)(const WaveformJob&);
  static const WaveformKernels baseline, avx2, avx512;
};

}  // namespace ecgcore::rhythm

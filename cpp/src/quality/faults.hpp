// Faults of the recorder that the samples themselves show, and that no heart can make.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace ecgcore::quality {

using Stretch = std::array<std::int64_t, 2>;  // a start, and an end that is excluded

struct Faults {
  std::vector<Stretch> spikes;    // up to 4 ms, far off the line of their neighbours
  std::vector<Stretch> dropouts;  // lost samples, written as zeros
  std::vector<Stretch> pulses;    // level between two sheer steps, as calibration pulses are
  std::vector<Stretch> clipped;   // held at the end of the amplifier's range
  bool has_gaps = false;
};

// A fault is told from at most this much signal on either side of it.
inline constexpr double fault_reach_s = 2.5;

// The lists are in order. Stretches of different lists may overlap.
Faults find_faults(const double* signal, std::int64_t length, double fs);

}  // namespace ecgcore::quality

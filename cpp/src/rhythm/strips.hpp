// Short stretches of an ECG at one fixed rate, whatever the recorder's rate, gain and offset.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "stretches/batch.hpp"

namespace ecgcore::rhythm {

inline constexpr double strip_rate_hz = 100.0;

// A Hamming-windowed sinc.
struct LowPass {
  double cutoff_hz, length_s, least_samples;
};
// Passes 18 Hz and takes 50 dB off 50 and 60 Hz.
inline constexpr LowPass sharp{32.0, 0.11, 8};
// Little more than the window, and much quicker: half the power at 16 Hz, and 40 dB off the hum.
inline constexpr LowPass gentle{1.0, 0.042, 4};

struct Place {
  std::int64_t start;  // in the signal's samples
  std::size_t length;  // in the strip's values
};

// Cuts strips out of a signal that it does not own, low-passing away hum on the way.
class StripCutter {
 public:
  // Is given the number of a place, its strip, and the size of that strip's unit in the signal's:
  // half the stretch's range, or 0 if it is flat or missing.
  using Taker = std::function<void(std::size_t, const float*, double)>;

  StripCutter(const double* signal, std::int64_t length, double fs, LowPass filter = sharp);

  // Hands over the strips in order. Gaps are bridged by straight lines, and the signal's first and
  // last values are held beyond its ends.
  void cut(const std::vector<Place>& places, const Taker& take) const;

  double fs() const { return fs_; }

 private:
  std::size_t stretch_length(std::size_t strip_length) const;
  stretches::Filter filter_for(std::size_t strip_length) const;
  double load(const Place& place, float* stretch) const;

  const double* signal_;
  std::int64_t length_;
  double fs_, step_;
  std::size_t taps_;
  std::vector<float> kernels_;
};

// Tells whether values are as small as those of a strip, and so also finite.
bool are_strip_values(const float* values, std::size_t count);

}  // namespace ecgcore::rhythm

// The QRS detector's filters: derivative, band-pass, square and moving integration.
#pragma once

#include "ecgcore/filters.hpp"

namespace ecgcore::qrs {

inline constexpr int rate_hz = 120;
inline constexpr int block_size = 16;
// The envelope has one value, a tick, for this many samples.
inline constexpr int tick_size = 4;
inline constexpr int block_ticks = block_size / tick_size;

// slope[i] is the derivative at the time (i - slope_lag) / rate_hz.
inline constexpr int slope_lag = 2;
// envelope[t] is centred half a sample before slope[tick_centre(t)].
constexpr std::int64_t tick_centre(std::int64_t tick) { return tick_size * (tick - 1); }

// A difference over 33 ms leaves about 10 to 23 Hz of the low-passed slope, where a QRS stands out
// most from P, T and motion. It lags `*slope` by `band_lag` samples.
inline constexpr int band_lag = 2;
inline float band_pass(const float* slope) { return slope[0] - slope[-2 * band_lag]; }

// The last 2.1 s of the smoothed derivative, and the last 4.3 s of the QRS band's envelope.
class Bands {
 public:
  Ring<float, 256, 48> slope;
  Ring<float, 128, 64> envelope;

  // Takes `block_size` first differences of the resampled signal.
  void append(const float* differences) {
    append<1>(differences, [](int) {});
  }

  // Filters several blocks at once, then appends them one by one and calls appended(block).
  template <int Blocks, typename Appended>
  void append(const float* differences, Appended&& appended) {
    constexpr int size = Blocks * block_size, tick_count = Blocks * block_ticks;
    float raw[memory + size], smooth[memory + size], squared[size];
    for (int i = 0; i < memory; ++i) raw[i] = last_raw_[i], smooth[i] = last_smooth_[i];
    std::copy_n(differences, size, raw + memory);
    // A low-pass with zeros at 50 and 60 Hz.
    ECGCORE_KEEP_LOOP
    for (int i = 0; i < size; ++i) {
      smooth[memory + i] = 0.0669873f * (raw[i] + raw[i + 4]) + 0.25f * (raw[i + 1] + raw[i + 3]) +
                           0.3660254f * raw[i + 2];
    }
    ECGCORE_KEEP_LOOP
    for (int i = 0; i < size; ++i) {
      const float band = band_pass(smooth + memory + i);
      squared[i] = band * band;
    }

    float sums[2 + tick_count] = {last_sums_[0], last_sums_[1]}, ticks[tick_count];
    ECGCORE_KEEP_LOOP
    for (int t = 0; t < tick_count; ++t) {
      const float* part = squared + tick_size * t;
      sums[2 + t] = (part[0] + part[1]) + (part[2] + part[3]);
    }
    // The root of a 100 ms integral: levels then average amplitudes, which one large beat sways
    // less.
    ECGCORE_KEEP_LOOP
    for (int t = 0; t < tick_count; ++t) {
      ticks[t] = std::sqrt((sums[t] + sums[t + 2] + 1.5f * sums[t + 1]) * (1 / 14.0f));
    }

    for (int i = 0; i < memory; ++i) {
      last_raw_[i] = raw[size + i];
      last_smooth_[i] = smooth[size + i];
    }
    last_sums_[0] = sums[tick_count];
    last_sums_[1] = sums[tick_count + 1];

    for (int block = 0; block < Blocks; ++block) {
      slope.append<block_size>(smooth + memory + block * block_size);
      envelope.append<block_ticks>(ticks + block * block_ticks);
      appended(block);
    }
  }

 private:
  static constexpr int memory = 4;
  float last_raw_[memory] = {}, last_smooth_[memory] = {}, last_sums_[2] = {};
};

template <int Count>
float highest(const float* values) {
  static_assert(Count % 4 == 0);
  float lanes[4] = {values[0], values[1], values[2], values[3]};
  for (int i = 4; i < Count; i += 4) {
    for (int j = 0; j < 4; ++j) lanes[j] = std::max(lanes[j], values[i + j]);
  }
  return std::max(std::max(lanes[0], lanes[2]), std::max(lanes[1], lanes[3]));
}

// Whether *tick is the highest point of the envelope within 67 ms.
inline bool is_peak(const float* tick) {
  const float before = std::max(tick[-1], tick[-2]), after = std::max(tick[1], tick[2]);
  return (tick[0] > before) & (tick[0] >= after);
}

// First differences in float. Taking them in the input's own type removes any offset before
// precision is lost; a gap reads as a flat line, with no step at its ends.
template <typename Sample>
class Differencer {
 public:
  explicit Differencer(Sample scale) : scale_(scale) {}

  template <int Size = block_size>
  void run(const Sample* values, float* differences) {
    // Most blocks have no gap, and this loop vectorises.
    int irregular = missing_;
    Sample before[Size];
    before[0] = previous_;
    std::copy_n(values, Size - 1, before + 1);
    ECGCORE_KEEP_LOOP
    for (int i = 0; i < Size; ++i) differences[i] = difference(values[i], before[i], irregular);
    if (irregular) {
      for (int i = 0; i < Size; ++i) differences[i] = next(values[i]);
    } else {
      previous_ = values[Size - 1];
    }
  }

 private:
  // Bridging a dropout of up to 33 ms keeps the QRS around it whole.
  static constexpr int max_bridged = 4;
  // Beyond these, sums of squares would leave float's range.
  static constexpr float smallest = 1e-15f, largest = 1e15f;
  static constexpr Sample rounding = 16 * std::numeric_limits<Sample>::epsilon();

  float next(Sample value) {
    if (!(std::fabs(value) <= std::numeric_limits<Sample>::max())) {
      missing_ = std::min(missing_ + 1, max_bridged + 1);
      return 0;
    }
    int irregular = 0;
    const float change = missing_ > max_bridged ? 0 : difference(value, previous_, irregular);
    previous_ = value;
    missing_ = 0;
    return irregular ? 0 : change;
  }

  // A change within rounding error is none, so that a flat line stays flat.
  float difference(Sample value, Sample previous, int& irregular) const {
    const auto change = static_cast<float>((value - previous) * scale_);
    const float error = std::fabs(static_cast<float>(value * (rounding * scale_)));
    irregular |= !(std::fabs(change) < largest);
    return std::fabs(change) > error + smallest ? change : 0;
  }

  Sample scale_, previous_ = 0;
  int missing_ = max_bridged + 1;
};

}  // namespace ecgcore::qrs

// One deflection of the signal: where its peak is, how large it is and what it looks like.
#pragma once

#include "ecgcore/qrs_bands.hpp"

namespace ecgcore::qrs {

// 200 ms of slope around the peak.
inline constexpr int shape_size = 24;

// Correlations: between beats of one origin, when clean and when noisy.
inline constexpr float same_shape = 0.93f, similar_shape = 0.85f;

struct Shape {
  float values[shape_size] = {};

  float dot(const Shape& other) const { return dot_in_lanes<shape_size>(values, other.values); }

  // Scales to unit length, so that `dot` is a correlation, and returns the former length.
  float normalise() {
    const float length = std::sqrt(dot(*this));
    const float scale = length > 0 ? 1 / length : 0;
    for (float& value : values) value *= scale;
    return length;
  }

  void approach(const Shape& other, float weight) {
    for (int i = 0; i < shape_size; ++i) values[i] += weight * (other.values[i] - values[i]);
    normalise();
  }
};

struct Deflection {
  std::int64_t index;  // the peak is where the slope crosses zero, `fraction` after slope[index]
  float fraction;
  float polarity;  // 1 for a maximum, -1 for a minimum
  float lean;      // how strongly this deflection alone speaks for a maximum
  float height;    // of the envelope
  float size;      // of the slope
  Shape shape;

  float sharpness() const { return size > 0 ? height / size : 0; }
};

// How far the peak stands above the nearer of the levels 0.1 s to each side; negative for a trough.
inline float swing_of(const Deflection& wave) {
  constexpr int half = shape_size / 2;
  float rise = 0, fall = 0;
  for (int i = 0; i < half; ++i) rise += wave.shape.values[i], fall -= wave.shape.values[half + i];
  if (rise * fall <= 0) return 0;
  return wave.size * (rise > 0 ? std::min(rise, fall) : std::max(rise, fall));
}

inline float seconds_between(const Deflection& earlier, const Deflection& later) {
  const auto whole = static_cast<int>(later.index - earlier.index);
  return (static_cast<float>(whole) + later.fraction - earlier.fraction) * (1.0f / rate_hz);
}

// Describes the deflection under an envelope peak. `habit`, from -1 to 1, is the polarity of
// recent beats: it keeps the mark on one wave when R and S are about equal.
inline Deflection describe(const Bands& bands, std::int64_t tick, float habit) {
  constexpr int reach = 12, search = 9, margin = shape_size / 2;
  // Of two similar waves the first is the R wave.
  constexpr float first_wave_bonus = 0.2f, habit_weight = 0.3f;
  const std::int64_t first = tick_centre(tick) - reach;
  const float* slope = bands.slope.from(first - margin) + margin;

  float total = 0;
  for (int i = 0; i < 2 * reach; ++i) total += slope[i];
  const float drift = total / (2 * reach);
  float level = 0, up = 0, down = 0;
  int up_at = reach, down_at = reach;
  for (int i = 0; i < reach - search; ++i) level += slope[i] - drift;
  for (int i = reach - search; i < reach + search; ++i) {
    level += slope[i] - drift;
    up_at = level > up ? i : up_at;
    up = std::max(up, level);
    down_at = level < down ? i : down_at;
    down = std::min(down, level);
  }

  Deflection found;
  const float order = up_at < down_at ? 1.0f : up_at > down_at ? -1.0f : 0.0f;
  found.lean = up > down ? (up + down) / (up - down) + first_wave_bonus * order : 0;
  found.polarity = found.lean + habit_weight * habit >= 0 ? 1.0f : -1.0f;
  const int at = found.polarity > 0 ? up_at : down_at;
  const float bend = slope[at] - slope[at + 1];
  found.index = first + at;
  found.fraction = bend != 0 ? std::clamp((slope[at] - drift) / bend, 0.0f, 1.0f) : 0.5f;
  found.height = bands.envelope[tick];
  const float* window = slope + at - margin;
  for (int i = 0; i < shape_size; ++i) {
    found.shape.values[i] = window[i] + found.fraction * (window[i + 1] - window[i]);
  }
  found.size = found.shape.normalise();
  return found;
}

}  // namespace ecgcore::qrs

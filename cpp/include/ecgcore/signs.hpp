// What the last five seconds of a stream look like: the inputs of the monitor's alarm rules.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>

#include "ecgcore/beat_shape.hpp"
#include "ecgcore/qrs_history.hpp"

namespace ecgcore {

// None depends on the signal's gain, offset or sign.
//   rest: the share of the time with a slope under a tenth of the steepest
//   peakedness: the slope's RMS over its mean size
//   leakage: what is left of the waves when added to themselves half a period later
//   frequency, wave_rate: from their slope, in Hz, and from their swings, a minute
//   hiss, drift: the bends over the slopes, and what is under 2 Hz over the waves
//   size, steepness, hum: logs of the waves, steepest slope and sharp bends, over the usual
//   consistency, beat_rate: how alike the detector's last beats are, and their rate
//   usual_beats: how many beats a second still bend as this patient's normal beat does
inline constexpr const char* sign_names[] = {
    "rest", "peakedness", "leakage", "frequency",   "hiss",      "drift",      "wave_rate",
    "size", "steepness",  "hum",     "consistency", "beat_rate", "usual_beats"};
using Signs = std::array<float, std::size(sign_names)>;

// Every second it measures the last two, and the signs are the means of four such parts.
class SignMeter {
 public:
  static constexpr int second_ticks = static_cast<int>(beat::tick_rate_hz);

  // Takes each beat's feature of that name.
  void add_beat(float bend_match) {
    constexpr float unlike = 0.7f, alike = 0.9f;
    new_usual_beats_ += std::clamp((bend_match - unlike) / (alike - unlike), 0.0f, 1.0f);
  }

  // `sharpest` is a bend of the unsmoothed signal in the last second.
  void add_second(const beat::History& history, const qrs::History& beats, float sharpest) {
    const Part newest = measure(history);
    if (count_ == 0) parts_.fill(newest), usual_ = newest;
    usual_beats_[count_ % kept_parts] = new_usual_beats_;
    new_usual_beats_ = 0.0f;
    parts_[count_++ % kept_parts] = newest;
    follow_usual(newest, beats);
    hum_ = log_of(sharpest) - usual_[steepness];
  }

  // Until then the first part stands in for the others.
  bool is_full() const { return count_ > kept_parts; }

  Signs signs(const qrs::History& beats) const {
    Signs signs{};
    for (const Part& part : parts_) {
      for (std::size_t i = 0; i < part.size(); ++i)
        signs[i] += part[i] / static_cast<float>(kept_parts);
    }
    signs[size] -= usual_[size];
    // One beat among the parts shows that the line is not flat.
    for (const Part& part : parts_) signs[steepness] = std::max(signs[steepness], part[steepness]);
    signs[steepness] -= usual_[steepness];
    float* out = signs.data() + part_size;
    *out++ = hum_;
    *out++ = beats.consistency;
    *out++ = 60.0f / beats.rr_s;
    for (const float count : usual_beats_) *out += count / static_cast<float>(kept_parts);
    return signs;
  }

 private:
  enum { rest, peakedness, leakage, frequency, hiss, drift, wave_rate, size, steepness, part_size };
  using Part = std::array<float, part_size>;
  static constexpr std::size_t kept_parts = 4;
  // The waves are smooth enough to be read at every second tick.
  static constexpr int points = second_ticks, ticks = 2 * points, compared_points = 100;
  static constexpr float point_rate_hz = beat::tick_rate_hz / 2, pi = 3.14159265f;
  static constexpr float longest_half_points = points - compared_points;

  static float log_of(float value) { return std::log(value + 1e-20f); }

  // Only beats that resemble one another say what size is usual, and they move it slowly.
  void follow_usual(const Part& newest, const qrs::History& beats) {
    constexpr float step = 0.05f;
    const bool fresh = beats.last.index != last_beat_;
    last_beat_ = beats.last.index;
    if (!fresh || beats.consistency < 0.85f) return;
    for (const std::size_t i : {size, steepness}) {
      usual_[i] =
          settled_ < 4 ? newest[i] : usual_[i] + std::clamp(newest[i] - usual_[i], -step, step);
    }
    settled_ += settled_ < 4;
  }

  static Part measure(const beat::History& history) {
    constexpr float drift_gain = 0.18f;  // a corner at 2 Hz
    float raw[ticks];
    history.copy(history.ticks() - ticks, ticks, raw);
    // Each point overwrites ticks that are done with: its wave, and then its slope.
    float level = raw[0], before = raw[0], last_slope = 0.0f;
    float waves = 0.0f, slopes = 0.0f, bends = 0.0f, drifts = 0.0f, slope_power = 0.0f, peak = 0.0f;
    for (float* at = raw; at != raw + ticks; at += 2) {
      const float first = at[0] - before, second = at[1] - at[0];
      before = at[1];
      level += drift_gain * (before - level);
      const float wave = before - level, slope = first + second;
      bends += std::fabs(second - first) + std::fabs(first - last_slope);
      last_slope = second;
      waves += std::fabs(wave);
      drifts += std::fabs(level);
      slopes += std::fabs(slope);
      slope_power += slope * slope;
      if (std::fabs(slope) > peak) peak = std::fabs(slope);
      at[0] = wave, at[1] = slope;
    }
    // What is left when the wave is added to itself half a period later: nothing, of a sine.
    const float radians_per_point = beat::ratio(slopes, waves);
    const int half =
        2 *
        static_cast<int>(std::min(beat::ratio(pi, radians_per_point), longest_half_points) + 0.5f);
    const float still = 0.1f * peak;
    float left = 0.0f, whole = 0.0f, turn = 0.6f * waves / points;
    int resting = 0, swings = 0;
    for (const float* at = raw + ticks - 2 * compared_points; at != raw + ticks; at += 2) {
      left += std::fabs(at[0] + at[-half]);
      whole += std::fabs(at[0]) + std::fabs(at[-half]);
      resting += std::fabs(at[1]) < still;
      if (at[0] * turn > turn * turn) turn = -turn, ++swings;
    }
    Part part;
    part[rest] = static_cast<float>(resting) / compared_points;
    part[peakedness] = beat::ratio(std::sqrt(slope_power * points), slopes);
    part[leakage] = beat::ratio(left, whole);
    part[frequency] = point_rate_hz / (2 * pi) * radians_per_point;
    part[hiss] = std::min(beat::ratio(bends, slopes), 3.0f);
    part[drift] = std::min(beat::ratio(drifts, waves), 3.0f);
    part[wave_rate] = static_cast<float>(swings) * (30 * point_rate_hz / compared_points);
    part[size] = log_of(waves);
    part[steepness] = log_of(peak);
    return part;
  }

  std::array<Part, kept_parts> parts_{};
  Part usual_{};
  std::int64_t last_beat_ = 0;
  std::uint32_t count_ = 0;
  int settled_ = 0;
  std::array<float, kept_parts> usual_beats_{};
  float new_usual_beats_ = 0.0f, hum_ = 0.0f;
};

}  // namespace ecgcore

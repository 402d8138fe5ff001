// The waveform of one beat, cut out around the middle of its QRS complex, and how two compare.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "beat_signal.hpp"
#include "filters.hpp"

namespace ecgcore::beat {

template <std::size_t N>
using Wave = std::array<float, N>;

template <std::size_t N>
float dot(const Wave<N>& a, const Wave<N>& b) {
  return dot_in_lanes<N>(a.data(), b.data());
}

inline float ratio(float top, float bottom) { return bottom > 0.0f ? top / bottom : 0.0f; }

template <std::size_t N>
float norm(const Wave<N>& wave) {
  return std::sqrt(dot(wave, wave));
}

template <std::size_t N>
float correlation(const Wave<N>& a, const Wave<N>& b) {
  return ratio(dot(a, b), norm(a) * norm(b));
}

template <std::size_t N>
float distance(const Wave<N>& a, const Wave<N>& b) {
  Wave<N> difference;
  for (std::size_t i = 0; i < N; ++i) difference[i] = a[i] - b[i];
  return norm(difference);
}

template <std::size_t N>
void blend(Wave<N>& mean, const Wave<N>& wave, float weight) {
  for (std::size_t i = 0; i < N; ++i) mean[i] += weight * (wave[i] - mean[i]);
}

template <std::size_t N>
void remove_mean(Wave<N>& wave) {
  float sum = 0.0f;
  for (const float value : wave) sum += value;
  for (float& value : wave) value -= sum / static_cast<float>(N);
}

template <std::size_t N>
void remove_trend(Wave<N>& wave) {
  remove_mean(wave);
  Wave<N> ramp;
  for (std::size_t i = 0; i < N; ++i) ramp[i] = static_cast<float>(i) - 0.5f * (N - 1);
  const float slope = dot(wave, ramp) / dot(ramp, ramp);
  for (std::size_t i = 0; i < N; ++i) wave[i] -= slope * ramp[i];
}

inline constexpr int qrs_ticks = 28;
using Qrs = Wave<qrs_ticks>;

// Waves are divided by `size`, so that means of them ignore gain and outsized artefacts.
struct Shape {
  Wave<12> p{};  // 270 to 80 ms before the middle of the QRS complex
  Qrs qrs{};     // 115 ms either side
  Wave<12> t{};  // 90 to 380 ms after
  Qrs slope{};   // of qrs, per tick
  float size = 0.0f;
  float width_ms = 0.0f;
  float spike = 0.0f;   // log of how far one sharp bend stands out from the rest
  float noise = 0.0f;   // roughness around the complex, over its size
  float unrest = 0.0f;  // how far the line travels in the 300 ms before the complex, over its size
  float step = 0.0f;    // the change of level from before the P wave to after the T, over its size
  bool cut_short = false;  // by a gap, or by an end of the signal
};

// With the products that every comparison needs. Take them again after `qrs` or `slope` changes.
struct GaugedShape : Shape {
  float power = 0.0f, steepness = 0.0f, overlap = 0.0f;

  GaugedShape() = default;
  GaugedShape(const Shape& shape) : Shape(shape) { take_products(); }
  void take_products() {
    power = dot(qrs, qrs), steepness = dot(slope, slope), overlap = dot(qrs, slope);
  }
};

// The share of one QRS complex that the other cannot account for at any gain: 0 to 2.
inline float mismatch(const GaugedShape& beat, const GaugedShape& usual) {
  // To first order a misalignment adds a multiple of the slope. Up to a tick of that is forgiven.
  const float along = dot(beat.qrs, usual.slope);
  const float lag = along - usual.overlap;
  const float shift = ratio(lag, std::max(usual.steepness, std::fabs(lag)));
  const float shifted = usual.power + shift * (2.0f * usual.overlap + shift * usual.steepness);
  const float scale = std::sqrt(positive_part(shifted) * beat.power);
  return positive_part(1.0f - ratio(dot(beat.qrs, usual.qrs) + shift * along, scale));
}

// The correlation of two complexes' bends, at their best alignment. A swing of the baseline hardly
// bends, so a normal complex that rides on one still matches.
inline float bend_match(const Shape& beat, const Shape& usual, int reach_ticks) {
  constexpr int furthest = qrs_ticks - 4;  // beyond this, no two bends meet
  const int reach = std::min(reach_ticks, furthest);
  float bends[qrs_ticks + 2 * furthest] = {};
  float* const own = bends + furthest;
  Qrs usual_bends{};
  for (std::size_t i = 2; i < qrs_ticks - 2; ++i) {
    own[i] = beat.slope[i + 1] - beat.slope[i - 1];
    usual_bends[i] = usual.slope[i + 1] - usual.slope[i - 1];
  }
  float best = 0.0f;
  for (int shift = -reach; shift <= reach; ++shift) {
    best = std::max(best, dot_in_lanes<qrs_ticks>(own + shift, usual_bends.data()));
  }
  return ratio(best, std::sqrt(dot_in_lanes<qrs_ticks>(own, own)) * norm(usual_bends));
}

// Positive if the T wave points away from the complex, as it does after a ventricular beat.
inline float discordance(const Shape& beat) {
  float area = 0.0f, t_wave = 0.0f;
  for (std::size_t i = 7; i < qrs_ticks - 7; ++i) area += beat.qrs[i];
  for (std::size_t i = 3; i < 9; ++i) t_wave += beat.t[i];
  return -area * t_wave;
}

// The stretch of signal around a mark from which a Shape is cut.
class Excerpt {
 public:
  static constexpr int before_ticks = 52;
  static constexpr int after_ticks = 54;

  Excerpt(const History& history, std::int64_t mark) : history_(history), mark_(mark) {
    history.copy(mark - before_ticks, length, values_);
    middle_ = find_middle();
  }

  // How far the middle of the complex lies after the mark's tick.
  float offset_ticks() const { return middle_ - before_ticks; }

  // False in a gap, on a flat line, and for a mark that is no longer held.
  bool cut(Shape& shape) const {
    constexpr int core_ticks = 3;
    if (!history_.holds(mark_ - core_ticks) && !history_.holds(mark_ + core_ticks)) return false;
    if (history_.has_gap(mark_ - core_ticks, mark_ + core_ticks)) return false;
    sample<1>(shape.qrs, -13.5f);
    sample<2>(shape.p, -32.5f);
    sample<3>(shape.t, 11.0f);
    remove_mean(shape.qrs);
    remove_trend(shape.p);
    remove_mean(shape.t);
    shape.size = norm(shape.qrs);
    if (!(shape.size > 0.0f)) return false;
    const float gain = 1.0f / shape.size;
    for (float& value : shape.qrs) value *= gain;
    for (float& value : shape.p) value = std::clamp(value * gain, -1.0f, 1.0f);
    for (float& value : shape.t) value = std::clamp(value * gain, -1.0f, 1.0f);
    shape.slope.front() = shape.slope.back() = 0.0f;
    for (std::size_t i = 1; i + 1 < qrs_ticks; ++i) {
      shape.slope[i] = 0.5f * (shape.qrs[i + 1] - shape.qrs[i - 1]);
    }
    shape.width_ms = width_ms(shape.slope);
    shape.spike = spike();
    shape.noise = gain * std::min(roughness(-34, -12), roughness(14, 36));
    const int middle = static_cast<int>(middle_);
    shape.unrest = gain * travel(std::max(middle - 48, 0), middle - 14);
    shape.step = gain * std::fabs(level(length - 8) - level(std::max(middle - 38, 0)));
    constexpr int half_complex_ticks = 10;
    const std::int64_t first = mark_ - half_complex_ticks, last = mark_ + half_complex_ticks;
    shape.cut_short =
        !history_.holds(first) || !history_.holds(last) || history_.has_gap(first, last);
    return true;
  }

 private:
  static constexpr int length = before_ticks + after_ticks;
  static constexpr int search_ticks = 12;  // a mark may be anywhere in a wide complex
  static constexpr int reach_ticks = 10;

  // The centre of the squared slope: unlike a peak, it cannot jump between R and S.
  float find_middle() const {
    constexpr int first = before_ticks - search_ticks - reach_ticks;
    constexpr int count = 2 * (search_ticks + reach_ticks) + 1;
    float energy[count];
    for (int i = 0; i < count; ++i) {
      const float slope = values_[first + i + 1] - values_[first + i - 1];
      energy[i] = slope * slope;
    }
    float sums[2 * search_ticks + 1];
    ECGCORE_KEEP_LOOP
    for (int i = reach_ticks; i < count - reach_ticks; ++i) {
      float sum = energy[i];
      for (int k = 1; k <= 3; ++k) sum += energy[i - k] + energy[i + k];
      sums[i - reach_ticks] = sum;
    }
    int steepest = 0;
    float most = 0.0f;
    for (int i = 0; i <= 2 * search_ticks; ++i) {
      steepest = std::max(steepest, (sums[i] > most) * (i + reach_ticks));
      most = std::max(most, sums[i]);
    }
    auto middle = static_cast<float>(steepest > 0 ? steepest : count / 2);
    for (int round = 0; round < 3; ++round) {
      const int from = static_cast<int>(middle + 0.5f) - reach_ticks;
      float mass = 0.0f, moment = 0.0f;
      for (int i = 0; i <= 2 * reach_ticks; ++i) {
        const float away = static_cast<float>(from + i) - middle;
        const float weight =
            energy[from + i] * positive_part(reach_ticks * reach_ticks - away * away);
        mass += weight;
        moment += weight * away;
      }
      middle = std::clamp(middle + ratio(moment, mass), static_cast<float>(reach_ticks),
                          static_cast<float>(count - 1 - reach_ticks));
    }
    return middle + first;
  }

  // Each point is the mean of `Stride` ticks, starting `from` ticks after the middle.
  template <std::size_t Stride, std::size_t N>
  void sample(Wave<N>& wave, float from) const {
    const int tick = static_cast<int>(middle_ + from);
    const float fraction = middle_ + from - static_cast<float>(tick);
    constexpr int count = N * Stride;
    const int inside = std::min(count, length - 1 - tick);
    float between[count];
    for (int i = 0; i < inside; ++i) {
      between[i] = values_[tick + i] + fraction * (values_[tick + i + 1] - values_[tick + i]);
    }
    for (int i = inside; i < count; ++i) between[i] = between[inside - 1];
    for (std::size_t i = 0; i < N; ++i) {
      float sum = 0.0f;
      for (std::size_t k = 0; k < Stride; ++k) sum += between[i * Stride + k];
      wave[i] = sum / Stride;
    }
  }

  // The length of an even stretch of slope with the same spread; it needs no onset or end.
  static float width_ms(const Qrs& slope) {
    constexpr float background = 0.12f;
    float steepest = 0.0f;
    for (const float value : slope) steepest = std::max(steepest, std::fabs(value));
    float mass = 0.0f, first = 0.0f, second = 0.0f;
    for (std::size_t i = 0; i < qrs_ticks; ++i) {
      const float weight = positive_part(std::fabs(slope[i]) - background * steepest);
      const float time = static_cast<float>(i) - 0.5f * qrs_ticks;
      mass += weight;
      first += weight * time;
      second += weight * time * time;
    }
    const float mean = ratio(first, mass);
    const float variance = std::max(1.0f, ratio(second, mass) - mean * mean);
    return std::sqrt(12.0f * variance) * 1000.0f / tick_rate_hz;
  }

  float bend(int i) const { return std::fabs(values_[i - 1] - 2.0f * values_[i] + values_[i + 1]); }

  float roughness(int from, int to) const {
    const int middle = static_cast<int>(middle_);
    float sum = 0.0f;
    for (int i = middle + from; i < middle + to; ++i) sum += bend(i);
    return sum / static_cast<float>(to - from);
  }

  float travel(int from, int to) const {
    float sum = 0.0f;
    for (int i = from; i + 2 <= to; i += 2) sum += std::fabs(values_[i + 2] - values_[i]);
    return sum;
  }

  float level(int from) const {
    return 0.25f * (values_[from] + values_[from + 2] + values_[from + 4] + values_[from + 6]);
  }

  float spike() const {
    const int middle = static_cast<int>(middle_);
    const std::int64_t tick = mark_ - before_ticks + middle;
    float smooth = 0.0f;
    for (int i = middle - 14; i <= middle + 8; ++i) smooth = std::max(smooth, bend(i));
    // A pacing spike stands alone. Muscle noise, hum and a notched complex are sharp in many
    // places.
    const float background = std::max(smooth, history_.sharpest_bends(tick - 17, tick + 26).back());
    const float sharpest = history_.sharpest_bends(tick - 17, tick + 2).front();
    return std::log(std::clamp(ratio(sharpest, background), 1.0f, 20.0f));
  }

  const History& history_;
  std::int64_t mark_;
  float middle_ = 0.0f;
  float values_[length];
};

}  // namespace ecgcore::beat

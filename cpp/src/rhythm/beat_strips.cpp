#include "rhythm/beat_strips.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "sums.hpp"

namespace ecgcore::rhythm {
namespace {

using namespace sums;

template <std::size_t N>
struct Shape {
  std::array<float, N> values;  // without their best straight line, and of length 1
  float size;                   // their length before that, which is never 0

  Shape() = default;
  explicit Shape(const float* raw) {
    constexpr float middle = 0.5f * (N - 1), ramp_power = N * (N * N - 1) / 12.0f;
    std::array<float, N> ramp;
    for (std::size_t i = 0; i < N; ++i) ramp[i] = static_cast<float>(static_cast<int>(i)) - middle;
    const float mean = sum(raw, N) / N, slope = dot(raw, ramp.data(), N) / ramp_power;
    for (std::size_t i = 0; i < N; ++i) values[i] = raw[i] - mean - slope * ramp[i];
    size = std::sqrt(along(values.data())) + 1e-9f;
    for (float& value : values) value /= size;
  }

  float along(const float* other) const { return dot(values.data(), other, N); }
};

std::int64_t samples_in(double seconds, double fs) {
  return static_cast<std::int64_t>(std::nearbyint(seconds * fs));
}

// The median time from QRS onset to R peak nearby, so that its errors do not blur the P waves.
std::vector<double> steady_onsets_s(const std::vector<double>& onsets_s) {
  constexpr std::int64_t reach = 7;
  const auto last = static_cast<std::int64_t>(onsets_s.size()) - 1;
  if (last < 1) return onsets_s;
  const auto mirrored = [&](std::int64_t at) {
    while (at < 0 || at > last) at = at < 0 ? -at : 2 * last - at;
    return onsets_s[static_cast<std::size_t>(at)];
  };
  std::array<double, 2 * reach + 1> sorted;
  for (std::size_t k = 0; k < sorted.size(); ++k) sorted[k] = mirrored(std::int64_t(k) - reach);
  std::sort(sorted.begin(), sorted.end());
  std::vector<double> medians(onsets_s.size());
  for (std::int64_t beat = 0; beat <= last; ++beat) {
    medians[static_cast<std::size_t>(beat)] = sorted[reach];
    // One leaves and one comes, with no branch to mispredict.
    const double leaving = mirrored(beat - reach);
    double coming = mirrored(beat + reach + 1);
    for (std::size_t k = 0; k + 1 < sorted.size(); ++k) {
      const double stays = sorted[k + (sorted[k] >= leaving)];
      sorted[k] = std::min(stays, coming);
      coming = std::max(stays, coming);
    }
    sorted.back() = coming;
  }
  return medians;
}

constexpr int twin_length = 17;
// Where the blocked P wave lies before the conducted one, as a share of the interval: a half in
// 2:1 block, more in Wenckebach's, and a third in 3:1.
constexpr double nearest_twin = 0.3, furthest_twin = 0.64;

// `p_wave` is the conducted one, at the end of a strip that reaches back to the furthest twin.
bool has_twin_p(const float* p_wave, double rr_s, double since_beat_s) {
  constexpr double t_wave_over_s = 0.42;
  // Against the conducted P wave: the twin's squared difference, and the waves between the two.
  constexpr float most_difference = 0.2f, most_unrest = 0.35f;
  const Shape<twin_length> own(p_wave);
  const auto size_at = [&](int back) { return own.along(p_wave - back) / own.size; };

  const double last = strip_rate_hz * std::min(furthest_twin * rr_s, since_beat_s - t_wave_over_s);
  int best = static_cast<int>(std::ceil(nearest_twin * strip_rate_hz * rr_s));
  if (best > last) return false;
  float largest = size_at(best);
  for (int back = best + 1; back <= last; ++back) {
    if (const float size = size_at(back); size > largest) largest = size, best = back;
  }
  const Shape<twin_length> twin(p_wave - best);
  const float gain = twin.size / own.size;
  if (best < 2 * twin_length || gain * gain - 2 * largest + 1 >= most_difference) return false;
  // Fibrillation and noise have such waves everywhere; in block the line between the two is flat.
  for (int back = twin_length; back <= best - twin_length; ++back) {
    if (std::abs(size_at(back)) >= most_unrest) return false;
  }
  return true;
}

}  // namespace

void compare_beats(const StripCutter& cutter, const std::int64_t* beats, std::size_t count,
                   double* likeness, double* log_sizes) {
  constexpr double reach_s = 0.12;
  constexpr std::size_t length = 25;
  // In bigeminy and trigeminy the last beat of the same shape is up to three beats back.
  constexpr std::size_t lags = 3;
  std::array<Shape<length>, lags + 1> recent;
  const std::int64_t reach = samples_in(reach_s, cutter.fs());
  std::vector<Place> places(count);
  for (std::size_t i = 0; i < count; ++i) places[i] = {beats[i] - reach, length};
  cutter.cut(places, [&](std::size_t i, const float* strip, double unit) {
    const Shape<length>& shape = recent[i % recent.size()] = Shape<length>(strip);
    log_sizes[i] = std::log(static_cast<double>(shape.size)) + (unit > 0 ? std::log(unit) : 0);
    likeness[i] = 0;
    for (std::size_t j = i - std::min(i, lags); j < i; ++j) {
      const double unequal = std::cosh(std::clamp(log_sizes[i] - log_sizes[j], -20.0, 20.0));
      const double alike =
          static_cast<double>(shape.along(recent[j % recent.size()].values.data())) / unequal;
      likeness[i] = std::max(likeness[i], alike);
      likeness[j] = std::max(likeness[j], alike);
    }
  });
}

void cut_p_strips(const StripCutter& cutter, const std::int64_t* beats, const std::int64_t* onsets,
                  std::size_t count, float* strips, double* activity) {
  constexpr double usual_onset_s = 0.05;
  // The strips are low-passed, which spreads the QRS this far before its onset.
  constexpr double guard_s = 0.02;
  constexpr std::size_t before = p_step + p_length, qrs_length = 14;
  std::vector<double> onsets_s(count, usual_onset_s);
  for (std::size_t i = 0; i < count; ++i) {
    if (onsets[i] < 0) continue;
    onsets_s[i] = std::clamp(static_cast<double>(beats[i] - onsets[i]) / cutter.fs(), 0.02, 0.14);
  }
  onsets_s = steady_onsets_s(onsets_s);
  std::vector<Place> places(count);
  for (std::size_t i = 0; i < count; ++i) {
    const double lead_s = onsets_s[i] + guard_s + before / strip_rate_hz;
    places[i] = {beats[i] - samples_in(lead_s, cutter.fs()), before + qrs_length};
  }
  cutter.cut(places, [&](std::size_t i, const float* strip, double) {
    std::copy_n(strip, before, strips + i * before);
    float low = strip[before], high = low;
    for (std::size_t k = before + 1; k < before + qrs_length; ++k) {
      low = std::min(low, strip[k]), high = std::max(high, strip[k]);
    }
    const double rms = static_cast<double>(Shape<p_length>(strip + p_step).size) /
                       std::sqrt(static_cast<double>(p_length));
    activity[i] = std::log10(std::min(rms / (static_cast<double>(high - low) + 1e-9), 1.0) + 0.002);
  });
}

const PCoherence::Values& PCoherence::shape_of(std::size_t row) {
  Kept& kept = kept_[row % kept_.size()];
  if (kept.row == row) return kept.values;
  const float* strip = strips_ + row * (p_step + p_length);
  float values[p_length];
  for (std::size_t i = 0; i < p_length; ++i) {
    values[i] = strip[p_step + i] - (of_slopes_ ? strip[i] : 0.0f);
  }
  kept = {row, Shape<p_length>(values).values};
  return kept.values;
}

double PCoherence::operator()(std::size_t first, std::size_t end) {
  std::array<double, p_length> total{};
  double own = 0, weight_sum = 0, weight_squares = 0;
  for (std::size_t row = first; row < end; ++row) {
    const double weight = weights_[row];
    if (weight == 0) continue;
    const Values& shape = shape_of(row);
    for (std::size_t i = 0; i < p_length; ++i) {
      const double value = weight * static_cast<double>(shape[i]);
      total[i] += value;
      own += value * value;
    }
    weight_sum += weight;
    weight_squares += weight * weight;
  }
  const double pairs = weight_sum * weight_sum - weight_squares;
  const double shared = std::inner_product(total.begin(), total.end(), total.begin(), 0.0) - own;
  return pairs > 1e-6 ? shared / pairs : 0;
}

void find_twin_ps(const StripCutter& cutter, const std::int64_t* beats, const std::int64_t* p_peaks,
                  std::size_t count, bool* twins) {
  // A dropped beat leaves an interval at least this long, unless the atria are very fast.
  constexpr double shortest_rr_s = 0.95, longest_rr_s = 3.5;
  struct Interval {
    std::size_t beat;
    double rr_s, since_beat_s;
  };
  const double fs = cutter.fs();
  std::vector<Interval> intervals;
  std::vector<Place> places;
  for (std::size_t i = 1; i < count; ++i) {
    const std::int64_t p_peak = std::min(p_peaks[i], beats[i]);
    const double rr_s = static_cast<double>(beats[i] - beats[i - 1]) / fs;
    if (p_peak < 0 || rr_s < shortest_rr_s || rr_s > longest_rr_s) continue;
    const int reach = static_cast<int>(furthest_twin * rr_s * strip_rate_hz) + 1;
    intervals.push_back({i, rr_s, static_cast<double>(p_peak - beats[i - 1]) / fs});
    places.push_back({p_peak - samples_in((reach + twin_length / 2) / strip_rate_hz, fs),
                      static_cast<std::size_t>(reach + twin_length)});
  }
  std::fill_n(twins, count, false);
  cutter.cut(places, [&](std::size_t i, const float* strip, double) {
    const auto [beat, rr_s, since_beat_s] = intervals[i];
    twins[beat] = has_twin_p(strip + places[i].length - twin_length, rr_s, since_beat_s);
  });
}

}  // namespace ecgcore::rhythm

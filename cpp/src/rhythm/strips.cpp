#include "rhythm/strips.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "blocks/block.hpp"
#include "rhythm/sums.hpp"

namespace ecgcore::rhythm {
namespace {

constexpr double pi = 3.14159265358979323846;
// The kernel is tabulated at this many positions between two input samples.
constexpr std::size_t phases = 32;

// Needs at least one finite value.
void bridge_gaps(std::vector<float>& values) {
  const std::size_t count = values.size();
  for (std::size_t first = 0; first < count; ++first) {
    if (std::isfinite(values[first])) continue;
    std::size_t end = first;
    while (end < count && !std::isfinite(values[end])) ++end;
    const float before = values[first > 0 ? first - 1 : end];
    const float after = end < count ? values[end] : before;
    const float slope = (after - before) / static_cast<float>(end - first + 1);
    for (std::size_t i = first; i < end; ++i) {
      values[i] = before + slope * static_cast<float>(i - first + 1);
    }
    first = end;
  }
}

struct Range {
  double low, high;  // of the finite values
  bool whole;        // whether all are finite
};

Range finite_range(const double* values, std::int64_t count) {
  constexpr double most = std::numeric_limits<double>::max();
  constexpr int ways = 4;  // independent chains, so that no comparison waits for the one before
  double lows[ways] = {most, most, most, most}, highs[ways] = {-most, -most, -most, -most};
  const bool whole = blocks::all_finite(values, count);
  std::int64_t i = 0;
  for (; whole && i + ways <= count; i += ways) {
    for (int k = 0; k < ways; ++k) {
      lows[k] = std::min(lows[k], values[i + k]);
      highs[k] = std::max(highs[k], values[i + k]);
    }
  }
  for (; i < count; ++i) {
    if (!std::isfinite(values[i])) continue;
    lows[0] = std::min(lows[0], values[i]);
    highs[0] = std::max(highs[0], values[i]);
  }
  return {*std::min_element(lows, lows + ways), *std::max_element(highs, highs + ways), whole};
}

}  // namespace

StripCutter::StripCutter(const double* signal, std::int64_t length, double fs, LowPass filter)
    : signal_(signal), length_(length), fs_(fs), step_(fs / strip_rate_hz) {
  const double half_width = std::max(filter.length_s * fs, filter.least_samples) / 2;
  const double band = 2 * std::min(filter.cutoff_hz / fs, 0.45);
  taps_ = lanes * static_cast<std::size_t>(std::ceil(2 * half_width / lanes));
  kernels_.resize(phases * taps_);
  for (std::size_t phase = 0; phase < phases; ++phase) {
    float* kernel = &kernels_[phase * taps_];
    const double centre = static_cast<double>(taps_ / 2 - 1) + static_cast<double>(phase) / phases;
    for (std::size_t tap = 0; tap < taps_; ++tap) {
      const double offset = static_cast<double>(tap) - centre;
      if (std::abs(offset) > half_width) continue;
      const double sinc = offset == 0 ? band : std::sin(pi * band * offset) / (pi * offset);
      kernel[tap] = static_cast<float>(sinc * (0.54 + 0.46 * std::cos(pi * offset / half_width)));
    }
    const float gain = std::accumulate(kernel, kernel + taps_, 0.0f);
    for (std::size_t tap = 0; tap < taps_; ++tap) kernel[tap] /= gain;
  }
}

// Fills stretch_ with the samples scaled to [-1, 1], so that single precision suits any gain.
double StripCutter::load(std::int64_t first, std::size_t count) {
  const std::int64_t begin = std::clamp<std::int64_t>(first, 0, length_);
  const std::int64_t end =
      std::clamp<std::int64_t>(first + static_cast<std::int64_t>(count), 0, length_);
  const auto [low, high, whole] = finite_range(signal_ + begin, end - begin);
  const double unit = high / 2 - low / 2;
  if (unit < std::numeric_limits<double>::min()) return 0;
  const double middle = high / 2 + low / 2;
  const double gain = 1 / unit;
  const bool complete = whole && end - begin == static_cast<std::int64_t>(count);
  stretch_.resize(count);
  if (!complete) stretch_.assign(count, std::numeric_limits<float>::quiet_NaN());
  float* inside = stretch_.data() + (begin - first);
  for (std::int64_t i = 0; i < end - begin; ++i) {
    inside[i] = static_cast<float>((signal_[begin + i] - middle) * gain);
  }
  if (!complete) bridge_gaps(stretch_);
  return unit;
}

double StripCutter::cut(std::int64_t start, std::size_t count, float* strip) {
  const auto reach = static_cast<std::size_t>(static_cast<double>(count) * step_) + taps_ + 1;
  const double unit = load(start - static_cast<std::int64_t>(taps_ / 2 - 1), reach);
  if (unit == 0) {
    std::fill_n(strip, count, 0.0f);
    return 0;
  }
  const double phase_step = step_ * phases;
  double position = 0.5;
  for (std::size_t i = 0; i < count; ++i, position += phase_step) {
    const auto nearest = static_cast<std::size_t>(static_cast<std::int64_t>(position));
    strip[i] = dot(&stretch_[nearest / phases], &kernels_[nearest % phases * taps_], taps_);
  }
  return unit;
}

bool are_strip_values(const float* values, std::size_t count) {
  return std::all_of(values, values + count, [](float x) { return std::abs(x) < 10; });
}

}  // namespace ecgcore::rhythm

#include "rhythm/strips.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

#include "sums.hpp"

namespace ecgcore::rhythm {
namespace {

using namespace sums;

constexpr double pi = 3.14159265358979323846;
// The kernel is tabulated at this many positions between two input samples.
constexpr std::size_t phases = 32;
constexpr std::size_t tap_multiple = 2 * lanes;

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
  // Two chains, so that no comparison waits for the one before. A gap makes a product NaN.
  Pair lows[2] = {{most, most}, {most, most}}, highs[2] = {-lows[0], -lows[0]}, zeros[2] = {};
  std::int64_t i = 0;
  for (; i + 4 <= count; i += 4) {
#pragma GCC unroll 2
    for (int k = 0; k < 2; ++k) {
      const Pair pair = load(values + i + 2 * k);
      lows[k] = lows[k] < pair ? lows[k] : pair;
      highs[k] = highs[k] > pair ? highs[k] : pair;
      zeros[k] += pair * 0;
    }
  }
  Range range{std::min({lows[0][0], lows[0][1], lows[1][0], lows[1][1]}),
              std::max({highs[0][0], highs[0][1], highs[1][0], highs[1][1]}), true};
  if (std::isnan(zeros[0][0] + zeros[0][1] + zeros[1][0] + zeros[1][1])) {
    range = {most, -most, false};
    i = 0;
  }
  for (; i < count; ++i) {
    const double value = values[i];
    if (std::isfinite(value)) {
      range = {std::min(range.low, value), std::max(range.high, value), range.whole};
    } else {
      range.whole = false;
    }
  }
  return range;
}

}  // namespace

StripCutter::StripCutter(const double* signal, std::int64_t length, double fs, LowPass filter)
    : signal_(signal), length_(length), fs_(fs), step_(fs / strip_rate_hz) {
  const double half_width = std::max(filter.length_s * fs, filter.least_samples) / 2;
  const double band = 2 * std::min(filter.cutoff_hz / fs, 0.45);
  taps_ = tap_multiple * static_cast<std::size_t>(std::ceil(2 * half_width / tap_multiple));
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
  const auto next = [&](const float*& samples, const float*& kernel) {
    const auto nearest = static_cast<std::size_t>(static_cast<std::int64_t>(position));
    samples = &stretch_[nearest / phases];
    kernel = &kernels_[nearest % phases * taps_];
    position += phase_step;
  };
  std::array<const float*, lanes> samples, kernels;
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < lanes; ++k) next(samples[k], kernels[k]);
    const Lanes values = dots(samples, kernels, taps_);
    std::memcpy(strip + i, &values, sizeof values);
  }
  for (; i < count; ++i) {
    next(samples[0], kernels[0]);
    strip[i] = dot(samples[0], kernels[0], taps_);
  }
  return unit;
}

bool are_strip_values(const float* values, std::size_t count) {
  std::uint32_t large = 0;
  for (std::size_t i = 0; i < count; ++i) large |= !(std::abs(values[i]) < 10);
  return large == 0;
}

}  // namespace ecgcore::rhythm

#include "rhythm/strips.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace ecgcore::rhythm {
namespace {

constexpr double pi = 3.14159265358979323846;
// The kernel is tabulated at this many positions between two input samples.
constexpr std::size_t phases = 32;
constexpr std::size_t tap_multiple = 8;

// Needs at least one finite value.
void bridge_gaps(float* values, std::size_t count) {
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

std::size_t StripCutter::stretch_length(std::size_t strip_length) const {
  return static_cast<std::size_t>(static_cast<double>(strip_length) * step_) + taps_ + 1;
}

stretches::Filter StripCutter::filter_for(std::size_t strip_length) const {
  stretches::Filter filter{std::vector<stretches::Sum>(strip_length), kernels_, taps_};
  double position = 0.5;
  for (stretches::Sum& sum : filter.sums) {
    const auto nearest = static_cast<std::size_t>(position);
    sum = {nearest / phases, nearest % phases * taps_};
    position += step_ * phases;
  }
  return filter;
}

// Writes the samples scaled to [-1, 1], so that single precision suits any gain.
double StripCutter::load(const Place& place, float* stretch) const {
  const std::int64_t first = place.start - static_cast<std::int64_t>(taps_ / 2 - 1);
  const std::size_t count = stretch_length(place.length);
  const std::int64_t begin = std::clamp<std::int64_t>(first, 0, length_);
  const auto inside = static_cast<std::size_t>(
      std::clamp<std::int64_t>(first + static_cast<std::int64_t>(count), 0, length_) - begin);
  const auto [low, high, whole] = stretches::finite_range(signal_ + begin, inside);
  const double unit = high / 2 - low / 2;
  if (unit < std::numeric_limits<double>::min()) {
    std::fill_n(stretch, count, 0.0f);
    return 0;
  }
  if (inside < count) std::fill_n(stretch, count, std::numeric_limits<float>::quiet_NaN());
  stretches::scale(signal_ + begin, inside, high / 2 + low / 2, 1 / unit,
                   stretch + (begin - first));
  if (!whole || inside < count) bridge_gaps(stretch, count);
  return unit;
}

void StripCutter::cut(const std::vector<Place>& places, const Taker& take) const {
  using stretches::Batch, stretches::Upcoming;
  // Strips that lie far apart leave most of what is between them unread.
  const auto between = [&](const Place& first, const Place& last) {
    const std::size_t own = stretch_length(last.length);
    const std::int64_t begin = std::clamp<std::int64_t>(first.start, 0, length_);
    const std::int64_t end = std::clamp(last.start + std::int64_t(own), begin, length_);
    const auto count = static_cast<std::size_t>(end - begin);
    return Upcoming{signal_ + begin, count < 4 * Batch::size * own ? count : 0};
  };
  const auto longest = [&](std::size_t first, std::size_t count) {
    std::size_t length = 0;
    for (std::size_t i = first; i < first + count; ++i) length = std::max(length, places[i].length);
    return length;
  };
  const std::size_t length = longest(0, places.size());
  if (length == 0) return;
  Batch batch(filter_for(length), stretch_length(length));
  for (std::size_t first = 0; first < places.size(); first += Batch::size) {
    const std::size_t count = std::min(Batch::size, places.size() - first);
    double units[Batch::size];
    for (std::size_t i = 0; i < count; ++i) units[i] = load(places[first + i], batch.input(i));
    const std::size_t next = first + count, last = std::min(next + count, places.size()) - 1;
    batch.run(count, longest(first, count),
              next <= last ? between(places[next], places[last]) : Upcoming{});
    for (std::size_t i = 0; i < count; ++i) take(first + i, batch.output(i), units[i]);
  }
}

bool are_strip_values(const float* values, std::size_t count) {
  std::uint32_t large = 0;
  for (std::size_t i = 0; i < count; ++i) large |= !(std::abs(values[i]) < 10);
  return large == 0;
}

}  // namespace ecgcore::rhythm

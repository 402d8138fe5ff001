#include "waves/window.hpp"

#include <cmath>
#include <cstring>
#include <type_traits>

namespace ecgcore::waves {
namespace {

using sums::lanes;

constexpr double pi = 3.14159265358979323846;
constexpr std::array<double, 2> mains_hz{50, 60};
constexpr int qrs_reach = steps(80);
// In QRS heights. Bounds artefacts, so that sums of squares stay finite.
constexpr float largest_value = 1000;

// Hum is measured under a smooth arch on each side of the QRS complex, which has energy of its own
// at mains frequencies.
double hum_weight(int step) {
  constexpr int near = steps(40), far = steps(440);
  const int distance = std::abs(step - centre);
  if (distance <= near || distance >= far) return 0;
  return std::pow(std::sin(pi * (distance - near) / (far - near)), 2);
}

struct Carrier {
  Trace wave;
  Trace probe;  // its product with a trace is the amplitude of `wave` in it
};

// A cosine and a sine at each mains frequency.
std::array<Carrier, 4> make_carriers() {
  double total_weight = 0;
  for (int step = 0; step < window_size; ++step) total_weight += hum_weight(step);
  std::array<Carrier, 4> carriers;
  for (std::size_t k = 0; k < carriers.size(); ++k) {
    for (int step = 0; step < window_size; ++step) {
      const double phase = 2 * pi * mains_hz[k / 2] * step * step_ms / 1000;
      const double wave = k % 2 ? std::sin(phase) : std::cos(phase);
      carriers[k].wave[step] = static_cast<float>(wave);
      carriers[k].probe[step] = static_cast<float>(2 * wave * hum_weight(step) / total_weight);
    }
  }
  return carriers;
}

// Subtracting a fitted sinusoid, unlike a notch filter, does not ring after the QRS complex.
void remove_hum(Trace& trace) {
  static const std::array<Carrier, 4> carriers = make_carriers();
  std::array<float, 4> amplitudes;
  for (std::size_t k = 0; k < carriers.size(); ++k) {
    amplitudes[k] = dot(trace.data(), carriers[k].probe.data(), 2 * centre);
  }
  for (int step = 0; step < window_size; ++step) {
    float hum = 0;
    for (std::size_t k = 0; k < carriers.size(); ++k) hum += amplitudes[k] * carriers[k].wave[step];
    trace[step] -= hum;
  }
}

}  // namespace

WindowCutter::WindowCutter(const Lead& lead) : lead_(lead) {
  // A triangular kernel interpolates a slower signal and averages a faster one.
  const double samples_per_step = lead.fs * step_ms / 1000;
  const double radius = std::max(1.0, samples_per_step);
  taps_ = lanes * static_cast<int>(std::ceil(2 * radius / lanes));
  before_ = static_cast<int>(std::ceil(centre * samples_per_step + radius));
  weights_.resize(static_cast<std::size_t>(taps_) * window_size);
  for (int step = 0; step < window_size; ++step) {
    const double position = before_ + (step - centre) * samples_per_step;
    starts_[step] = static_cast<int>(std::floor(position - radius)) + 1;
    const auto weight = [&](int tap) {
      return std::max(0.0, radius - std::abs(starts_[step] + tap - position));
    };
    double total = 0;
    for (int tap = 0; tap < taps_; ++tap) total += weight(tap);
    for (int tap = 0; tap < taps_; ++tap) {
      weights_[static_cast<std::size_t>(step * taps_ + tap)] =
          static_cast<float>(weight(tap) / total);
    }
  }
  filled_.resize(static_cast<std::size_t>(starts_.back() + taps_));
  scaled_.resize(filled_.size());
}

template <typename Count>
void WindowCutter::resample(Count taps, Trace& trace) const {
  static_assert(window_size % lanes == 0);
  for (int step = 0; step < window_size; step += lanes) {
    std::array<const float*, lanes> weights, samples;
    for (int k = 0; k < lanes; ++k) {
      weights[k] = weights_.data() + (step + k) * taps;
      samples[k] = scaled_.data() + starts_[step + k];
    }
    const sums::Lanes totals = sums::dots(weights, samples, taps);
    std::memcpy(&trace[step], &totals, sizeof totals);
  }
}

void WindowCutter::cut(std::int64_t mark, Window& window) {
  window.origin = lead_.samples[mark];
  window.height = 0;
  if (!std::isfinite(window.origin)) return;

  const double* samples = fill_gaps(mark, window.known);
  // Unlike std::minmax_element, this has no branch to mispredict.
  double low = samples[starts_[centre]], high = low;
  for (int i = starts_[centre - qrs_reach]; i <= starts_[centre + qrs_reach]; ++i) {
    low = std::min(low, samples[i]);
    high = std::max(high, samples[i]);
  }
  if (!std::isnormal(high - low)) return;
  window.height = high - low;

  const double origin = window.origin, gain = 1 / window.height;
  for (std::size_t i = 0; i < scaled_.size(); ++i) {
    scaled_[i] = static_cast<float>((samples[i] - origin) * gain);
  }
  const auto size = static_cast<int>(scaled_.size());
  if (!(dot(scaled_.data(), scaled_.data(), size) < largest_value * largest_value)) {
    for (float& value : scaled_) value = std::fmin(largest_value, std::fmax(-largest_value, value));
  }
  if (taps_ == lanes) {
    // Up to 500 Hz. A count that is known when compiling halves the work.
    resample(std::integral_constant<int, lanes>{}, window.trace);
  } else {
    resample(taps_, window.trace);
  }
  remove_hum(window.trace);
}

// Returns the samples that the window needs, held level from the nearest gap or end outwards.
const double* WindowCutter::fill_gaps(std::int64_t mark, Span& known) {
  const auto needed = static_cast<std::int64_t>(filled_.size());
  const std::int64_t start = mark - before_;
  const std::int64_t lowest = std::max<std::int64_t>(start, 0);
  const std::int64_t highest = std::min(start + needed, lead_.length) - 1;
  std::int64_t first = mark, last = mark;
  if (highest - lowest + 1 == needed && blocks::all_finite(lead_.samples + start, needed)) {
    known = {0, window_size - 1};
    return lead_.samples + start;
  }
  while (first > lowest && std::isfinite(lead_.samples[first - 1])) --first;
  while (last < highest && std::isfinite(lead_.samples[last + 1])) ++last;

  const double steps_per_sample = 1000 / (lead_.fs * step_ms);
  const auto steps_in = [&](std::int64_t count) {
    return static_cast<int>(static_cast<double>(count) * steps_per_sample);
  };
  known = {std::max(0, centre - steps_in(mark - first)),
           std::min(window_size - 1, centre + steps_in(last - mark))};
  for (std::int64_t i = 0; i < needed; ++i) {
    filled_[static_cast<std::size_t>(i)] = lead_.samples[std::clamp(start + i, first, last)];
  }
  return filled_.data();
}

}  // namespace ecgcore::waves

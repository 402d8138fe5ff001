#include "waves/window.hpp"

#include <cmath>

#include "dispatch.hpp"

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
void remove_hum(const float* __restrict raw, float* __restrict trace) {
  static const std::array<Carrier, 4> carriers = make_carriers();
  std::array<float, 4> amplitudes;
  for (std::size_t k = 0; k < carriers.size(); ++k) {
    amplitudes[k] = dot(raw, carriers[k].probe.data(), 2 * centre);
  }
  for (int step = 0; step < window_size; ++step) {
    float hum = 0;
    for (std::size_t k = 0; k < carriers.size(); ++k) hum += amplitudes[k] * carriers[k].wave[step];
    trace[step] = raw[step] - hum;
  }
}

// A triangular kernel interpolates a slower signal and averages a faster one.
double kernel_radius(double fs) { return std::max(1.0, fs * step_ms / 1000); }

// Marks are whole samples, so one table of weights serves every beat.
stretches::Filter grid_filter(double fs, int before) {
  const double samples_per_step = fs * step_ms / 1000, radius = kernel_radius(fs);
  const int taps = lanes * static_cast<int>(std::ceil(2 * radius / lanes));
  stretches::Filter filter{{}, {}, static_cast<std::size_t>(taps)};
  for (int step = 0; step < window_size; ++step) {
    const double position = before + (step - centre) * samples_per_step;
    const int start = static_cast<int>(std::floor(position - radius)) + 1;
    const auto weight = [&](int tap) {
      return std::max(0.0, radius - std::abs(start + tap - position));
    };
    double total = 0;
    for (int tap = 0; tap < taps; ++tap) total += weight(tap);
    filter.sums.push_back({static_cast<std::size_t>(start), filter.weights.size()});
    for (int tap = 0; tap < taps; ++tap) {
      filter.weights.push_back(static_cast<float>(weight(tap) / total));
    }
  }
  return filter;
}

}  // namespace

WindowCutter::WindowCutter(const Lead& lead, const std::int64_t* marks, std::int64_t count)
    : lead_(lead),
      marks_(marks),
      count_(count),
      before_(static_cast<int>(
          std::ceil(centre * (lead.fs * step_ms / 1000) + kernel_radius(lead.fs)))),
      batch_(grid_filter(lead.fs, before_)),
      filled_(batch_.filter().inputs_for(window_size)) {}

void WindowCutter::cut(std::int64_t i, Window& window) {
  const std::size_t row = static_cast<std::size_t>(i) % frames_.size();
  if (row == 0) {
    const std::size_t rows = std::min(frames_.size(), static_cast<std::size_t>(count_ - i));
    for (std::size_t k = 0; k < rows; ++k) load((marks_ + i)[k], frames_[k], batch_.input(k));
    batch_.run(rows, window_size);
  }
  if (const std::int64_t later = i + std::int64_t(frames_.size()); later < count_) {
    const std::int64_t count =
        std::min(marks_[later] - marks_[later - 1], std::int64_t(filled_.size()));
    blocks::prefetch(lead_.samples, lead_.length,
                     marks_[later] - before_ + std::int64_t(filled_.size()) - count, count);
  }
  static_cast<Frame&>(window) = frames_[row];
  if (window.height > 0) at_widest([&] { remove_hum(batch_.output(row), window.trace.data()); });
}

void WindowCutter::load(std::int64_t mark, Frame& frame, float* scaled) {
  frame = {{}, lead_.samples[mark], 0};
  if (!std::isfinite(frame.origin)) return;

  const double* samples = fill_gaps(mark, frame.known);
  const std::size_t first = batch_.filter().sums[centre - qrs_reach].first_input;
  const std::size_t last = batch_.filter().sums[centre + qrs_reach].first_input;
  const stretches::Range qrs = stretches::finite_range(samples + first, last - first + 1);
  if (!std::isnormal(qrs.high - qrs.low)) return;
  frame.height = qrs.high - qrs.low;

  const std::size_t count = filled_.size();
  stretches::scale(samples, count, frame.origin, 1 / frame.height, scaled);
  at_widest([=] {
    for (std::size_t i = 0; i < count; ++i) {
      scaled[i] = std::min(largest_value, std::max(-largest_value, scaled[i]));
    }
  });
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

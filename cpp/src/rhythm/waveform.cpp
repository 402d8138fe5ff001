#include "rhythm/waveform.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "rhythm/strips.hpp"
#include "sums.hpp"

namespace ecgcore::rhythm {
namespace {

using namespace sums;

using Values = std::vector<double>;
using Bands = std::array<double, 4>;

constexpr double pi = 3.14159265358979323846;
constexpr double tiny = 1e-12;
// Drift lies between the first two corners, the ECG's waves between the second and the last, and
// little but the QRS between the last two.
constexpr Bands corners_hz{0.3, 1.3, 12.0, 22.0};
// Samples mirrored onto each end, in which the filters settle.
constexpr std::size_t margin = 100;
// The cycles, in samples, of 500, 133 and 100 a minute.
constexpr std::size_t shortest_cycle = 12, fast_cycle = 45, longest_cycle = 60;
// The noise floor is that of the quietest stretches of this length.
constexpr std::size_t floor_length = 16;

// Butterworth low-passes for two corners, side by side in a vector register.
class LowPassPair {
 public:
  explicit LowPassPair(std::size_t first_band) {
    for (int side = 0; side < 2; ++side) {
      const double k = std::tan(pi * corners_hz[first_band + side] / strip_rate_hz);
      const double scale = 1 / (1 + std::sqrt(2.0) * k + k * k);
      gain_[side] = k * k * scale;
      a1_[side] = 2 * (k * k - 1) * scale;
      a2_[side] = (1 - std::sqrt(2.0) * k + k * k) * scale;
    }
  }

  void settle_at(const double* levels) {
    last_ = load(levels);
    near_ = (1 + a1_ - gain_) * last_;
    far_ = (gain_ - a2_) * last_;
  }

  // In place. Only one product and one difference wait for the last output.
  void filter(double* values) {
    const Pair x = load(values) * gain_;
    last_ = (x + near_) - a1_ * last_;
    near_ = (x + x) + far_;
    far_ = x - a2_ * last_;
    std::memcpy(values, &last_, sizeof last_);
  }

 private:
  Pair gain_{}, a1_{}, a2_{}, last_{}, near_{}, far_{};
};

template <typename Iterator>
void low_pass(Iterator first, Iterator last) {
  static const LowPassPair slow_design(0), fast_design(2);
  LowPassPair slow = slow_design, fast = fast_design;
  slow.settle_at(first->data());
  fast.settle_at(first->data() + 2);
  for (; first != last; ++first) {
    slow.filter(first->data());
    fast.filter(first->data() + 2);
  }
}

struct Moments {
  double peak, mean_size, rms, skew, log_kurtosis;
};

Moments moments(const float* x, std::size_t count) {
  Lanes peaks{};
  for (std::size_t i = 0; i < count; i += lanes) {
    const Lanes sizes = magnitude(load(x + std::min(i, count - lanes)));
    peaks = peaks > sizes ? peaks : sizes;
  }
  const float peak = std::max({static_cast<float>(tiny), peaks[0], peaks[1], peaks[2], peaks[3]});
  const float gain = 1 / peak;
  const auto mean = [=](auto term) {
    return static_cast<double>(sum_of(count, [=](auto read) { return term(gain * read(x)); })) /
           static_cast<double>(count);
  };
  const double power = mean([](auto v) { return v * v; }) + tiny;
  const auto unit = static_cast<double>(peak);
  return {unit, unit * mean([](auto v) { return magnitude(v); }), unit * std::sqrt(power),
          mean([](auto v) { return v * v * v; }) / (power * std::sqrt(power)),
          std::log1p(mean([](auto v) { return (v * v) * (v * v); }) / (power * power))};
}

// What is left when a stretch is added to itself half a period later: 0 for a sine.
double leakage(const float* x, std::size_t count, double half_period) {
  const std::size_t longest = count / 5;
  const float* late = x + std::lround(std::min(half_period, static_cast<double>(longest)));
  const float left =
      sum_of(count - longest, [=](auto read) { return magnitude(read(x) + read(late)); });
  const float whole = sum_of(count - longest,
                             [=](auto read) { return magnitude(read(x)) + magnitude(read(late)); });
  return static_cast<double>(left) / (static_cast<double>(whole) + tiny);
}

// The share of the time that a stretch spends near zero.
double rest(const float* x, std::size_t count, double peak) {
  const auto limit = static_cast<float>(0.1 * peak);
  int resting = 0;
  for (std::size_t i = 0; i < count; ++i) resting += std::abs(x[i]) < limit;
  return resting / static_cast<double>(count);
}

double mean(const Values& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// The mean without the highest and the lowest value.
double middle(const Values& values) {
  if (values.size() <= 2) return mean(values);
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  const auto count = static_cast<double>(values.size());
  return (count * mean(values) - *lowest - *highest) / (count - 2);
}

double ranked(Values values, std::size_t rank) {
  const auto nth = values.begin() + static_cast<std::ptrdiff_t>(rank);
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

double log_spread(Values values) {
  for (double& value : values) value = std::log(value);
  const double centre = mean(values);
  for (double& value : values) value = (value - centre) * (value - centre);
  return std::sqrt(mean(values));
}

double power(const float* x, std::size_t count) {
  return static_cast<double>(dot(x, x, count)) / static_cast<double>(count);
}

double noise_floor(const std::vector<float>& x) {
  Values powers;
  powers.reserve(x.size() / floor_length);
  for (std::size_t i = 0; i + floor_length <= x.size(); i += floor_length) {
    powers.push_back(power(&x[i], floor_length));
  }
  return std::sqrt(ranked(powers, powers.size() / 8));
}

struct Repetition {
  double fast, any, rate_bpm;
};

// How well, and at what rate, a shape comes again.
Repetition repetition(const std::vector<float>& x) {
  std::array<double, longest_cycle + 1> likeness{};
  const double whole = power(x.data(), x.size()) + tiny * tiny;
  std::array<float, longest_cycle + 1> products;
  lagged_products(x.data(), x.size(), shortest_cycle, longest_cycle, products.data());
  for (std::size_t lag = shortest_cycle; lag <= longest_cycle; ++lag) {
    likeness[lag] =
        static_cast<double>(products[lag]) / (static_cast<double>(x.size() - lag) * whole);
  }
  const double best = *std::max_element(likeness.begin(), likeness.end());
  // What repeats after one cycle also repeats after two, so the first good peak is the cycle.
  std::size_t cycle = shortest_cycle;
  while (cycle < longest_cycle &&
         (likeness[cycle] < 0.7 * best || likeness[cycle + 1] > likeness[cycle])) {
    ++cycle;
  }
  return {*std::max_element(likeness.begin(), likeness.begin() + fast_cycle), best,
          60 * strip_rate_hz / static_cast<double>(cycle)};
}

}  // namespace

WaveformMeter::WaveformMeter(std::size_t length)
    : length_(length),
      low_passed_(length + 2 * margin),
      drift_(length),
      wave_(length),
      qrs_(length),
      hiss_(length),
      slope_(length) {}

void WaveformMeter::split_bands(const float* strip) {
  for (std::size_t i = 0; i < length_; ++i)
    low_passed_[margin + i].fill(static_cast<double>(strip[i]));
  for (std::size_t i = 1; i <= margin; ++i) {
    low_passed_[margin - i] = low_passed_[margin + i];
    low_passed_[margin + length_ - 1 + i] = low_passed_[margin + length_ - 1 - i];
  }
  low_pass(low_passed_.begin(), low_passed_.end());
  low_pass(low_passed_.rbegin(), low_passed_.rend());
  for (std::size_t i = 0; i < length_; ++i) {
    const Bands& below = low_passed_[margin + i];
    drift_[i] = static_cast<float>(below[1] - below[0]);
    wave_[i] = static_cast<float>(below[3] - below[1]);
    qrs_[i] = static_cast<float>(below[3] - below[2]);
    hiss_[i] = strip[i] - static_cast<float>(below[3]);
  }
  std::adjacent_difference(wave_.begin(), wave_.end(), slope_.begin());
  slope_[0] = 0;
}

WaveformFeatures WaveformMeter::describe(const float* strip) {
  split_bands(strip);
  const std::size_t parts = length_ / part_length;
  const std::size_t size = length_ / parts;
  Values qrs_peaks, wave_peaks, wave_rms, leakages, frequencies, skews, rests, slope_kurtoses,
      qrs_kurtoses, drifts, hisses;
  for (std::size_t first = 0; first < parts * size; first += size) {
    const Moments wave = moments(&wave_[first], size);
    const Moments slope = moments(&slope_[first], size);
    const Moments qrs = moments(&qrs_[first], size);
    const auto against_wave = [&](const std::vector<float>& band) {
      return std::log10(power(&band[first], size) / (wave.rms * wave.rms) + 1e-4);
    };
    qrs_peaks.push_back(qrs.peak);
    wave_peaks.push_back(wave.peak);
    wave_rms.push_back(wave.rms);
    leakages.push_back(
        leakage(&wave_[first], size, pi * wave.mean_size / (slope.mean_size + tiny)));
    frequencies.push_back(std::min(slope.rms / wave.rms, 2.0) * strip_rate_hz / (2 * pi));
    skews.push_back(wave.skew);
    rests.push_back(rest(&slope_[first], size, slope.peak));
    slope_kurtoses.push_back(slope.log_kurtosis);
    qrs_kurtoses.push_back(qrs.log_kurtosis);
    drifts.push_back(std::min(against_wave(drift_), 3.0));
    hisses.push_back(std::min(against_wave(hiss_), 3.0));
  }
  // The samples span 2 units; what the strip lacks of that was hum or other fast noise.
  float lowest = strip[0], highest = strip[0];
  for (std::size_t i = 1; i < length_; ++i) {
    lowest = std::min(lowest, strip[i]);
    highest = std::max(highest, strip[i]);
  }
  const Repetition repeats = repetition(slope_);
  return {ranked(qrs_peaks, parts / 2),
          ranked(wave_peaks, parts / 2),
          noise_floor(qrs_),
          1 - static_cast<double>(highest - lowest) / 2,
          middle(leakages),
          middle(frequencies),
          std::abs(mean(skews)),
          middle(rests),
          middle(slope_kurtoses),
          middle(qrs_kurtoses),
          std::min(log_spread(wave_rms), 2.0),
          std::min(log_spread(qrs_peaks), 2.0),
          middle(drifts),
          middle(hisses),
          repeats.fast,
          repeats.any,
          repeats.rate_bpm};
}

}  // namespace ecgcore::rhythm

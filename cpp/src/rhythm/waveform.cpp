#include "rhythm/waveform.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dispatch.hpp"
#include "ranks.hpp"
#include "rhythm/strips.hpp"
#include "rhythm/waveform_kernels.hpp"
#include "sums.hpp"

namespace ecgcore::rhythm {
namespace {

using namespace sums;

using Values = std::vector<double>;
using stretches::most_lanes;

constexpr double pi = 3.14159265358979323846;
constexpr double tiny = 1e-12;
constexpr std::array<double, corner_count> corners_hz{0.3, 1.3, 12.0, 22.0};
// The cycle, in samples, of 133 a minute.
constexpr std::size_t fast_cycle = 45;

std::array<Corner, corner_count> design_corners() {
  std::array<Corner, corner_count> corners;
  for (std::size_t i = 0; i < corner_count; ++i) {
    const double k = std::tan(pi * corners_hz[i] / strip_rate_hz);
    const double scale = 1 / (1 + std::sqrt(2.0) * k + k * k);
    corners[i] = {k * k * scale, 2 * (k * k - 1) * scale, (1 - std::sqrt(2.0) * k + k * k) * scale};
  }
  return corners;
}

// Reads one strip's sums as means over `count` values.
struct Means {
  std::size_t lane, count;

  double own(const Each& each) const { return static_cast<double>(each.lanes[lane]); }
  double operator()(const Each& sums) const { return own(sums) / static_cast<double>(count); }
};

struct Moments {
  double peak, mean_size, rms, skew, kurtosis;
};

Moments moments(const PowerSums& sums, Means mean) {
  const double peak = mean.own(sums.peak), power = mean(sums.squares) + tiny;
  return {peak, peak * mean(sums.sizes), peak * std::sqrt(power),
          mean(sums.cubes) / (power * std::sqrt(power)), mean(sums.fourths) / (power * power)};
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

double ranked(Values& values, std::size_t rank) {
  if (values.size() > 1) sort_few(values);
  return values[rank];
}

double log_spread(const Values& sizes) {
  if (sizes.size() == 1) return 0;
  Values values = sizes;
  for (double& value : values) value = std::log(value);
  const double centre = mean(values);
  for (double& value : values) value = (value - centre) * (value - centre);
  return std::sqrt(mean(values));
}

struct Repetition {
  double fast, any, rate_bpm;
};

// How well, and at what rate, a shape comes again.
Repetition repetition(const StripSums& sums, Means mean) {
  std::array<double, longest_cycle + 1> likeness{};
  const double whole = mean(sums.slope_squares) + tiny * tiny;
  for (std::size_t lag = shortest_cycle; lag <= longest_cycle; ++lag) {
    likeness[lag] = mean.own(sums.slope_products[lag]);
  }
  for (int lag = shortest_cycle; lag <= int{longest_cycle}; ++lag) {
    likeness[std::size_t(lag)] /= (static_cast<int>(mean.count) - lag) * whole;
  }
  double fast = 0, slow = 0;
  for (std::size_t lag = shortest_cycle; lag < fast_cycle; ++lag)
    fast = std::max(fast, likeness[lag]);
  for (std::size_t lag = fast_cycle; lag <= longest_cycle; ++lag)
    slow = std::max(slow, likeness[lag]);
  const double best = std::max(fast, slow);
  // What repeats after one cycle also repeats after two, so the first good peak is the cycle.
  std::size_t cycle = shortest_cycle;
  while (cycle < longest_cycle &&
         (likeness[cycle] < 0.7 * best || likeness[cycle + 1] > likeness[cycle])) {
    ++cycle;
  }
  return {fast, best, 60 * strip_rate_hz / static_cast<double>(cycle)};
}

// Holds the sums of a batch of strips, and the working memory for their features.
class Meter {
 public:
  explicit Meter(std::size_t length)
      : length_(length),
        strips_(most_lanes * length),
        waves_(strips_.size()),
        scratch_(scratch_per_value * (length + settling_length)),
        floor_squares_(length / floor_length),
        by_part_(length / part_length) {}

  void sum(const float* strips, std::size_t count) {
    static const std::array<Corner, corner_count> corners = design_corners();
    std::copy_n(strips, count * length_, strips_.begin());
    select_kernels<WaveformKernels>().sum({strips_.data(), count, length_, by_part_.size(),
                                           corners.data(), scratch_.data(), waves_.data(), &whole_,
                                           by_part_.data(), floor_squares_.data()});
  }

  WaveformFeatures describe(std::size_t lane);

 private:
  double noise_floor(std::size_t lane) {
    floors_.clear();
    for (const Each& squares : floor_squares_)
      floors_.push_back(Means{lane, floor_length}(squares));
    return std::sqrt(ranked(floors_, floors_.size() / 8));
  }

  std::size_t length_;
  std::vector<float> strips_, waves_;
  std::vector<Each> scratch_, floor_squares_;
  std::vector<PartSums> by_part_;
  StripSums whole_{};
  std::array<Values, 11> of_parts_;
  Values floors_;
};

WaveformFeatures Meter::describe(std::size_t lane) {
  const std::size_t parts = by_part_.size(), size = length_ / parts;
  for (Values& values : of_parts_) values.clear();
  auto& [qrs_peaks, wave_peaks, wave_rms, leakages, frequencies, skews, rests, slope_kurtoses,
         qrs_kurtoses, drifts, hisses] = of_parts_;
  const Means part_mean{lane, size}, strip_mean{lane, length_};
  for (std::size_t part = 0; part < parts; ++part) {
    const PartSums& sums = by_part_[part];
    const Moments wave = moments(sums.wave, part_mean), slope = moments(sums.slope, part_mean);
    const Moments qrs = moments(sums.qrs, part_mean);
    const auto against_wave = [&](const Each& squares) {
      return std::min(std::log10(part_mean(squares) / (wave.rms * wave.rms) + 1e-4), 3.0);
    };
    qrs_peaks.push_back(qrs.peak);
    wave_peaks.push_back(wave.peak);
    wave_rms.push_back(wave.rms);
    leakages.push_back(leakage(&waves_[lane * length_ + part * size], size,
                               pi * wave.mean_size / (slope.mean_size + tiny)));
    frequencies.push_back(std::min(slope.rms / wave.rms, 2.0) * strip_rate_hz / (2 * pi));
    skews.push_back(wave.skew);
    rests.push_back(part_mean(sums.resting));
    slope_kurtoses.push_back(std::log1p(slope.kurtosis));
    qrs_kurtoses.push_back(std::log1p(qrs.kurtosis));
    drifts.push_back(against_wave(sums.drift_squares));
    hisses.push_back(against_wave(sums.hiss_squares));
  }
  const double qrs_spread = log_spread(qrs_peaks);
  const Repetition repeats = repetition(whole_, strip_mean);
  return {ranked(qrs_peaks, parts / 2), ranked(wave_peaks, parts / 2), noise_floor(lane),
          // The samples span 2 units; what the strip lacks of that was hum or other fast noise.
          1 - static_cast<double>(whole_.high.lanes[lane] - whole_.low.lanes[lane]) / 2,
          middle(leakages), middle(frequencies), std::abs(mean(skews)), middle(rests),
          middle(slope_kurtoses), middle(qrs_kurtoses), std::min(log_spread(wave_rms), 2.0),
          std::min(qrs_spread, 2.0), middle(drifts), middle(hisses), repeats.fast, repeats.any,
          repeats.rate_bpm};
}

}  // namespace

std::vector<WaveformFeatures> describe_waveforms(const float* strips, std::size_t count,
                                                 std::size_t length) {
  Meter meter(length);
  std::vector<WaveformFeatures> rows(count);
  for (std::size_t first = 0; first < count; first += most_lanes) {
    const std::size_t batch = std::min(most_lanes, count - first);
    meter.sum(strips + first * length, batch);
    at_widest([&] {
      for (std::size_t lane = 0; lane < batch; ++lane) rows[first + lane] = meter.describe(lane);
    });
  }
  return rows;
}

}  // namespace ecgcore::rhythm

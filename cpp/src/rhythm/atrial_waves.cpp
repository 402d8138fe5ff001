#include "rhythm/atrial_waves.hpp"

#include <algorithm>
#include <cmath>

#include "dispatch.hpp"
#include "rhythm/strips.hpp"
#include "sums.hpp"

namespace ecgcore::rhythm {
namespace {

using namespace sums;

constexpr float tiny = 1e-12f;
// Places are in hundredths of a second from a beat's mark.
constexpr int slope_reach = 2;
constexpr int qrs_first = -7, qrs_end = 8;
constexpr int p_first = -30, p_end = -9;
constexpr int beat_first = -30, beat_end = 50;
// Lags are in fiftieths of a second: the cycles of 375 and 175 a minute, and then up to 0.9 s.
constexpr std::size_t shortest_cycle = 8, longest_cycle = 17, last_lag = 45;

double log_ratio(float part, float whole) {
  return std::log10(std::min(static_cast<double>(part / (whole + tiny)), 10.0) + 1e-3);
}

float total_size(const std::vector<float>& values, const std::vector<float>& weights) {
  return sum_of(values.size(), [v = values.data(), w = weights.data()](auto read) {
    return magnitude(read(v)) * read(w);
  });
}

}  // namespace

AtrialMeter::AtrialMeter(std::size_t length)
    : length_(static_cast<int>(length)),
      slope_(length),
      rest_(length),
      free_(length),
      halved_(length / 2),
      halved_free_(length / 2),
      pairs_(last_lag + 1) {}

// The mean correlation of the stretches before the beats, and the size of what they share.
std::array<double, 2> AtrialMeter::p_waves(const std::vector<int>& beats) const {
  constexpr std::size_t count = p_end - p_first;
  std::array<float, count> shapes{}, sum{};
  float weights = 0, squares = 0;
  for (std::size_t beat = 1; beat < beats.size(); ++beat) {
    if (beats[beat] + p_first < 0) continue;
    // After a short interval the stretch holds the last T wave.
    const float weight =
        std::clamp(static_cast<float>(beats[beat] - beats[beat - 1] - 35) / 30, 0.05f, 1.0f);
    const float* own = slope_.data() + beats[beat] + p_first;
    const float mean = sums::sum(own, count) / count;
    const float size = std::sqrt(std::max(dot(own, own, count) - count * mean * mean, 0.0f));
    if (size < 1e-6f) continue;
    const float gain = weight / size;
    for (std::size_t i = 0; i < count; ++i) {
      shapes[i] += gain * (own[i] - mean);
      sum[i] += weight * (own[i] - mean);
    }
    weights += weight;
    squares += weight * weight;
  }
  const float pairs = weights * weights - squares;
  if (pairs < 1e-4f) return {0, 0};
  const float shared = dot(shapes.data(), shapes.data(), count) - squares;
  return {static_cast<double>(std::clamp(shared / pairs, -1.0f, 1.0f)),
          static_cast<double>(std::sqrt(dot(sum.data(), sum.data(), count) / count) / weights)};
}

void AtrialMeter::remove_mean_beat(const std::vector<int>& beats) {
  std::array<float, beat_end - beat_first> mean{}, counts{};
  // A sample between two beats belongs to the first as long as its T wave may last.
  const auto each_sample = [&](auto visit) {
    const auto border = [&](std::size_t next) {
      return beats[next] + std::max(beat_first, (beats[next - 1] - beats[next]) / 4);
    };
    for (std::size_t beat = 0; beat < beats.size(); ++beat) {
      const int origin = beats[beat] + beat_first;
      const int first = std::max(beat ? border(beat) : 0, origin);
      const int end =
          std::min(beat + 1 < beats.size() ? border(beat + 1) : length_, beats[beat] + beat_end);
      for (int i = first; i < end; ++i) {
        visit(static_cast<std::size_t>(i), static_cast<std::size_t>(i - origin));
      }
    }
  };
  each_sample([&](std::size_t i, std::size_t phase) { mean[phase] += slope_[i], ++counts[phase]; });
  for (std::size_t i = 0; i < mean.size(); ++i) mean[i] /= std::max(counts[i], 1.0f);
  rest_ = slope_;
  each_sample([&](std::size_t i, std::size_t phase) { rest_[i] -= mean[phase]; });
}

// How well, and at what rate, the values outside the QRS complexes repeat as flutter waves do.
AtrialMeter::Cycle AtrialMeter::cycle_of(const std::vector<float>& values,
                                         std::size_t longest_lag) {
  const std::size_t count = halved_.size();
  // Clipping keeps one ectopic beat or artefact from outweighing the small waves.
  const float limit =
      1.5f * total_size(values, free_) / (dot(free_.data(), free_.data(), free_.size()) + 1);
  for (std::size_t i = 0; i < count; ++i) {
    halved_[i] = std::max(-limit, std::min(values[2 * i], limit)) * halved_free_[i];
  }
  std::array<float, last_lag + 1> likeness{};
  const float power = dot(halved_.data(), halved_.data(), count) / pairs_[0] + tiny;
  lagged_products(halved_.data(), count, shortest_cycle / 2, longest_lag, likeness.data());
  for (std::size_t lag = shortest_cycle / 2; lag <= longest_lag; ++lag) {
    likeness[lag] /= pairs_[lag] * power;
  }
  // A wave that repeats after one cycle is at its opposite after half of one; drift is not.
  const auto repeat = [&](std::size_t lag) {
    return likeness[lag] - (likeness[lag / 2] + likeness[(lag + 1) / 2]) / 2;
  };
  std::size_t cycle = shortest_cycle;
  for (std::size_t lag = cycle + 1; lag <= longest_cycle; ++lag) {
    if (repeat(lag) > repeat(cycle)) cycle = lag;
  }
  const auto [low, high] = std::minmax_element(&likeness[last_lag / 2], &likeness[last_lag] + 1);
  return {static_cast<double>(repeat(cycle) / 2), 30 * strip_rate_hz / static_cast<double>(cycle),
          static_cast<double>((*high - *low) / 2)};
}

// Counts, for each lag, the pairs of free values that lie so far apart.
void AtrialMeter::count_pairs() {
  static_assert(last_lag < 64);
  std::vector<std::uint64_t> words(halved_free_.size() / 64 + 2);
  for (std::size_t word = 0; 64 * word < halved_free_.size(); ++word) {
    const float* free = &halved_free_[64 * word];
    const std::size_t count = std::min<std::size_t>(64, halved_free_.size() - 64 * word);
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < count; ++i) bits |= std::uint64_t{free[i] > 0} << i;
    words[word] = bits;
  }
  for (std::size_t lag = 0; lag <= last_lag; ++lag) {
    int pairs = 10;  // keeps a mean over few of them small
    for (std::size_t i = 0; i + 1 < words.size(); ++i) {
      pairs += __builtin_popcountll(words[i] & (words[i] >> lag | words[i + 1] << 1 << (63 - lag)));
    }
    pairs_[lag] = static_cast<float>(pairs);
  }
}

AtrialFeatures AtrialMeter::describe(const float* strip, const std::vector<int>& beats) {
  return at_widest([&] { return features_of(strip, beats); });
}

AtrialFeatures AtrialMeter::features_of(const float* strip, const std::vector<int>& beats) {
  float* slope = slope_.data();
  for (int i = slope_reach; i < length_ - slope_reach; ++i) {
    slope[i] = (strip[i + 1] + strip[i + 2]) - (strip[i - 1] + strip[i - 2]);
  }
  std::fill(free_.begin(), free_.end(), 1.0f);
  float qrs = 0;
  for (const int beat : beats) {
    float steepest = 0;
    for (int i = std::max(beat + qrs_first, 0); i < std::min(beat + qrs_end, length_); ++i) {
      free_[static_cast<std::size_t>(i)] = 0;
      steepest = std::max(steepest, std::abs(slope[i]));
    }
    qrs += steepest / static_cast<float>(beats.size());
  }
  const std::size_t half = halved_.size(), count = slope_.size();
  for (std::size_t i = 0; i < half; ++i) halved_free_[i] = free_[2 * i];
  count_pairs();
  const float* free = free_.data();
  const float free_count = dot(free, free, count) + 1;
  const float height = total_size(slope_, free_) / free_count;
  const float power =
      sum_of(count, [=](auto read) { return read(slope) * read(slope) * read(free); });
  remove_mean_beat(beats);
  const auto [p_repeat, p_size] = p_waves(beats);
  const Cycle waves = cycle_of(slope_, longest_cycle), rest = cycle_of(rest_, last_lag);
  return {p_repeat,
          log_ratio(static_cast<float>(p_size), qrs),
          waves.repeat,
          waves.rate_bpm,
          log_ratio(height, qrs),
          static_cast<double>(height / (std::sqrt(power / free_count) + tiny)),
          rest.repeat,
          rest.rate_bpm,
          rest.lasting,
          log_ratio(total_size(rest_, free_) / free_count, qrs),
          static_cast<double>(1 - power / (dot(slope, slope, count) + tiny))};
}

}  // namespace ecgcore::rhythm

#include "quality/lead_off.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <optional>
#include <vector>

#include "stretches/batch.hpp"

namespace ecgcore::quality {
namespace {

constexpr double pi = 3.14159265358979323846;
constexpr double mains_hz[] = {50, 60};
// Against the live signal: the share of its quietest blocks' range, the multiple of its hum, and
// the multiple of its QRS height by which the level has moved.
constexpr double stiller = 0.5, more_hum = 10, far_off = 2;
constexpr double hum_share = 0.9;
// A true pause is stiller than the waves of AF before it, but not to this share of the QRS.
constexpr double still_share = 0.01;
// A block that varies by less than this share of the QRS holds no wave of VT or VF.
constexpr double no_wave = 0.1;

struct Block {
  const double* values;
  std::size_t size;
  double range, mean;  // NaN if it has a gap

  Block(const Blocks& blocks, std::size_t i)
      : values(blocks.values + i * blocks.size), size(blocks.size) {
    const auto [low, high, whole] = stretches::finite_range(values, size);
    range = whole ? high - low : NAN;
    mean = whole ? std::accumulate(values, values + size, 0.0) / static_cast<double>(size) : NAN;
  }

  double variance() const {
    double squares = 0;
    for (std::size_t i = 0; i < size; ++i) squares += (values[i] - mean) * (values[i] - mean);
    return squares / static_cast<double>(size);
  }
};

class HumMeter {
 public:
  HumMeter(std::size_t size, double fs) {
    for (const double hz : mains_hz) {
      if (hz >= fs / 2) continue;
      const std::complex<double> turn = std::polar(1.0, 2 * pi * hz / fs);
      auto& tone = tones_.emplace_back(size, 1.0);
      for (std::size_t i = 1; i < size; ++i) tone[i] = tone[i - 1] * turn;
    }
  }

  double power(const Block& block) const {
    double most = 0;
    for (const auto& tone : tones_) {
      std::complex<double> sum = 0;
      for (std::size_t i = 0; i < block.size; ++i) sum += (block.values[i] - block.mean) * tone[i];
      most = std::max(most, 2 * std::norm(sum / static_cast<double>(block.size)));
    }
    return most;
  }

  double mean_power(const Blocks& blocks) const {
    double total = 0;
    for (std::size_t i = 0; i < blocks.count; ++i) total += power({blocks, i});
    return total / static_cast<double>(blocks.count);
  }

 private:
  std::vector<std::vector<std::complex<double>>> tones_;
};

}  // namespace

void find_lead_off(const Blocks& blocks, const Blocks& live, double fs, bool* off) {
  double height = 0, quietest = INFINITY, quiet = INFINITY, level = 0;
  for (std::size_t i = 0; i < live.count; ++i) {
    const Block block(live, i);
    height = std::max(height, block.range);
    quiet = std::min(quiet, std::max(quietest, block.range));
    quietest = std::min(quietest, block.range);
    level += block.mean / static_cast<double>(live.count);
  }
  // VT and VF never rest, so they cannot show how still the asystole after them may be.
  const double still =
      quiet < no_wave * height ? std::min(stiller * quiet, still_share * height) : 0;
  const HumMeter hum(blocks.size, fs);
  std::optional<double> live_hum;
  double last_mean = 0;
  for (std::size_t i = 0; i < blocks.count; ++i) {
    const Block block(blocks, i);
    // Even without a heartbeat, a live line wanders from block to block.
    const double wander = i > 0 ? std::abs(block.mean - last_mean) : 0;
    last_mean = block.mean;
    const auto hums = [&] {
      const double power = hum.power(block);
      if (!(power > hum_share * block.variance())) return false;
      if (!live_hum) live_hum = hum.mean_power(live);
      return power > more_hum * *live_hum;
    };
    const bool is_far =
        std::abs(block.values[0] - level) > far_off * height && block.range < no_wave * height;
    // What is flat is known as that.
    off[i] = block.range > 0 && (block.range + wander < still || is_far || hums());
  }
}

}  // namespace ecgcore::quality

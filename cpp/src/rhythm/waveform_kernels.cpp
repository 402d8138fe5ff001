#include "rhythm/waveform_kernels.hpp"

#include "simd.hpp"

namespace ecgcore::rhythm {
namespace {

using namespace simd;

constexpr std::size_t width = lanes<float>;

struct Bands {
  Floats *strip, *drift, *wave, *qrs, *hiss, *slope;
};

struct LowPassed {
  Doubles below[corner_count];
};

class LowPasses {
 public:
  LowPasses(const Corner* corners, const LowPassed& settled_at) : last_(settled_at) {
    for (std::size_t k = 0; k < corner_count; ++k) {
      const auto [gain, a1, a2] = corners_[k] = corners[k];
      near_[k] = (1 + a1 - gain) * last_.below[k];
      far_[k] = (gain - a2) * last_.below[k];
    }
  }

  // Only one product and one difference wait for the last output.
  template <typename Input>
  const LowPassed& filter(Input input) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < corner_count; ++k) {
      const Doubles x = input(k) * corners_[k].gain;
      last_.below[k] = (x + near_[k]) - corners_[k].a1 * last_.below[k];
      near_[k] = (x + x) + far_[k];
      far_[k] = x - corners_[k].a2 * last_.below[k];
    }
    return last_;
  }

 private:
  Corner corners_[corner_count];
  LowPassed last_;
  Doubles near_[corner_count], far_[corner_count];
};

// Filters forwards and then backwards. A vector holds only half as many doubles as there are
// strips.
void split_bands(const WaveformJob& job, const Bands& bands, std::size_t half, LowPassed* passed) {
  const std::size_t length = job.length, end = length + settling_length;
  const auto at = [=](Floats* band, std::size_t i) {
    return reinterpret_cast<float*>(band + i) + half * lanes<double>;
  };
  const auto pass_on = [&](LowPasses& filters, std::size_t i) -> const LowPassed& {
    return filters.filter([x = load_widened(at(bands.strip, i))](std::size_t) { return x; });
  };
  const Doubles first = load_widened(at(bands.strip, settling_length));
  LowPasses forwards(job.corners, {{first, first, first, first}});
  for (std::size_t i = settling_length; i > 0; --i) pass_on(forwards, i);
  for (std::size_t i = 0; i < end; ++i) passed[i] = pass_on(forwards, min(i, 2 * length - 2 - i));

  LowPasses backwards(job.corners, passed[end - 1]);
  for (std::size_t i = end; i-- > 0;) {
    const auto& [below] = backwards.filter([&](std::size_t k) { return passed[i].below[k]; });
    if (i >= length) continue;
    store_narrowed(at(bands.drift, i), below[1] - below[0]);
    store_narrowed(at(bands.wave, i), below[3] - below[1]);
    store_narrowed(at(bands.qrs, i), below[3] - below[2]);
    store_narrowed(at(bands.hiss, i), below[3]);
  }
}

// In the order of sums::sum_of, whose lanes are whole vectors here.
template <typename Term>
[[gnu::always_inline]] inline Floats sum_of(std::size_t count, Term term) {
  Floats sums[8] = {};
  std::size_t i = 0;
  for (; i + 8 <= count; i += 8) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < 8; ++k) sums[k] += term(i + k);
  }
  if (i + 4 <= count) {
    for (std::size_t k = 0; k < 4; ++k) sums[k] += term(i++);
  }
  Floats total = ((sums[0] + sums[4]) + (sums[1] + sums[5])) +  //
                 ((sums[2] + sums[6]) + (sums[3] + sums[7]));
  for (; i < count; ++i) total += term(i);
  return total;
}

Floats dot(const Floats* a, const Floats* b, std::size_t count) {
  return sum_of(count, [=](std::size_t i) { return a[i] * b[i]; });
}

// Writes the results of the strips from `lane` on.
class Summer {
 public:
  explicit Summer(std::size_t lane) : lane_(lane) {}

  void part(const Bands& bands, std::size_t first, std::size_t count, PartSums& sums) const {
    const Floats *slope = bands.slope + first, *drift = bands.drift + first;
    powers(bands.wave + first, count, sums.wave);
    powers(bands.qrs + first, count, sums.qrs);
    const Floats steepest = powers(slope, count, sums.slope);
    put(sums.drift_squares, dot(drift, drift, count));
    put(sums.hiss_squares, dot(bands.hiss + first, bands.hiss + first, count));
    Floats limit{};
    for (std::size_t k = 0; k < width; ++k) limit[k] = static_cast<float>(0.1 * steepest[k]);
    const auto rests = [=](std::size_t i) { return abs(slope[i]) < limit ? broadcast(1.f) : 0; };
    put(sums.resting, sum_of(count, rests));
  }

  void whole(const Bands& bands, std::size_t count, StripSums& sums) const {
    Floats low = bands.strip[0], high = low;
    for (std::size_t i = 1; i < count; ++i) {
      low = min(low, bands.strip[i]), high = max(high, bands.strip[i]);
    }
    put(sums.low, low), put(sums.high, high);
    const Floats* x = bands.slope;
    put(sums.slope_squares, dot(x, x, count));
    std::size_t lag = shortest_cycle;
    for (; lag + 3 <= longest_cycle; lag += 4) four_lags(x, count, lag, sums.slope_products);
    for (; lag <= longest_cycle; ++lag) put(sums.slope_products[lag], dot(x, x + lag, count - lag));
  }

  void put(Each& each, Floats values) const { store(each.lanes + lane_, values); }

 private:
  Floats powers(const Floats* x, std::size_t count, PowerSums& sums) const {
    Floats peak = broadcast(least_peak);
    for (std::size_t i = 0; i < count; ++i) peak = max(peak, abs(x[i]));
    const auto total = [&, gain = 1 / peak](auto term) {
      return sum_of(count, [=](std::size_t i) { return term(gain * x[i]); });
    };
    put(sums.peak, peak);
    put(sums.sizes, total([](Floats v) { return abs(v); }));
    put(sums.squares, total([](Floats v) { return v * v; }));
    put(sums.cubes, total([](Floats v) { return v * v * v; }));
    put(sums.fourths, total([](Floats v) { return (v * v) * (v * v); }));
    return peak;
  }

  // Neighbouring lags read the same values.
  void four_lags(const Floats* x, std::size_t count, std::size_t lag, Each* by_lag) const {
    const std::size_t shared = (count - lag - 3) / 4 * 4;
    Floats sums[4][4] = {};
    for (std::size_t i = 0; i < shared; i += 4) {
#pragma GCC unroll 16
      for (std::size_t k = 0; k < 16; ++k) {
        sums[k / 4][k % 4] += x[i + k % 4] * x[i + k % 4 + lag + k / 4];
      }
    }
    for (std::size_t k = 0; k < 4; ++k) {
      const Floats rest = dot(x + shared, x + shared + lag + k, count - lag - k - shared);
      put(by_lag[lag + k], (sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]) + rest);
    }
  }

  std::size_t lane_;
};

void sum_strips(const WaveformJob& job) {
  const std::size_t length = job.length, size = length / job.parts;
  Floats* const room = reinterpret_cast<Floats*>(job.scratch);
  const Bands bands{room,
                    room + length,
                    room + 2 * length,
                    room + 3 * length,
                    room + 4 * length,
                    room + 5 * length};
  const auto each_square = [=](auto visit) {
    for (std::size_t i = 0; i < length; i += width) visit(min(i, length - width));
  };
  for (std::size_t lane = 0; lane < job.count; lane += width) {
    const float* strips = job.strips + lane * length;
    each_square([&](std::size_t i) { load_columns(strips + i, length, bands.strip + i); });
    for (std::size_t half = 0; half < 2; ++half) {
      split_bands(job, bands, half, reinterpret_cast<LowPassed*>(room + 6 * length));
    }
    for (std::size_t i = 0; i < length; ++i) {
      bands.hiss[i] = bands.strip[i] - bands.hiss[i];
      bands.slope[i] = i ? bands.wave[i] - bands.wave[i - 1] : Floats{};
    }
    float* waves = job.waves + lane * length;
    each_square([&](std::size_t i) { store_columns(bands.wave + i, waves + i, length); });

    const Summer summer(lane);
    summer.whole(bands, length, *job.whole);
    for (std::size_t i = 0; i < job.parts; ++i) summer.part(bands, i * size, size, job.by_part[i]);
    for (std::size_t i = 0; i < length / floor_length; ++i) {
      const Floats* x = bands.qrs + i * floor_length;
      summer.put(job.floor_squares[i], dot(x, x, floor_length));
    }
  }
}

}  // namespace

const WaveformKernels WaveformKernels::ECGCORE_ISA{sum_strips};

}  // namespace ecgcore::rhythm

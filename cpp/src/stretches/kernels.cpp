#include "stretches/kernels.hpp"

#include "simd.hpp"

namespace ecgcore::stretches {
namespace {

using namespace simd;

constexpr std::size_t width = lanes<float>;

Range find_range(const double* values, std::size_t count) {
  constexpr double most = __DBL_MAX__;
  constexpr std::size_t half = lanes<double>;
  if (count >= 2 * half) {
    // Two chains, so that no comparison waits for the one before. A gap makes a product NaN.
    Doubles lows[2] = {broadcast(most), broadcast(most)}, highs[2] = {-lows[0], -lows[0]};
    Doubles zeros[2] = {};
    const auto take = [&](const double* from) {
      for (std::size_t k = 0; k < 2; ++k) {
        const Doubles x = load(from + k * half);
        lows[k] = min(lows[k], x), highs[k] = max(highs[k], x), zeros[k] += x * 0;
      }
    };
    for (std::size_t i = 0; i + 2 * half < count; i += 2 * half) take(values + i);
    take(values + count - 2 * half);
    const Doubles low = min(lows[0], lows[1]), high = max(highs[0], highs[1]);
    Range range{low[0], high[0], true};
    for (std::size_t k = 1; k < half; ++k) {
      range = {min(range.low, low[k]), max(range.high, high[k]), true};
    }
    if (sum(zeros[0] + zeros[1]) == 0) return range;
  }
  Range range{most, -most, true};
  for (std::size_t i = 0; i < count; ++i) {
    if (__builtin_isfinite(values[i])) {
      range = {min(range.low, values[i]), max(range.high, values[i]), range.whole};
    } else {
      range.whole = false;
    }
  }
  return range;
}

void scale_values(const double* values, std::size_t count, double origin, double gain, float* out) {
  for (std::size_t i = 0; i < count; ++i) out[i] = static_cast<float>((values[i] - origin) * gain);
}

void filter_rows(const Filtering& job) {
  Floats* const inputs = reinterpret_cast<Floats*>(job.scratch);
  // A few cache lines with each output, so that the memory is kept busy and never waited for.
  constexpr std::size_t per_line = 8, most_lines = 8;
  const std::size_t rounds = (job.rows + width - 1) / width * job.outputs;
  const std::size_t share = per_line * min(job.upcoming.count / per_line / rounds + 1, most_lines);
  std::size_t fetched = 0;
  Floats outputs[width] = {};
  for (std::size_t row = 0; row < job.rows; row += width) {
    const float* from = job.from.values + row * job.from.length;
    for (std::size_t i = 0; i < job.inputs; i += width) {
      load_columns(from + i, job.from.length, inputs + i);
    }
    for (std::size_t first = 0; first < job.outputs; first += width) {
      for (std::size_t i = 0; i < min(width, job.outputs - first); ++i) {
        const Floats* x = inputs + job.sums[first + i].first_input;
        const float* weight = job.weights + job.sums[first + i].first_weight;
        for (const std::size_t end = min(fetched + share, job.upcoming.count); fetched < end;) {
          __builtin_prefetch(job.upcoming.values + fetched, 0, 2);
          fetched += per_line;
        }
        Floats sums[4] = {x[0] * weight[0], x[1] * weight[1], x[2] * weight[2], x[3] * weight[3]};
        for (const Floats* end = x + job.taps; weight += 4, (x += 4) != end;) {
          for (std::size_t k = 0; k < 4; ++k) sums[k] += x[k] * weight[k];
        }
        outputs[i] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
      }
      store_columns(outputs, job.to.values + row * job.to.length + first, job.to.length);
    }
  }
}

}  // namespace

const Kernels Kernels::ECGCORE_ISA{find_range, scale_values, filter_rows};

}  // namespace ecgcore::stretches

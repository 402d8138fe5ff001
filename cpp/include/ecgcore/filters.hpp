// Building blocks for streaming signal processing, in fixed memory.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

// GCC unrolls a short loop before it tries to vectorise it, and then no longer can.
#if defined(__GNUC__) && !defined(__clang__)
#define ECGCORE_KEEP_LOOP _Pragma("GCC unroll 1")
#define ECGCORE_UNROLL_ALL _Pragma("GCC unroll 64")
#else
#define ECGCORE_UNROLL_ALL
#define ECGCORE_KEEP_LOOP
#endif

// Keeps a rare case a branch, which unlike a selection need not wait for its condition.
#if defined(__GNUC__)
#define ECGCORE_KEEP_BRANCH __asm__ volatile("")
#else
#define ECGCORE_KEEP_BRANCH
#endif

// A build for size leaves even a loop over four running sums rolled, which keeps them in memory.
#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__)
#define ECGCORE_UNROLL_LANES _Pragma("GCC unroll 4")
#else
#define ECGCORE_UNROLL_LANES
#endif

namespace ecgcore {

// Unlike std::max with 0, this never becomes a branch, and it vectorises.
inline float positive_part(float value) { return 0.5f * (value + std::fabs(value)); }

// Four running sums in a fixed order: it vectorises, and every machine gets the same result.
template <std::size_t Count>
float dot_in_lanes(const float* a, const float* b) {
  static_assert(Count % 4 == 0);
#if defined(__GNUC__) && (defined(__SSE2__) || defined(__ARM_NEON))
  // Left to itself, GCC widens the products and then adds them up one by one.
  using Lanes [[gnu::vector_size(4 * sizeof(float))]] = float;
  Lanes sums{}, left, right;
  for (std::size_t i = 0; i < Count; i += 4) {
    std::memcpy(&left, a + i, sizeof left);
    std::memcpy(&right, b + i, sizeof right);
    sums += left * right;
  }
#else
  float sums[4] = {};
  for (std::size_t i = 0; i < Count; i += 4) {
    ECGCORE_UNROLL_LANES
    for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
#endif
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

// The last `Size` values of a stream, addressed by their position in it. Any `Span` consecutive
// values are contiguous in memory. Positions before the start read as zero.
template <typename T, int Size, int Span = 1>
class Ring {
  static_assert((Size & (Size - 1)) == 0 && Span <= Size, "Size must be a power of two");

 public:
  void push(T value) { append<1>(&value); }

  // Every call on one ring must use the same `Count`, so that a block never wraps.
  template <int Count>
  void append(const T* values) {
    static_assert(Size % Count == 0 && Span % Count == 0, "blocks must tile the ring");
    const int at = slot(end_);
    std::copy_n(values, Count, values_ + at);
    if (at < Span) std::copy_n(values, Count, values_ + Size + at);
    end_ += Count;
  }

  T operator[](std::int64_t position) const { return values_[slot(position)]; }
  const T* from(std::int64_t position) const { return values_ + slot(position); }
  std::int64_t end() const { return end_; }

 private:
  static int slot(std::int64_t position) { return static_cast<int>(position & (Size - 1)); }

  T values_[Size + Span] = {};
  std::int64_t end_ = 0;
};

// Changes the rate by any ratio: an output is the sum of the input over its own period, with the
// sample on a boundary shared. The clock is an integer, so positions never drift.
template <typename Sample>
class Resampler {
  static_assert(std::is_floating_point_v<Sample>, "samples are shared out, so use float or double");

 public:
  // `step` is the input rate over the output rate, from 1/256 to 65,536.
  explicit Resampler(Sample step) {
    whole_ = static_cast<std::uint32_t>(step);
    fraction_ = static_cast<std::uint32_t>((step - static_cast<Sample>(whole_)) * Sample{one});
    pending_ = whole_;
    phase_ = fraction_;
  }

  // Consumes input until it ends or `capacity` outputs are written; returns how many were.
  int run(const Sample*& input, const Sample* end, Sample* output, int capacity) {
    if (fraction_ == 0 && pending_ == whole_ && end - input >= std::int64_t{whole_} * capacity) {
      if (whole_ == 2) return run_whole<2>(input, output, capacity);
      if (whole_ == 3) return run_whole<3>(input, output, capacity);
    }
    // Local copies stay in registers, which the members could not: `output` might alias them.
    const Sample* next = input;
    Sample sum = sum_;
    std::uint32_t pending = pending_, phase = phase_;
    int count = 0;
    while (count < capacity) {
      if (end - next <= static_cast<std::ptrdiff_t>(pending)) {
        for (; next != end; --pending) sum += *next++;
        if (pending > 0 || phase > 0) break;
      }
      for (; pending > 0; --pending) sum += *next++;
      const Sample share = phase > 0 ? *next * (static_cast<Sample>(phase) / one) : 0;
      output[count++] = sum + share;
      sum = -share;
      pending = whole_ + (phase + fraction_) / one;
      phase = (phase + fraction_) % one;
    }
    input = next, sum_ = sum, pending_ = pending, phase_ = phase;
    return count;
  }

  // Takes a sample if it completes no output, as most do. Far quicker than `run` on one sample.
  bool absorb(Sample sample) {
    if (pending_ <= 1) return false;
    sum_ += sample;
    --pending_;
    return true;
  }

  Sample step() const { return static_cast<Sample>(whole_) + static_cast<Sample>(fraction_) / one; }

  // The input sample that covers the time `offset` output periods after output `index` begins.
  std::int64_t input_position(std::int64_t index, float offset) const {
    const std::int64_t fractions = index % one * fraction_;
    const float rest = static_cast<float>(static_cast<std::int32_t>(fractions % one)) / one +
                       offset * static_cast<float>(step());
    const auto truncated = static_cast<std::int32_t>(rest);
    return index * whole_ + index / one * fraction_ + fractions / one + truncated -
           (rest < static_cast<float>(truncated));
  }

 private:
  static constexpr std::int32_t one = 1 << 20;

  // The same sums as in `run`, in a form that vectorises.
  template <int Step>
  static int run_whole(const Sample*& input, Sample* output, int count) {
    for (int i = 0; i < count; ++i) {
      Sample sum = input[Step * i];
      for (int j = 1; j < Step; ++j) sum += input[Step * i + j];
      output[i] = sum;
    }
    input += Step * count;
    return count;
  }

  std::uint32_t whole_, fraction_;
  std::uint32_t pending_;  // whole samples that the current output still needs
  std::uint32_t phase_;    // its share of the sample after those
  Sample sum_ = 0;
};

}  // namespace ecgcore

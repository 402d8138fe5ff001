// The intervals between recent beats, and how early one beat is against them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "filters.hpp"

namespace ecgcore::beat {

inline float log_ratio(float top, float bottom, float limit) {
  return std::clamp(std::log(top / bottom), -limit, limit);
}

// A few values and their order.
template <int Capacity>
class Ranked {
 public:
  int count() const { return count_; }

  float quantile(float share, float if_empty) {
    if (count_ == 0) return if_empty;
    const float position = share * static_cast<float>(count_ - 1);
    const int below = static_cast<int>(position);
    const float low = at_rank(below), high = at_rank(below + 1);
    return low + (position - static_cast<float>(below)) * (high - low);
  }

#ifdef __OPTIMIZE_SIZE__
  // Without vector instructions, keeping them sorted takes a fifth of the time.
  void add(float value) {
    float* place = values_ + count_++;
    for (; place != values_ && place[-1] > value; --place) *place = place[-1];
    *place = value;
  }

 private:
  float at_rank(int rank) const { return values_[std::min(rank, count_ - 1)]; }
#else
  void add(float value) { values_[count_++] = value; }

 private:
  // Counting each one's smaller neighbours vectorises, and has no branch that a processor could
  // mispredict. The values are never negative, and all are added before a rank is asked for.
  float at_rank(int rank) {
    if (!counted_) count_smaller();
    // Their bits are in the same order as they, and the greatest of integers vectorises.
    std::int32_t bits[Capacity], found = 0;
    std::memcpy(bits, values_, sizeof bits);
    ECGCORE_KEEP_LOOP
    for (int i = 0; i < Capacity; ++i) found = std::max(found, bits[i] & -(smaller_[i] <= rank));
    float value;
    std::memcpy(&value, &found, sizeof value);
    return value;
  }

  void count_smaller() {
    ECGCORE_KEEP_LOOP
    for (int i = 0; i < Capacity; ++i) {
      // The places that are still empty hold 0, and are not to be counted.
      int smaller = values_[i] > 0.0f ? count_ - Capacity : 0;
      ECGCORE_UNROLL_ALL
      for (int k = 0; k < Capacity; ++k) smaller += values_[k] < values_[i];
      smaller_[i] = smaller;
    }
    counted_ = true;
  }

  int smaller_[Capacity];
  bool counted_ = false;
#endif
  float values_[Capacity] = {};
  int count_ = 0;
};

// All in seconds, but for the shares.
struct Timing {
  float before, after, previous;  // the intervals before, after, and before the last beat
  float usual;                    // between normal beats nearby
  float spread;                   // their interquartile range, as a share of `usual`
  float unpredictability;         // the median miss of a guess from the last three intervals
  float recurrence;               // the share of intervals nearby that equal `before`
  float run;                      // log of how much faster a run of early beats is; 0 outside one
};

// `Kept` beats are remembered, and up to `Ahead` later ones are used.
template <std::size_t Kept, int Ahead>
class Intervals {
 public:
  static constexpr int window_beats = 28;
  static_assert(window_beats < 32 && Kept > window_beats + 2);

  // `rr_s` is 0 if it is unknown, as after a gap.
  void add(float rr_s, bool normal_shape) {
    const Beat last = count_ > 0 ? at(count_ - 1) : Beat{};
    Beat beat;
    beat.rr_s = rr_s;
    Ranked<16> pairs;
    for (const float pair_s : pair_means_s_) {
      if (pair_s > 0.0f) pairs.add(pair_s);
    }
    beat.basic_s = pairs.quantile(0.5f, rr_s > 0.0f ? rr_s : typical_rr_s);
    if (rr_s > 0.0f && pairs.count() >= 3 && is_early(beat, last)) {
      beat.early_beats = std::min(last.early_beats + 1, sustained_beats);
    }
    // The basic interval stands still during a run, or the run would soon seem on time. It is
    // made of pairs, because an early beat and its pause add up to about two normal intervals.
    if (beat.early_beats < 2 && rr_s > 0.0f && last.rr_s > 0.0f) {
      pair_means_s_[next_pair_] = 0.5f * (rr_s + last.rr_s);
      next_pair_ = (next_pair_ + 1) % pair_means_s_.size();
    }
    beat.normal = normal_shape && beat.early_beats == 0;
    beats_[static_cast<std::size_t>(count_++) % Kept] = beat;
  }

  // Whether the newest beat has a normal shape and was not at all early.
  bool newest_is_sinus() const {
    const Beat& beat = at(count_ - 1);
    return beat.normal && beat.rr_s >= 0.93f * beat.basic_s;
  }

  Timing measure(std::int64_t index) const {
    // Positions count from the start of the window, which keeps the loops in 32 bits.
    const std::int64_t last = std::min(count_ - 1, index + Ahead);
    const std::int64_t first = std::max<std::int64_t>(0, last - window_beats);
    const int size = static_cast<int>(last - first) + 1, own = static_cast<int>(index - first);
    float rr_s[window_beats + 1];
    Ranked<16> normal;
    for (int i = 0; i < size; ++i) {
      rr_s[i] = at(first + i).rr_s;
      const bool near = i >= own - (16 - std::min(Ahead, 8)) && i <= own + 8;
      if (near && i > 0 && i != own && i != own + 1 && rr_s[i] > 0.0f && at(first + i).normal &&
          at(first + i - 1).normal) {
        normal.add(rr_s[i]);
      }
    }
    const Beat& beat = at(index);
    Timing timing;
    timing.usual = normal.count() >= 2 ? normal.quantile(0.5f, 0.0f) : beat.basic_s;
    const auto known = [&](int i) {
      return i >= 0 && i < size && rr_s[i] > 0.0f ? rr_s[i] : timing.usual;
    };
    timing.previous = known(own - 1);
    timing.before = known(own);
    timing.after = known(own + 1);
    const float range_s = normal.quantile(0.75f, 0.0f) - normal.quantile(0.25f, 0.0f);
    timing.spread = normal.count() >= 4 ? range_s / timing.usual : typical_spread;
    timing.unpredictability = unpredictability(rr_s, size);
    timing.recurrence = recurrence(rr_s, size, timing.before);
    const float established = static_cast<float>(std::min(beat.early_beats, 6)) / 6.0f;
    timing.run =
        beat.early_beats < 2 ? 0.0f : established * log_ratio(beat.basic_s, beat.rr_s, 1.0f);
    return timing;
  }

 private:
  static constexpr float typical_rr_s = 0.8f;
  static constexpr float typical_spread = 0.06f;
  static constexpr int salvo_beats = 8;
  static constexpr int sustained_beats = 30;

  struct Beat {
    float rr_s = 0.0f;
    float basic_s = 0.0f;  // the interval of the underlying rhythm
    int early_beats = 0;   // in a row, with this one
    bool normal = false;   // in shape, and not early
  };

  const Beat& at(std::int64_t index) const {
    return beats_[static_cast<std::size_t>(index) % Kept];
  }

  // A run starts abruptly, unlike sinus tachycardia. Only a fast one may last, so that the end of
  // a block or of missed beats is not taken for a run.
  static bool is_early(const Beat& beat, const Beat& last) {
    if (last.early_beats == 0) return beat.rr_s < std::min(0.8f * beat.basic_s, 0.85f * last.rr_s);
    const float slowest_s = last.early_beats < salvo_beats       ? 1.0f
                            : last.early_beats < sustained_beats ? 0.6f
                                                                 : 0.53f;
    return beat.rr_s < std::min(0.85f * beat.basic_s, slowest_s);
  }

  // Bigeminy and trigeminy repeat themselves; atrial fibrillation does not.
  static float unpredictability(const float* rr_s, int size) {
    Ranked<32> misses;
    for (int i = 3; i < size; ++i) {
      if (rr_s[i] == 0.0f) continue;
      float miss_s = rr_s[i];
      for (int lag = 1; lag <= 3; ++lag)
        miss_s = std::min(miss_s, std::fabs(rr_s[i] - rr_s[i - lag]));
      misses.add(miss_s / rr_s[i]);
    }
    return misses.quantile(0.5f, 0.02f);
  }

  static float recurrence(const float* rr_s, int size, float interval_s) {
    int equal = 0;
    for (int i = 0; i < size; ++i) equal += std::fabs(rr_s[i] - interval_s) < 0.04f * interval_s;
    return static_cast<float>(std::max(equal, 1)) / static_cast<float>(size);
  }

  std::array<Beat, Kept> beats_{};
  std::array<float, 9> pair_means_s_{};
  std::size_t next_pair_ = 0;
  std::int64_t count_ = 0;
};

}  // namespace ecgcore::beat

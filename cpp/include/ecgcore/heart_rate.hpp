// The heart rate of a stream of beats.
#pragma once

#include <algorithm>
#include <cstdint>

#include "ecgcore/qrs.hpp"

namespace ecgcore {

// The mean of the last intervals without the two extremes, so one missed beat does not show.
class HeartRate {
 public:
  static constexpr float longest_interval_s = 3.0f;
  static constexpr int memory = 10;

  // A longer interval than `longest_s` is a break, after which it starts afresh.
  explicit HeartRate(float fs, float longest_s = longest_interval_s)
      : fs_(fs),
        longest_samples_(static_cast<std::int32_t>(longest_s * fs)),
        silence_samples_(longest_samples_ +
                         static_cast<std::int32_t>(QrsDetector<>::max_delay_s * fs)) {}

  void add(std::int64_t beat) {
    const std::int64_t interval = beat - last_beat_;
    if (last_beat_ < 0 || interval > longest_samples_) {
      count_ = 0;
    } else if (interval > 0) {
      for (int i = memory - 1; i > 0; --i) intervals_[i] = intervals_[i - 1];
      intervals_[0] = static_cast<std::int32_t>(interval);
      if (count_ < memory) ++count_;
    }
    last_beat_ = beat;
  }

  // Breaks the series: the next beat has no interval.
  void restart() { count_ = 0, last_beat_ = -1; }

  float bpm(std::int64_t now) const {
    return now - last_beat_ > silence_samples_ ? 0.0f : bpm_of_last(count_);
  }

  // Over the last `count` intervals, at most `memory`; 0 if there are fewer.
  float bpm_of_last(int count) const {
    if (count == 0 || count > count_) return 0.0f;
    std::int32_t sum = 0, shortest = intervals_[0], longest = intervals_[0];
    for (int i = 0; i < count; ++i) {
      sum += intervals_[i];
      shortest = std::min(shortest, intervals_[i]);
      longest = std::max(longest, intervals_[i]);
    }
    const bool trims = count > 2;
    return 60.0f * fs_ * static_cast<float>(trims ? count - 2 : count) /
           static_cast<float>(trims ? sum - shortest - longest : sum);
  }

 private:
  float fs_;
  std::int32_t longest_samples_;
  std::int32_t silence_samples_;
  std::int32_t intervals_[memory] = {};
  int count_ = 0;
  std::int64_t last_beat_ = -1;
};

}  // namespace ecgcore

// The last few seconds of an ECG at one fixed rate, so that beats from any recorder compare alike.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "filters.hpp"

namespace ecgcore::beat {

// Resolves the QRS complex, and puts 60 Hz hum on the smoothing filter's zero.
inline constexpr float tick_rate_hz = 120.0f;

// Resamples to ticks, smooths, removes the baseline, and remembers gaps and pacing spikes.
class History {
 public:
  static constexpr int capacity_ticks = 512;

  explicit History(float fs) : intake_(fs) {}

  void push(float sample) { intake_.push(sample, stored_); }

  // The same for `sample(0)` to `sample(count - 1)`, and quicker.
  template <typename Sample>
  void push(std::int64_t count, Sample sample) {
    for (std::int64_t first = 0; first < count; first += most_at_once) {
      const auto size = static_cast<int>(std::min<std::int64_t>(most_at_once, count - first));
      float values[most_at_once];
      int gaps = 0;
      for (int i = 0; i < size; ++i) {
        const float value = sample(first + i);
        gaps += !(std::fabs(value) <= largest_sample);
        values[i] = value - intake_.offset_;
      }
      if (gaps == 0 && intake_.is_plain()) {
        intake_.samples_ += size;
        intake_.held_ = values[size - 1];
        intake_.push_many(values, size, stored_);
      } else {
        for (int i = 0; i < size; ++i) push(sample(first + i));
      }
    }
  }

  // For a signal that was rid of its spikes: says that one this high was taken out here.
  void note_spike(float height) { intake_.note_spike(height); }

  std::int64_t samples() const { return intake_.samples_; }
  std::int64_t ticks() const { return intake_.ticks_; }
  std::int64_t tick_of(std::int64_t sample) const {
    return sample * sample_units / intake_.tick_units_ + smoothing_delay_ticks;
  }
  bool holds(std::int64_t tick) const { return tick >= oldest() && tick < intake_.ticks_; }

  // Copies `count` ticks from `first` on; beyond what is held, the nearest value repeats.
  void copy(std::int64_t first, int count, float* out) const {
    if (holds(first) && holds(first + count - 1)) {
      const auto start = static_cast<int>(first % capacity_ticks);
      const int unwrapped = std::min(count, capacity_ticks - start);
      for (int i = 0; i < unwrapped; ++i) out[i] = stored_.values[start + i];
      for (int i = unwrapped; i < count; ++i) out[i] = stored_.values[i - unwrapped];
      return;
    }
    for (int i = 0; i < count; ++i) {
      const std::int64_t tick = std::max(oldest(), std::min(first + i, intake_.ticks_ - 1));
      out[i] = stored_.values[static_cast<std::size_t>(tick) % capacity_ticks];
    }
  }

  // The four sharpest bends of the unsmoothed signal between two ticks, each in a slot of its own,
  // sharpest first, per tick squared.
  std::array<float, 4> sharpest_bends(std::int64_t first, std::int64_t last) const {
    std::array<float, 4> sharpest{};
    each_slot(first, last, [&](float bend) {
      bend *= intake_.curvature_scale_;
#ifdef __OPTIMIZE_SIZE__
      if (!(bend > sharpest.back())) return;  // a desktop processor would mispredict this
#endif
      for (float& held : sharpest) {
        const float sharper = std::max(held, bend);
        bend = std::min(bend, held);
        held = sharper;
      }
    });
    return sharpest;
  }

  bool has_gap(std::int64_t first, std::int64_t last) const {
    if (intake_.ticks_ - intake_.last_gap_tick_ > capacity_ticks + slot_ticks) return false;
    bool found = false;
    each_slot(first, last, [&](float bend) { found = found || bend < 0.0f; });
    return found;
  }

 private:
  static constexpr float block_rate_hz = 400.0f;  // a pacing spike survives averaging to this
  static constexpr float units_per_hz = 1024.0f;
  static constexpr auto sample_units = static_cast<std::int32_t>(tick_rate_hz * units_per_hz);
  static constexpr float long_gap_s = 0.04f;      // anything shorter cannot hide a beat
  static constexpr float largest_sample = 1e15f;  // sums of squares stay finite
  static constexpr float negligible = 1e-18f;     // squares stay clear of slow subnormals
  static constexpr float baseline_gain = 0.035f;  // a high-pass at 0.7 Hz
  static constexpr int smoothing_delay_ticks = 1;
  static constexpr int most_at_once = 128;
  static constexpr int slot_ticks = 2;
  static constexpr int slots = capacity_ticks / slot_ticks;

  std::int64_t oldest() const { return std::max<std::int64_t>(0, intake_.ticks_ - capacity_ticks); }

  template <typename Visit>
  void each_slot(std::int64_t first, std::int64_t last, Visit visit) const {
    const std::int64_t end = std::min(last / slot_ticks + 1, intake_.ticks_ / slot_ticks);
    for (std::int64_t slot = std::max(first, oldest()) / slot_ticks; slot < end; ++slot) {
      visit(stored_.bends[static_cast<std::size_t>(slot) % slots]);
    }
  }

  struct Stored {
    float values[capacity_ticks] = {};
    float bends[slots] = {};  // negative marks a gap
  };

  // Smooths the ticks and removes their baseline.
  struct Smoother {
    float level = 0.0f, last = 0.0f, second_last = 0.0f, third_last = 0.0f;

    float level_after(float value) {
      const float smooth_step = 0.25f * (value + last - second_last - third_last);
      third_last = second_last, second_last = last, last = value;
      level = (1.0f - baseline_gain) * level + smooth_step;
      if (std::fabs(level) < negligible) {
        ECGCORE_KEEP_BRANCH;
        level = 0.0f;
      }
      return level;
    }
  };

  // Turns samples into what is stored.
  struct Intake {
    explicit Intake(float fs)
        : block_samples_(std::max(1, static_cast<int>(fs / block_rate_hz + 0.5f))),
          // Whole numbers keep ticks and samples in step for ever; a float phase would drift.
          tick_units_(
              std::max<std::int32_t>(1, static_cast<std::int32_t>(fs * units_per_hz + 0.5f))),
          block_units_(block_samples_ * sample_units),
          long_gap_samples_(static_cast<int>(long_gap_s * fs)),
          per_block_sample_(1.0f / static_cast<float>(block_samples_)),
          per_tick_unit_(1.0f / static_cast<float>(tick_units_)) {
      const float blocks_per_tick =
          static_cast<float>(tick_units_) / static_cast<float>(block_units_);
      curvature_scale_ = blocks_per_tick * blocks_per_tick;
    }

    // Whether the next finite sample is a block of its own, with no gap to end.
    bool is_plain() const { return block_samples_ == 1 && started_ && missing_samples_ == 0; }

    void push(float sample, Stored& stored) {
      ++samples_;
      if (std::fabs(sample) <= largest_sample) {
        // The signal resumes from where it was held, so a gap leaves no step.
        if (missing_samples_ > long_gap_samples_ || !started_) offset_ = sample - held_;
        started_ = true;
        missing_samples_ = 0;
        held_ = sample - offset_;
      } else if (missing_samples_ <= long_gap_samples_) {
        ++missing_samples_;
      } else {
        last_gap_tick_ = ticks_;
      }
      block_sum_ += held_;
      if (++block_filled_ < block_samples_) return;
      const float block = block_sum_ * per_block_sample_;
      push_blocks(&block, 1, stored);
      block_sum_ = 0.0f;
      block_filled_ = 0;
    }

    void note_spike(float height) {
      slot_bend_ = std::max(slot_bend_, 2.0f * std::fabs(height) * per_block_sample_);
    }

    // A tick is the mean, over its span, of the straight lines that join the blocks.
    void push_blocks(const float* values, int count, Stored& stored) {
      // Local copies stay in registers, which the members could not: `stored` might alias them.
      float last = last_block_, last_step = last_step_, area = tick_area_, bend = slot_bend_;
      std::int32_t missing = tick_units_ - tick_filled_;
      Smoother smoother = smoother_;
      std::int64_t ticks = ticks_;
      const std::int32_t block_units = block_units_, tick_units = tick_units_;
      const float block_length = static_cast<float>(block_units), per_tick_unit = per_tick_unit_;
      for (const float* end = values + count; values != end; ++values) {
        const float value = *values, step = value - last;
        bend = std::max(bend, std::fabs(step - last_step));
        float left = block_length;
        if (missing <= block_units) {
          do {
            const auto used = static_cast<float>(missing);
            left -= used;
            const float to = value - step * left / block_length;
            const float mean = (area + (last + to) * used) * 0.5f * per_tick_unit;
            store_tick(ticks++, smoother.level_after(mean), bend, stored);
            last = to, area = 0.0f, missing = tick_units;
          } while (left >= static_cast<float>(tick_units));
          missing -= static_cast<std::int32_t>(left);
        } else {
          missing -= block_units;
        }
        area += (last + value) * left;
        last = value, last_step = step;
      }
      last_block_ = last, last_step_ = last_step, tick_area_ = area, slot_bend_ = bend;
      tick_filled_ = tick_units - missing;
      smoother_ = smoother;
      ticks_ = ticks;
    }

    void push_many(const float* values, int count, Stored& stored) {
      const int done = tick_units_ == 2 * block_units_   ? push_whole<2>(values, count, stored)
                       : tick_units_ == 3 * block_units_ ? push_whole<3>(values, count, stored)
                                                         : 0;
      push_blocks(values + done, count - done, stored);
    }

    // The same sums for ticks of whole blocks, in a form that vectorises. Returns how many it took.
    template <int Blocks>
    int push_whole(const float* values, int count, Stored& stored) {
      int head = (tick_units_ - tick_filled_) / block_units_;
      if (head < 2) head += Blocks;  // a bend needs two values before it
      if (count < head + Blocks) return 0;
      push_blocks(values, head, stored);
      const int ticks = (count - head) / Blocks, done = head + ticks * Blocks;
      const auto length = static_cast<float>(block_units_);
      float means[most_at_once], bends[most_at_once];
      for (int tick = 0; tick < ticks; ++tick) {
        const float* own = values + head + tick * Blocks;
        float area = 0.0f, bend = 0.0f;
        for (int i = 0; i < Blocks; ++i) {
          area += (own[i - 1] + own[i]) * length;
          const float its = std::fabs((own[i] - own[i - 1]) - (own[i - 1] - own[i - 2]));
          bend = bend > its ? bend : its;
        }
        means[tick] = area * 0.5f * per_tick_unit_, bends[tick] = bend;
      }
      Smoother smoother = smoother_;
      float bend = slot_bend_;
      for (int tick = 0; tick < ticks; ++tick) {
        bend = std::max(bend, bends[tick]);
        store_tick(ticks_ + tick, smoother.level_after(means[tick]), bend, stored);
      }
      ticks_ += ticks, smoother_ = smoother, slot_bend_ = bend;
      last_block_ = values[done - 1], last_step_ = values[done - 1] - values[done - 2];
      return done;
    }

    void store_tick(std::int64_t tick, float level, float& bend, Stored& stored) {
      const auto index = static_cast<std::size_t>(tick) % capacity_ticks;
      stored.values[index] = level;
      if (index % slot_ticks != slot_ticks - 1) return;
      stored.bends[index / slot_ticks] = tick - last_gap_tick_ < slot_ticks ? -1.0f : bend;
      bend = 0.0f;
    }

    int block_samples_;
    std::int32_t tick_units_;
    std::int32_t block_units_;
    int long_gap_samples_;
    float per_block_sample_;
    float per_tick_unit_;
    float curvature_scale_ = 1.0f;

    std::int64_t samples_ = 0;
    std::int64_t ticks_ = 0;
    std::int64_t last_gap_tick_ = -2 * capacity_ticks;
    int missing_samples_ = 0;
    int block_filled_ = 0;
    std::int32_t tick_filled_ = 0;
    bool started_ = false;
    float offset_ = 0.0f;
    float held_ = 0.0f;
    float block_sum_ = 0.0f;
    float last_block_ = 0.0f;
    float last_step_ = 0.0f;
    float tick_area_ = 0.0f;
    float slot_bend_ = 0.0f;
    Smoother smoother_;
  };

  Intake intake_;
  Stored stored_;
};

}  // namespace ecgcore::beat

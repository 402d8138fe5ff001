// The beat features of a recording that comes a block at a time.
#pragma once

#include <deque>
#include <limits>
#include <vector>

#include "blocks/block.hpp"
#include "dispatch.hpp"
#include "ecgcore/beat_features.hpp"

namespace ecgcore::blocks {

// A spike that was taken out of the signal. It may be a pacemaker's.
struct Spike {
  std::int64_t sample;
  float height;
};

// Every beat gets a row, in order, though some beats later; NaN if it cannot be measured.
template <typename Stream>
class BeatMeter {
 public:
  explicit BeatMeter(double fs)
      : stream_(static_cast<float>(fs)), step_(static_cast<std::int64_t>(fs / 4)) {}

  std::int64_t pushed() const { return pushed_; }

  // Reads the block, which starts where the last one ended, given the beats and spikes in it.
  void push(const Block& block, const std::vector<std::int64_t>& beats,
            const std::vector<Spike>& spikes, std::vector<float>& rows) {
    const std::int64_t stop = block.end;
    auto beat = beats.begin();
    auto spike = spikes.begin();
    // Subtracting in double keeps a large offset from using up a float's digits.
    for (std::int64_t i = pushed_; i < stop && !std::isfinite(offset_); ++i) offset_ = block[i];
    while (pushed_ < stop) {
      const std::int64_t end =
          std::min({stop, pushed_ + step_, beat != beats.end() ? *beat + 1 : stop,
                    spike != spikes.end() ? spike->sample + 1 : stop});
      block.prefetch(pushed_ + 4 * step_, end - pushed_);
      stream_.push(end - pushed_, [from = block.from(pushed_), offset = offset_](std::int64_t i) {
        return static_cast<float>(from[i] - offset);
      });
      pushed_ = end;
      for (; spike != spikes.end() && spike->sample < pushed_; ++spike) {
        stream_.note_spike(spike->height);
      }
      for (; beat != beats.end() && *beat < pushed_; ++beat) {
        stream_.mark(*beat);
        waiting_.push_back(*beat);
      }
      collect(rows);
    }
  }

  void finish(std::vector<float>& rows) {
    stream_.finish();
    collect(rows);
    rows.resize(rows.size() + waiting_.size() * beat_feature_count, unknown);
    waiting_.clear();
  }

 private:
  static constexpr float unknown = std::numeric_limits<float>::quiet_NaN();

  // The stream gives nothing for a mark that it refused, and one row for marks that are equal.
  void collect(std::vector<float>& rows) {
    while (stream_.pop(beat_)) {
      for (; !waiting_.empty() && waiting_.front() <= beat_.sample; waiting_.pop_front()) {
        if (beat_.measurable && waiting_.front() == beat_.sample) {
          rows.insert(rows.end(), beat_.values, beat_.values + beat_feature_count);
        } else {
          rows.resize(rows.size() + beat_feature_count, unknown);
        }
      }
    }
  }

  Stream stream_;
  BeatFeatures beat_;
  std::deque<std::int64_t> waiting_;
  std::int64_t step_, pushed_ = 0;
  double offset_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace ecgcore::blocks

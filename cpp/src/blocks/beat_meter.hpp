// The beat features of a recording that comes a block at a time.
#pragma once

#include <deque>
#include <limits>
#include <vector>

#include "blocks/block.hpp"
#include "ecgcore/beat_features.hpp"

namespace ecgcore::blocks {

// Every beat gets a row, in order, though some beats later; NaN if it cannot be measured.
template <typename Stream>
class BeatMeter {
 public:
  explicit BeatMeter(double fs)
      : stream_(static_cast<float>(fs)), step_(static_cast<std::int64_t>(fs / 8)) {}

  std::int64_t pushed() const { return pushed_; }

  // Reads on to `stop`. The beats are all those that lie in what is read.
  void push(const Block& block, std::int64_t stop, const std::int64_t* beat,
            const std::int64_t* beats_end, std::vector<float>& rows) {
    // Subtracting in double keeps a large offset from using up a float's digits.
    for (std::int64_t i = pushed_; i < stop && !std::isfinite(offset_); ++i) offset_ = block[i];
    while (pushed_ < stop) {
      const std::int64_t end =
          std::min({stop, pushed_ + step_, beat != beats_end ? *beat + 1 : stop});
      for (std::int64_t i = pushed_; i < end; ++i) {
        stream_.push(static_cast<float>(block[i] - offset_));
      }
      pushed_ = end;
      for (; beat != beats_end && *beat < pushed_; ++beat) {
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

// The R peaks of a recording that comes a block at a time.
#pragma once

#include <vector>

#include "blocks/block.hpp"
#include "ecgcore/qrs.hpp"

namespace ecgcore::blocks {

template <typename Probe = qrs::NoProbe>
class PeakFinder {
 public:
  // A peak is settled this long after it at the latest, and is then placed on the samples around
  // it.
  static constexpr double lag_s = 2.5;

  explicit PeakFinder(double fs, Probe probe = {})
      : detector_(fs, probe), fs_(static_cast<float>(fs)) {}

  std::int64_t pushed() const { return pushed_; }

  // Reads on to `stop`, and appends the peaks that this settles. The block must reach `lag_s` to
  // either side of what is read, where the recording does.
  void push(const Block& block, std::int64_t stop, std::vector<std::int64_t>& peaks) {
    detector_.push(block.from(pushed_), static_cast<std::size_t>(stop - pushed_),
                   Keeper{block, fs_, peaks});
    pushed_ = stop;
  }

  void finish(const Block& block, std::vector<std::int64_t>& peaks) {
    detector_.finish(Keeper{block, fs_, peaks});
  }

 private:
  struct Keeper {
    const Block& block;
    float fs;
    std::vector<std::int64_t>& peaks;

    void operator()(QrsBeat beat) const {
      block.prefetch(beat.sample + static_cast<std::int64_t>(8 * fs),
                     static_cast<std::int64_t>(fs));
      const std::int64_t peak =
          snap_to_peak(beat, fs, block.first, block.end, [&](std::int64_t i) { return block[i]; });
      if (peak >= block.first && std::isfinite(block[peak])) peaks.push_back(peak);
    }
  };

  QrsDetector<double, Probe> detector_;
  float fs_;
  std::int64_t pushed_ = 0;
};

}  // namespace ecgcore::blocks

// Tells a flat line's flicker from small beats. No filtered signal can: without a unit, a blip of
// one step of the converter looks like any narrow QRS. Only the raw samples show it to be one step.
#pragma once

#include "ecgcore/qrs_bands.hpp"

namespace ecgcore::qrs {

// The smallest change between successive samples in each of the last blocks that were watched.
template <typename Sample>
class Flicker {
 public:
  // Takes the samples as they go into the current block.
  void watch(const Sample* first, const Sample* end) {
    if (!watching_) return;
    for (; first != end; previous_ = *first++) {
      const auto change = static_cast<float>(std::fabs(*first - previous_));
      if (change > 0 && (change < step_ || step_ == 0)) step_ = change;
    }
  }

  // Watching is a second pass over the samples, so the caller asks for it only when beats are
  // faint.
  void end_block(bool watch_next) {
    steps_.push(step_);
    step_ = 0;
    watching_ = watch_next;
    if (!watch_next) previous_ = std::numeric_limits<Sample>::quiet_NaN();
  }

  // Whether a flicker of one step either way could give this envelope peak. A QRS is then under
  // four steps tall.
  bool explains(float height, std::int64_t tick) const {
    const std::int64_t block = (tick - 1) / block_ticks;
    float step = 0;
    for (std::int64_t i = block - 1; i <= block + 1; ++i) {
      if (steps_[i] > 0 && (steps_[i] < step || step == 0)) step = steps_[i];
    }
    return height < step;
  }

 private:
  Ring<float, 16> steps_;  // 0 if the block was flat or not watched
  Sample previous_ = std::numeric_limits<Sample>::quiet_NaN();
  float step_ = 0;
  bool watching_ = true;
};

}  // namespace ecgcore::qrs

#include "quality/faults.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "blocks/block.hpp"
#include "dispatch.hpp"

namespace ecgcore::quality {
namespace {

using Index = std::int64_t;

// A value that is held for longer is a flat line, which is found elsewhere.
constexpr double longest_held_s = 1.5;
// Holds a QRS complex, which is the measure of what is large.
constexpr double surroundings_s = 1.0;
constexpr Index piece = 512;

class Finder {
 public:
  Finder(const double* signal, Index length, double fs)
      : x_(signal),
        length_(length),
        fs_(fs),
        stride_(samples(0.004, 1)),
        probe_step_(shortest_held() / 3),
        changes_(static_cast<std::size_t>(piece + 8 * stride_)) {}

  Faults run() {
    // Piece by piece, so that each is fetched from memory once.
    for (Index first = 0; first < length_; first += piece) {
      const Index end = std::min(first + piece, length_);
      blocks::prefetch(x_, length_, first + 4 * piece, piece);
      found_.has_gaps |= !blocks::all_finite(x_ + first, end - first);
      find_jumps(std::max(first, 4 * stride_), std::min(end, length_ - 5 * stride_));
      find_held_values(end);
    }
    if (step_) close_pulse({length_, length_, 0});
    found_.dropouts.insert(found_.dropouts.end(), long_dropouts_.begin(), long_dropouts_.end());
    std::sort(found_.dropouts.begin(), found_.dropouts.end());
    return std::move(found_);
  }

 private:
  struct Range {
    double low = std::numeric_limits<double>::max(), high = -low;
    double size() const { return high > low ? high - low : 0; }
  };
  struct Step {
    Index first, last;  // the last sample of the old level, and the first of the new
    double height;
  };

  Index samples(double seconds, Index at_least) const {
    return std::max<Index>(std::llround(seconds * fs_), at_least);
  }

  Range range(Index first, Index end, bool without_zeros = false) const {
    Range found;
    for (Index i = std::max<Index>(first, 0); i < std::min(end, length_); ++i) {
      if (!std::isfinite(x_[i]) || (without_zeros && x_[i] == 0)) continue;
      found.low = std::min(found.low, x_[i]);
      found.high = std::max(found.high, x_[i]);
    }
    return found;
  }

  Range surroundings(Stretch stretch, bool without_zeros = false) const {
    const Index reach = samples(surroundings_s, 1);
    return range(stretch[0] - reach, stretch[1] + reach, without_zeros);
  }

  // Spikes, steps and short dropouts all start with a change that outweighs six of those around it
  // together, which few samples of an ECG do.
  void find_jumps(Index first, Index end) {
    const Index k = stride_, reach = 4 * k, count = end - first;
    if (count <= 0) return;
    float excess[piece];
    const int jumps = at_widest([=, &excess, from = x_ + first - reach, all = changes_.data()] {
      for (Index i = 0; i < count + 2 * reach; ++i) {
        all[i] = std::fabs(static_cast<float>(from[i + k] - from[i]));
      }
      const float* d = all + reach;
      int found = 0;
      ECGCORE_INDEPENDENT_LANES
      for (Index i = 0; i < count; ++i) {
        excess[i] = d[i] - ((d[i - 2 * k] + d[i + 2 * k]) + (d[i - 3 * k] + d[i + 3 * k]) +
                            (d[i - 4 * k] + d[i + 4 * k]));
        found += excess[i] > 0;
      }
      return found;
    });
    for (Index i = 0, left = jumps; left > 0; ++i) {
      if (excess[i] > 0) examine_jump(steepest_from(first + i)), --left;
    }
  }

  Index steepest_from(Index first) const {
    Index at = first;
    for (Index i = first + 1; i < first + stride_; ++i) {
      if (std::fabs(x_[i + 1] - x_[i]) > 1.5 * std::fabs(x_[at + 1] - x_[at])) at = i;
    }
    return at;
  }

  void examine_jump(Index at) {
    if (const auto spike = spike_after(at)) {
      if (found_.spikes.empty() || found_.spikes.back()[1] <= (*spike)[0]) {
        found_.spikes.push_back(*spike);
      }
    } else if (x_[at + 1] == 0 && x_[at] != 0) {
      examine_short_zeros(at + 1);
    }
    if (step_ && at < step_->last) return;
    if (const auto step = step_at(at)) {
      close_pulse(*step);
      step_ = step;
    }
  }

  std::optional<Stretch> spike_after(Index at) const {
    // In a slow signal the R wave is itself one sample wide.
    const double times_steepest = fs_ >= 180 ? 3.5 : 10;
    const Index first = at + 1, reach = samples(0.06, 6);
    const double jump = x_[first] - x_[at];
    for (Index end = first + 1; end <= first + stride_; ++end) {
      const double fall = x_[end - 1] - x_[end];
      if (!(fall / jump > 0.5 && fall / jump < 2)) continue;
      const double limit = std::min(std::fabs(jump), std::fabs(fall)) / times_steepest;
      int steep = 0, moving = 0;
      for (Index i = std::max<Index>(at - reach, 0); i < std::min(end + reach, length_ - 1); ++i) {
        if (i >= at && i < end) continue;
        const double change = std::fabs(x_[i + 1] - x_[i]);
        // Another spike may lie close by, but none next to this one.
        if (change > limit && (++steep > 2 || i == at - 1 || i == end)) return std::nullopt;
        moving += change > 0;
      }
      // The last bit of a quiet line flickers in this way too.
      if (moving > 2) return Stretch{first, end};
    }
    return std::nullopt;
  }

  void examine_short_zeros(Index first) {
    Index end = first;
    while (end < length_ && x_[end] == 0 && end - first < shortest_held()) ++end;
    if (end == length_ || x_[end] == 0) return;
    const double jump = std::min(std::fabs(x_[first - 1]), std::fabs(x_[end]));
    const Index near = samples(0.02, 3);
    if (jump > 2 * range(first - near, end + near, true).size() &&
        jump > surroundings({first, end}, true).size() && jump > 8 * least_change({first, end})) {
      if (found_.dropouts.empty() || found_.dropouts.back()[0] != first)
        found_.dropouts.push_back({first, end});
    }
  }

  // The recorder's last bit, by which a quiet line around zero flickers.
  double least_change(Stretch near) const {
    const Index reach = samples(0.1, 8);
    double least = std::numeric_limits<double>::infinity();
    for (Index i = std::max<Index>(near[0] - reach, 1); i < std::min(near[1] + reach, length_);
         ++i) {
      if (x_[i] != x_[i - 1]) least = std::min(least, std::fabs(x_[i] - x_[i - 1]));
    }
    return least;
  }

  // No wave of the heart goes from one steady level to another in 12 ms.
  std::optional<Step> step_at(Index at) const {
    constexpr double most_unrest = 0.2, least_share = 0.2;
    const Index side = samples(0.05, 5), first = at - stride_, last = at + 2 * stride_;
    const double height = std::fabs(x_[last] - x_[first]);
    const bool steady =
        std::fabs(x_[first] - x_[std::max<Index>(first - side, 0)]) < most_unrest * height &&
        range(first - side, first + 1).size() < most_unrest * height &&
        range(last, last + side + 1).size() < most_unrest * height;
    if (!steady || !(height > least_share * surroundings({first, last}).size()))
      return std::nullopt;
    return Step{first, last, height};
  }

  // What lies between two steps, or a step and an end of the signal, is a pulse if it is level.
  void close_pulse(const Step& next) {
    constexpr double most_tilt = 0.12;
    const Step before = step_.value_or(Step{-1, 0, 0});
    if (next.first - before.last > samples(longest_held_s, 1)) return;
    if (before.last < length_ && x_[before.last] == 0) return;  // a dropout
    const bool between_two = before.height > 0 && next.height > 0;
    const double tilt = range(before.last, next.first + 1).size();
    if (tilt <= (between_two ? most_tilt * std::min(before.height, next.height) : 0)) {
      found_.pulses.push_back({before.first + 1, next.last});
    }
  }

  Index shortest_held() const { return samples(0.04, 4); }

  // Every long enough run of one value holds three of these probes.
  void find_held_values(Index until) {
    const Index step = probe_step_, stop = std::min(until, length_ - 2 * step);
    Index probe = probe_;
    for (; probe < stop; probe += step) {
      const double value = x_[probe];
      if (!((value == x_[probe + step]) & (value == x_[probe + 2 * step]))) continue;
      Index first = probe, end = probe + 1;
      while (first > 0 && x_[first - 1] == value) --first;
      while (end < length_ && x_[end] == value) ++end;
      if (end - first >= shortest_held() && end - first < samples(longest_held_s, 1) &&
          std::isfinite(value)) {
        examine_held({first, end});
      }
      while (probe + step < end) probe += step;
    }
    probe_ = probe;
  }

  void examine_held(Stretch held) {
    // A coarse recorder holds values all the time, and a fine one hardly ever.
    constexpr double most_repeats = 0.25, certain_s = 0.1, clipped_s = 0.12;
    const auto [first, end] = held;
    const double value = x_[first];
    const bool at_end = first == 0 || end == length_;
    if (value == 0 && !(first == 0 && end == length_)) {
      const double jump = std::min(std::fabs(x_[first > 0 ? first - 1 : end]),
                                   std::fabs(x_[end < length_ ? end : first - 1]));
      const Index near = samples(0.02, 3);
      const bool sheer = jump > range(first - near, first).size() + range(end, end + near).size() &&
                         jump > 0.1 * surroundings(held).size();
      if (sheer || (end - first >= samples(certain_s, 12) && repeat_share(held) < most_repeats &&
                    is_rough_beside(held))) {
        long_dropouts_.push_back(held);
        return;
      }
    }
    if (at_end || end - first < samples(clipped_s, 4)) return;
    const Range around = surroundings(held);
    const Index side = samples(0.06, 3);
    const double steep = 0.1 * around.size();
    if ((value == around.low || value == around.high) &&
        range(first - side, first + 1).size() > steep &&
        range(end - 1, end + side).size() > steep) {
      found_.clipped.push_back(held);
    }
  }

  double repeat_share(Stretch held) const {
    const Index side = samples(0.25, 12);
    double repeats = 0, count = 0;
    for (Index i = std::max<Index>(held[0] - side, 1); i < std::min(held[1] + side, length_); ++i) {
      if (i >= held[0] && i <= held[1]) continue;
      repeats += x_[i] == x_[i - 1];
      count += 1;
    }
    return repeats / std::max(count, 1.0);
  }

  // A recorded line turns at every few samples, and a computed one does not.
  bool is_rough_beside(Stretch held) const {
    const Index side = samples(0.1, 12);
    int turns = 0;
    for (const Index start : {held[0] - side, held[1]}) {
      for (Index i = std::max<Index>(start, 1); i < std::min(start + side, length_ - 1); ++i) {
        turns += (x_[i] - x_[i - 1]) * (x_[i + 1] - x_[i]) < 0;
      }
    }
    return turns >= 6;
  }

  const double* x_;
  Index length_;
  double fs_;
  Index stride_, probe_step_, probe_ = 0;
  std::vector<float> changes_;
  std::vector<Stretch> long_dropouts_;
  std::optional<Step> step_;  // the latest
  Faults found_;
};

}  // namespace

Faults find_faults(const double* signal, std::int64_t length, double fs) {
  return Finder(signal, length, fs).run();
}

}  // namespace ecgcore::quality

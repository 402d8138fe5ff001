// The beats around the one being delineated, and which of them share its shape.
#pragma once

#include <cmath>

#include "waves/qrs_bounds.hpp"
#include "waves/window.hpp"

namespace ecgcore::waves {

// A beat is averaged with those of this many on each side that have its shape. That lowers noise,
// and cancels atrial activity that is not tied to the beats.
constexpr int neighbours = 4;
constexpr int far = 1 << 20;  // steps to a beat that does not exist or lies across a gap
constexpr Span shape_span{centre - steps(64), centre + steps(92)};

struct Beat {
  std::int64_t mark = 0;
  Window window;
  int since_previous = far;  // in steps
  int until_next = far;
  std::array<float, shape_span.size()> shape;  // the QRS complex, with mean 0 and length 1
  std::array<bool, 2 * neighbours + 1> alike;  // by offset + neighbours
  QrsBounds qrs;
  int on = centre;  // `qrs`, rounded
  int off = centre;
  float baseline = 0;  // the trace's level just before the QRS complex
  Trace slow;          // see slow_waves.hpp
  Span slow_room;      // between the neighbouring QRS complexes, as far as it is known

  bool measurable() const { return window.height > 0; }
  double baseline_level() const { return window.origin + baseline * window.height; }
};

// Beats go through three stages in order. Each stage reads the one before it for later beats, and
// so runs behind it.
class BeatRing {
 public:
  // Beat i and all its neighbours are ready once `advance(i + lag)` has returned.
  static constexpr int lag = 2 * neighbours + 1;

  BeatRing(const Lead& lead, const std::int64_t* marks, std::int64_t count);

  // Call with 0, 1, 2 and so on, to `lag` past the last beat.
  void advance(std::int64_t i);

  const Beat& operator[](std::int64_t i) const {
    return beats_[static_cast<std::size_t>(i) % size];
  }

  // Null if there is none to measure on this side of a gap.
  const Beat* previous(std::int64_t i) const;
  const Beat* next(std::int64_t i) const;

  // Those neighbours of a beat that it may be averaged with.
  struct Group {
    std::array<const Beat*, 2 * neighbours> beats;
    int count = 0;

    const Beat* const* begin() const { return beats.data(); }
    const Beat* const* end() const { return beats.data() + count; }
  };

  template <typename Suitable>
  Group alike(std::int64_t i, Suitable&& suitable) const {
    Group group;
    for (int offset = -neighbours; offset <= neighbours; ++offset) {
      if ((*this)[i].alike[neighbours + offset] && suitable((*this)[i + offset])) {
        group.beats[group.count++] = &(*this)[i + offset];
      }
    }
    return group;
  }

 private:
  static constexpr std::size_t size = 32;
  static_assert(size > lag + neighbours);

  Beat& at(std::int64_t i) { return beats_[static_cast<std::size_t>(i) % size]; }
  void cut(std::int64_t i);
  void bound_qrs(std::int64_t i);
  void isolate_slow(std::int64_t i);

  Lead lead_;
  const std::int64_t* marks_;
  std::int64_t count_;
  WindowCutter cutter_;
  std::vector<Beat> beats_;
};

// Sets `span` of `mean` to the mean of `trace_of` a beat, which counts double, and of its group.
template <typename TraceOf>
void average(const Beat& own, const BeatRing::Group& group, TraceOf&& trace_of, Span span,
             Trace& mean) {
  const float share = 1 / static_cast<float>(group.count + 2);
  const Trace& first = trace_of(own);
  each_step_around(span, [&](int step) { mean[step] = 2 * share * first[step]; });
  for (const Beat* other : group) {
    const Trace& trace = trace_of(*other);
    each_step_around(span, [&](int step) { mean[step] += share * trace[step]; });
  }
}

}  // namespace ecgcore::waves

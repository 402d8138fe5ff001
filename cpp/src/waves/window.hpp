// One beat on a fixed time grid, so that all that follows is free of sampling rate, gain and
// offset.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "blocks/block.hpp"
#include "stretches/batch.hpp"
#include "sums.hpp"
#include "waves/delineate.hpp"

namespace ecgcore::waves {

using sums::dot;
using sums::sum;

constexpr float step_ms = 4;
constexpr int steps(float ms) { return static_cast<int>(ms / step_ms + 0.5f); }

// There is room for a PR interval of 400 ms and for the QT interval at 30/min.
constexpr int centre = steps(480);
constexpr int window_size = centre + steps(736);
struct alignas(64) Trace : std::array<float, window_size> {};

// Steps of a trace, both ends included.
struct Span {
  int first = 0;
  int last = -1;

  constexpr int size() const { return last - first + 1; }
  constexpr int clamp(int step) const { return std::max(first, std::min(step, last)); }
};

// Visits a span and a few steps more, so that the loop runs in whole vectors. No visit may read
// what another writes.
template <typename Visit>
void each_step_around(Span span, Visit visit) {
  constexpr int lanes = stretches::most_lanes;
  static_assert(window_size % lanes == 0);
  for (int first = span.first / lanes * lanes; first <= span.last; first += lanes) {
    ECGCORE_INDEPENDENT_LANES
    for (int lane = 0; lane < lanes; ++lane) visit(first + lane);
  }
}

struct Frame {
  Span known;         // up to the nearest gap or end; the trace is level beyond
  double origin = 0;  // the sample at the mark
  double height = 0;  // of the QRS complex from peak to peak; 0 if there is none to measure
};

struct Window : Frame {
  Trace trace;  // (sample - origin) / height, with the beat's mark at `centre`
};

// Resamples the signal around each mark and takes out mains hum.
class WindowCutter {
 public:
  WindowCutter(const Lead& lead, const std::int64_t* marks, std::int64_t count);

  // Call with 0, 1, 2 and so on.
  void cut(std::int64_t i, Window& window);

 private:
  void load(std::int64_t mark, Frame& frame, float* scaled);
  const double* fill_gaps(std::int64_t mark, Span& known);

  Lead lead_;
  const std::int64_t* marks_;
  std::int64_t count_;
  int before_;  // samples needed before the mark
  stretches::Batch batch_;
  std::array<Frame, stretches::Batch::size> frames_;
  std::vector<double> filled_;
};

}  // namespace ecgcore::waves

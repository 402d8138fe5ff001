// One beat on a fixed time grid, so that all that follows is free of sampling rate, gain and
// offset.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "blocks/block.hpp"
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
using Trace = std::array<float, window_size>;

// Steps of a trace, both ends included.
struct Span {
  int first = 0;
  int last = -1;

  constexpr int size() const { return last - first + 1; }
  constexpr int clamp(int step) const { return std::max(first, std::min(step, last)); }
};

struct Window {
  Trace trace;        // (sample - origin) / height, with the beat's mark at `centre`
  Span known;         // up to the nearest gap or end; the trace is level beyond
  double origin = 0;  // the sample at the mark
  double height = 0;  // of the QRS complex from peak to peak; 0 if there is none to measure
};

// Resamples the signal around a mark and takes out mains hum.
class WindowCutter {
 public:
  explicit WindowCutter(const Lead& lead);
  void cut(std::int64_t mark, Window& window);

 private:
  const double* fill_gaps(std::int64_t mark, Span& known);
  template <typename Count>
  void resample(Count taps, Trace& trace) const;

  Lead lead_;
  // Marks are whole samples, so one table of weights serves every beat.
  int taps_;
  int before_;  // samples needed before the mark
  std::array<int, window_size> starts_;
  std::vector<float> weights_;  // a row of taps per step
  std::vector<float> scaled_;
  std::vector<double> filled_;
};

}  // namespace ecgcore::waves

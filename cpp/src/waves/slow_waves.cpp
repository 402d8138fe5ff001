#include "waves/slow_waves.hpp"

#include <cmath>
#include <cstring>

namespace ecgcore::waves {
namespace {

// A wave's foot is where its flank has flattened to a share of its steepest slope.
struct Flank {
  int direction;
  float steepest_within_ms;
  float foot_within_ms;  // of the steepest point
  float slope_share;
  float foot_weight;  // below 1, it draws noisy feet towards the steepest point
  float outset_ms;
};

struct Shape {
  float half_width_ms;
  float level_weight;  // of the height above the baseline, beside that above the surroundings
  float spread_ms;     // of the peak's position about the expected one
  Flank rising;
  Flank falling;
};

constexpr Shape p_shape{
    44, 0.24f, 120, {-1, 75, 58, 0.3f, 0.8f, 4.6f}, {1, 94, 50, 0.35f, 0.62f, 6.1f}};
constexpr Shape t_shape{141, 0.3f, 128, {-1, 78, 80, 0.2f, 0.8f, 10}, {1, 90, 56, 0.25f, 0.8f, 8}};

constexpr float lopsided_cost = 0.35f;
constexpr float p_peak_to_qrs_ms = 130;
constexpr float p_peak_nearest_ms = 41;
constexpr float p_peak_furthest_ms = 360;
// From the end of a 90 ms QRS complex at 60/min; it scales with the square root of RR.
constexpr float qrs_to_t_peak_ms = 250;
constexpr float t_peak_nearest_share = 0.35f;  // of that
constexpr float t_peak_to_end_ms = 70;
constexpr float t_peak_latest_share = 0.62f;  // of the room, which the next P wave shares
constexpr float t_peak_furthest_ms = 420;

struct Search {
  Span peaks;      // where the peak may lie
  float expected;  // and where it usually does
  float time_scale;
};

struct Peak {
  int step = 0;
  float sign = 0;
  float score = 0;
};

// How far each step stands above (or below) the trace half a wave's width to either side.
void score_peaks(const Trace& trace, Span room, const Search& search, const Shape& shape,
                 Trace& scores) {
  const auto [peaks, expected, time_scale] = search;
  const int half_width = steps(shape.half_width_ms * time_scale);
  const float per_spread = step_ms / (shape.spread_ms * time_scale);
  const float own_weight = 1 + shape.level_weight;
  const int first = peaks.first - 1, last = peaks.last + 1;
  // Level beyond the room, so that the loop below has no branches and vectorises.
  std::array<float, 3 * window_size> padded;
  float* const held = &padded[window_size];
  std::fill(held + std::min(first - half_width, room.first), held + room.first, trace[room.first]);
  std::copy(&trace[room.first], &trace[room.last], held + room.first);
  std::fill(held + room.last, held + std::max(last + half_width, room.last) + 1, trace[room.last]);
  for (int step = first; step <= last; ++step) {
    const float left = held[step - half_width], right = held[step + half_width];
    const float height = own_weight * held[step] - (left + right) / 2;
    // The shoulder of a wave stands out on one side only, and would pass for an inverted wave.
    const float excess = std::abs(height) - lopsided_cost * std::abs(left - right) / 2;
    const float distance = (static_cast<float>(step) - expected) * per_spread;
    scores[step] =
        std::copysign((excess + std::abs(excess)) / 2, height) / (1 + distance * distance);
  }
}

// The best turning point of the scores, of either polarity.
Peak best_peak(const Trace& scores, Span span) {
  // The bits of a size are in the same order as it, and the greatest of integers vectorises.
  const auto size_at = [&](int step) {
    std::int32_t bits;
    std::memcpy(&bits, &scores[step], sizeof bits);
    const float sign = std::copysign(1.0f, scores[step]), size = std::abs(scores[step]);
    const float before = sign * scores[step - 1], after = sign * scores[step + 1];
    const bool turns = (size >= before) & (size >= after);
    return bits & 0x7fffffff & -std::int32_t{turns};
  };
  std::int32_t sizes[window_size], most = 0;
  for (int step = span.first; step <= span.last; ++step) {
    most = std::max(most, sizes[step] = size_at(step));
  }
  int back = 0;
  for (int step = span.first; step <= span.last; ++step) {
    back = std::max(back, (span.last - step) & -int{sizes[step] == most});
  }
  const int step = span.last - back;
  return most ? Peak{step, std::copysign(1.0f, scores[step]), std::abs(scores[step])} : Peak{};
}

float find_foot(const Trace& trace, Span room, const Peak& peak, const Flank& flank,
                float time_scale) {
  const int direction = flank.direction;
  const int limit = direction < 0 ? peak.step - room.first : room.last - peak.step;
  const auto height = [&](int distance) {
    return peak.sign * trace[peak.step + direction * distance];
  };
  // Noise decides each comparison, so these loops do without branches.
  int steepest = 1;
  float steepest_fall = 0;
  const int steepest_limit = std::min(limit - 1, steps(flank.steepest_within_ms * time_scale));
  for (int distance = 1; distance <= steepest_limit; ++distance) {
    const float fall = (height(distance - 1) - height(distance + 1)) / 2;
    steepest = std::max(steepest, (fall > steepest_fall) * distance);
    steepest_fall = std::max(steepest_fall, fall);
  }
  // The lowest point of the tilted trace is where that slope is left for good, whatever the ripple.
  const float tilt = flank.slope_share * steepest_fall;
  const int foot_limit = std::min(limit, steepest + steps(flank.foot_within_ms * time_scale));
  int foot = steepest;
  float lowest = height(steepest);
  for (int distance = steepest + 1; distance <= foot_limit; ++distance) {
    const float tilted = height(distance) + tilt * static_cast<float>(distance - steepest);
    foot = std::max(foot, (tilted < lowest) * distance);
    lowest = std::min(lowest, tilted);
  }
  const float beyond = flank.foot_weight * static_cast<float>(foot - steepest) +
                       flank.outset_ms * time_scale / step_ms;
  const float distance =
      std::clamp(static_cast<float>(steepest) + beyond, 1.0f, static_cast<float>(limit));
  return static_cast<float>(peak.step) + static_cast<float>(direction) * distance;
}

std::optional<Wave> find_wave(const Trace& trace, Span room, Search search, const Shape& shape) {
  search.peaks = {std::max(search.peaks.first, room.first + 2),
                  std::min(search.peaks.last, room.last - 2)};
  if (search.peaks.size() < 1) return std::nullopt;
  Trace scores;
  score_peaks(trace, room, search, shape, scores);
  const Peak peak = best_peak(scores, search.peaks);
  if (peak.score == 0) return std::nullopt;

  const float on = find_foot(trace, room, peak, shape.rising, search.time_scale);
  const float off = find_foot(trace, room, peak, shape.falling, search.time_scale);
  const int from = static_cast<int>(on), to = static_cast<int>(std::ceil(off));
  const float chord = (trace[to] - trace[from]) / static_cast<float>(to - from);
  Wave wave{on, peak.step, off, 0};
  for (int step = from + 1; step < to; ++step) {
    const float above = trace[step] - trace[from] - chord * static_cast<float>(step - from);
    wave.prominence = std::max(wave.prominence, peak.sign * above);
  }
  // The score peaks near the summit, but not on it.
  const int reach = steps(shape.half_width_ms * search.time_scale / 3);
  float highest = peak.sign * trace[peak.step];
  int summit = 0;
  for (int step = std::max(from + 1, peak.step - reach); step < std::min(to, peak.step + reach + 1);
       ++step) {
    summit = std::max(summit, (peak.sign * trace[step] > highest) * step);
    highest = std::max(highest, peak.sign * trace[step]);
  }
  if (summit) wave.peak = summit;
  return wave;
}

// Repolarisation shortens with the square root of RR (Bazett).
float t_time_scale(float rr_ms) { return std::sqrt(std::clamp(rr_ms, 250.0f, 1500.0f) / 1000); }

// From the end of the QRS complex. A wide one overlaps the start of repolarisation.
float usual_t_peak_ms(float qrs_ms, float rr_ms) {
  const float overlap_ms = std::clamp(qrs_ms - 90, 0.0f, 100.0f) / 2;
  return qrs_to_t_peak_ms * t_time_scale(rr_ms) - overlap_ms;
}

}  // namespace

void smooth(const Trace& raw, Trace& smoothed) {
  // Moving means of 16 and 20 ms and a half-step centring, as one kernel.
  static constexpr std::array<float, 5> kernel{8 / 40.f, 7 / 40.f, 5 / 40.f, 3 / 40.f, 1 / 40.f};
  constexpr int reach = kernel.size() - 1;
  smoothed = raw;
  at_widest([from = raw.data(), to = smoothed.data()] {
    ECGCORE_INDEPENDENT_LANES
    for (int step = reach; step < window_size - reach; ++step) {
      float total = kernel[0] * from[step];
      for (int k = 1; k <= reach; ++k) total += kernel[k] * (from[step - k] + from[step + k]);
      to[step] = total;
    }
  });
}

std::optional<Wave> find_p(const Trace& trace, Span room) {
  const Span peaks{room.last - steps(p_peak_furthest_ms), room.last - steps(p_peak_nearest_ms)};
  const float expected = static_cast<float>(room.last) - p_peak_to_qrs_ms / step_ms;
  return at_widest([&] { return find_wave(trace, room, {peaks, expected, 1}, p_shape); });
}

int usual_t_length(float qrs_ms, float rr_ms) {
  return steps(usual_t_peak_ms(qrs_ms, rr_ms) + t_peak_to_end_ms);
}

std::optional<Wave> find_t(const Trace& trace, Span room, bool before_beat, float qrs_ms,
                           float rr_ms) {
  const float time_scale = t_time_scale(rr_ms);
  int latest = steps(t_peak_furthest_ms * time_scale);
  if (before_beat) {
    latest =
        std::min(latest, static_cast<int>(t_peak_latest_share * static_cast<float>(room.size())));
  }
  const float usual_ms = usual_t_peak_ms(qrs_ms, rr_ms);
  const Span peaks{room.first + steps(t_peak_nearest_share * usual_ms), room.first + latest};
  const float expected = static_cast<float>(room.first) + usual_ms / step_ms;
  return at_widest([&] { return find_wave(trace, room, {peaks, expected, time_scale}, t_shape); });
}

}  // namespace ecgcore::waves

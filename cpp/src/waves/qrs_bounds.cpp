#include "waves/qrs_bounds.hpp"

#include <cmath>

#include "ecgcore/filters.hpp"

namespace ecgcore::waves {
namespace {

// A step is inside the complex when its activity, a mix of slope and curvature, passes a threshold.
// Curvature keeps the turning points inside, and a steep but straight ST segment outside.
struct Edge {
  int direction;
  float curvature_weight;
  float peak_share;        // of the greatest slope, in the threshold
  float background_share;  // of the mean slope further out, in the threshold
  float noise_share;       // of the noise, in the threshold
  float distance_cost;     // per step, at 100 ms from the middle of the complex
  float steep_gain;        // per step, at the greatest slope
  float height_gain;       // per step, at a full QRS height from the baseline
  float doubt;             // boundaries that score within about this of the best are averaged
  float outset_ms;
  float return_gain;  // per QRS height that the trace comes back towards the baseline
};

constexpr Edge onset{-1, 1.4f, 0.026f, 1.3f, 1.5f, 0.6f, 0.67f, 1.0f, 1.4f, 7, 0};
constexpr Edge ending{1, 1.2f, 0.038f, 1.0f, 2.5f, 0.5f, 1.5f, 1.0f, 4.4f, -4, 50};

// A steeper background than this share of the greatest slope is a wide complex itself.
constexpr float steepest_background = 0.18f;
// The ST segment may lie this many QRS heights from the baseline.
constexpr float largest_st_shift = 0.25f;
constexpr int furthest_onset = steps(168);
constexpr int furthest_end = steps(200);
constexpr int filter_reach = 3;
constexpr Span searched{qrs_region.first + filter_reach, qrs_region.last - filter_reach};
constexpr int core_reach = steps(80);
// Smaller deflections, in QRS heights, get no name.
constexpr float least_deflection = 0.025f;

struct Activity {
  Trace slope;
  Trace curvature;
  float peak_slope = 0;
  float middle = centre;  // the centre of the slope's energy, which does not depend on the mark
  float noise = 0;
};

float mean(const Trace& values, Span span) {
  return sum(&values[span.first], span.size()) / static_cast<float>(span.size());
}

void measure_activity(const Trace& x, Activity& activity) {
  for (int i = searched.first; i <= searched.last; ++i) {
    activity.slope[i] = std::abs(2 * (x[i + 1] - x[i - 1]) + x[i + 2] - x[i - 2]) / 8;
    activity.curvature[i] = std::abs(x[i + 2] + x[i - 2] + x[i + 1] + x[i - 1] - 4 * x[i]) / 5;
  }
  float energy = 1e-12f, moment = 0;
  for (int offset = -core_reach; offset <= core_reach; ++offset) {
    const float slope = activity.slope[centre + offset];
    activity.peak_slope = std::max(activity.peak_slope, slope);
    energy += slope * slope;
    moment += slope * slope * static_cast<float>(offset);
  }
  activity.middle += moment / energy;
  activity.noise = std::min(mean(activity.curvature, {searched.first, centre - steps(100)}),
                            mean(activity.curvature, {centre + steps(120), searched.last}));
}

// A change point: the boundary that puts most active steps inside and most quiet ones outside.
// Unlike the first crossing of a threshold, it passes over a notch or a plateau.
float find_edge(const Trace& trace, const Activity& activity, const Edge& edge, float baseline,
                int reach) {
  const Span further = edge.direction < 0 ? Span{searched.first, centre - steps(80)}
                                          : Span{centre + steps(100), searched.last};
  const float steepest = steepest_background * activity.peak_slope;
  Trace gentle;
  for (int step = further.first; step <= further.last; ++step) {
    gentle[step] = std::min(activity.slope[step], steepest);
  }
  const float background = mean(gentle, further);
  const float threshold = edge.peak_share * activity.peak_slope +
                          edge.background_share * background + edge.noise_share * activity.noise +
                          1e-6f;
  const float steep_gain = edge.steep_gain / (activity.peak_slope + 1e-6f);

  Trace gains;
  // All that any reach needs, in whole vectors.
  constexpr Span onsets{centre - 47, centre}, ends{centre, centre + 55};
  static_assert(onsets.size() > furthest_onset && ends.size() > furthest_end);
  static_assert(onsets.first >= searched.first && ends.last <= searched.last);
  const Span scored = edge.direction < 0 ? onsets : ends;
  for (int step = scored.first; step <= scored.last; ++step) {
    const float level = activity.slope[step] + edge.curvature_weight * activity.curvature[step];
    const float active =
        (level * level - threshold * threshold) / (level * level + threshold * threshold);
    const float beyond_st = std::abs(trace[step] - baseline) - largest_st_shift;
    const float distance = std::abs(static_cast<float>(step) - activity.middle) / steps(100);
    // The slurred S wave of a right bundle branch block is no steeper than a T wave.
    const float back = (std::abs(trace[step - edge.direction] - baseline) -
                        std::abs(trace[step + edge.direction] - baseline)) /
                       2;
    gains[step] = active + edge.return_gain * positive_part(back) +
                  steep_gain * activity.slope[step] + edge.height_gain * positive_part(beyond_st) -
                  edge.distance_cost * distance;
  }
  std::array<float, ends.size()> scores{}, weights;
  float best = 0, score = 0;
  for (int distance = 1; distance <= reach; ++distance) {
    scores[distance] = score += gains[centre + edge.direction * distance];
    best = std::max(best, score);
  }
  for (std::size_t distance = 0; distance < scores.size(); ++distance) {
    // A bell that reaches zero, in place of the exponential.
    const float nearness = positive_part(1 - (best - scores[distance]) / (4 * edge.doubt));
    weights[distance] = nearness * nearness * nearness;
  }
  float total = 0, moment = 0;
  for (int distance = 0; distance <= reach; ++distance) {
    total += weights[distance];
    moment += weights[distance] * static_cast<float>(distance);
  }
  const float distance = std::max(moment / total + edge.outset_ms / step_ms, 2.0f);
  return centre +
         static_cast<float>(edge.direction) * std::min(distance, static_cast<float>(reach));
}

}  // namespace

QrsBounds find_qrs(const Trace& trace, Span room) {
  return at_widest([&]() -> QrsBounds {
    Activity activity;
    measure_activity(trace, activity);
    const float level_before = mean(trace, {centre - steps(180), centre - steps(100)});
    const float on = find_edge(trace, activity, onset, level_before,
                               std::min(centre - room.first, furthest_onset));
    const float off = find_edge(trace, activity, ending, trace[static_cast<int>(on)],
                                std::min(room.last - centre, furthest_end));
    return {on, off, activity.noise};
  });
}

Deflections name_deflections(const Trace& trace, const QrsBounds& bounds, float baseline) {
  const float least = std::max(least_deflection, 3 * bounds.noise);
  Deflections found;
  float highest = least, deepest_q = -least, deepest_s = -least;
  for (int step = static_cast<int>(bounds.on) + 1; static_cast<float>(step) < bounds.off; ++step) {
    const float value = trace[step] - baseline;
    const bool rose = trace[step] >= trace[step - 1], rises = trace[step + 1] >= trace[step];
    if (rose && !rises && value > highest) {
      highest = value;
      found.r = step;
    } else if (!rose && rises && value < (found.r ? deepest_s : deepest_q)) {
      (found.r ? deepest_s : deepest_q) = value;
      (found.r ? found.s : found.q) = step;
    }
  }
  return found;
}

}  // namespace ecgcore::waves

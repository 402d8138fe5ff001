#include "rhythm/intervals.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "ranks.hpp"

namespace ecgcore::rhythm {
namespace {

using Values = std::vector<double>;

// Intervals within this share of each other count as the same.
constexpr double tolerance = 0.04;
// 300/min for 30 s; it bounds the quadratic work when beats are given at absurd rates.
constexpr std::size_t max_intervals = 150;

double quantile(const Values& sorted, double share) {
  if (sorted.empty()) return 0;
  const double position = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  const std::size_t above = std::min(below + 1, sorted.size() - 1);
  return sorted[below] + (position - static_cast<double>(below)) * (sorted[above] - sorted[below]);
}

Values sorted_steps(const Values& logs, std::size_t lag) {
  Values steps;
  steps.reserve(logs.size());
  for (std::size_t i = lag; i < logs.size(); ++i) {
    const double step = std::abs(logs[i] - logs[i - lag]);
    if (!std::isnan(step)) steps.push_back(step);
  }
  sort_few(steps);
  return steps;
}

// Sample entropy: how seldom two like intervals are followed by like intervals.
double entropy(const Values& logs) {
  std::int64_t alike = 0, still_alike = 0;
  at_widest([&] {
    for (std::size_t i = 1; i < logs.size(); ++i) {
      for (std::size_t j = 1; j < i; ++j) {
        const double next = std::abs(logs[i] - logs[j]);
        const bool match = std::abs(logs[i - 1] - logs[j - 1]) < tolerance;
        alike += match & (next >= 0);  // which NaN is not
        still_alike += match & (next < tolerance);
      }
    }
  });
  return std::log(static_cast<double>(alike + 3) / static_cast<double>(still_alike + 1));
}

// How often three intervals in a row are the same, as between ectopic beats but seldom in AF.
double steady_run_share(const Values& logs) {
  int runs = 0;
  int steady = 0;
  for (std::size_t i = 2; i < logs.size(); ++i) {
    const double first = std::abs(logs[i - 1] - logs[i - 2]);
    const double second = std::abs(logs[i] - logs[i - 1]);
    runs += !std::isnan(first + second);
    steady += (first < tolerance) & (second < tolerance);
  }
  return (steady + 0.5) / (runs + 1);
}

// The usual change from two or three intervals before, which is small in bigeminy and trigeminy.
double pattern_step(const Values& logs) {
  return std::min(quantile(sorted_steps(logs, 2), 0.5), quantile(sorted_steps(logs, 3), 0.5));
}

// The share of all pairs of intervals that are the same. Ectopic beats leave a few tight clusters.
double clustering(const Values& sorted) {
  std::size_t pairs = 0;
  for (std::size_t i = 0, first = 0; i < sorted.size(); ++i) {
    while (sorted[i] - sorted[first] >= tolerance) ++first;
    pairs += i - first;
  }
  const auto count = static_cast<double>(sorted.size());
  return (static_cast<double>(pairs) + 1) / (count * (count - 1) / 2 + 1);
}

// The share of the variance that is explained by sorting the intervals into short and long: about
// 0.65 for one bell, and near 1 for beats that come either early or on time.
double two_lengths(const Values& sorted) {
  const auto count = static_cast<double>(sorted.size());
  const double mean = std::accumulate(sorted.begin(), sorted.end(), 0.0) / std::max(count, 1.0);
  double whole = 0, short_sum = 0, best = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    whole += (sorted[i] - mean) * (sorted[i] - mean);
    short_sum += sorted[i] - mean;
    const auto shorts = static_cast<double>(i + 1);
    if (shorts < count) {
      best = std::max(best, short_sum * short_sum * count / (shorts * (count - shorts)));
    }
  }
  return best / (whole + 1e-4);
}

double serial_correlation(const Values& logs, double centre) {
  double product = 0;
  double power = 1e-4;
  for (std::size_t i = 1; i < logs.size(); ++i) {
    const double a = logs[i - 1] - centre;
    const double b = logs[i] - centre;
    if (std::isnan(a + b)) continue;
    product += a * b;
    power += (a * a + b * b) / 2;
  }
  return product / power;
}

}  // namespace

IntervalFeatures describe_intervals(const double* intervals, std::size_t count) {
  Values logs(std::min(count, max_intervals), std::numeric_limits<double>::quiet_NaN());
  Values sorted;
  sorted.reserve(logs.size());
  for (std::size_t i = 0; i < logs.size(); ++i) {
    if (!(std::isfinite(intervals[i]) && intervals[i] > 0)) continue;
    logs[i] = std::log(intervals[i]);
    sorted.push_back(logs[i]);
  }
  sort_few(sorted);
  const double median = quantile(sorted, 0.5);
  const Values steps = sorted_steps(logs, 1);
  const auto steady = std::lower_bound(steps.begin(), steps.end(), tolerance) - steps.begin();
  const double high = quantile(sorted, 0.9);
  const double low = quantile(sorted, 0.1);
  return {std::exp(median),
          quantile(sorted, 0.75) - quantile(sorted, 0.25),

          quantile(steps, 0.5),
          quantile(steps, 0.8),
          static_cast<double>(steady + 1) / static_cast<double>(steps.size() + 1),

          entropy(logs),

          serial_correlation(logs, median),
          (high + low - 2 * median) / (high - low + tolerance),

          steady_run_share(logs),
          static_cast<double>(sorted.size()),

          quantile(steps, 0.25),
          pattern_step(logs),
          clustering(sorted),
          two_lengths(sorted)};
}

}  // namespace ecgcore::rhythm

#include "families/outline.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ecgcore/filters.hpp"

namespace ecgcore::families {
namespace {

using Bins = std::array<double, outline_bins>;

double edge_s(int edge) {
  constexpr int p_bins = 3, qrs_bins = 16, t_bins = outline_bins - p_bins - qrs_bins;
  constexpr double qrs_from_s = -0.1, qrs_to_s = 0.15;
  if (edge < p_bins) return outline_from_s + (qrs_from_s - outline_from_s) * edge / p_bins;
  edge -= p_bins;
  if (edge < qrs_bins) return qrs_from_s + (qrs_to_s - qrs_from_s) * edge / qrs_bins;
  return qrs_to_s + (outline_to_s - qrs_to_s) * (edge - qrs_bins) / t_bins;
}

double centre(Bins& bins) {
  const double mean = std::accumulate(bins.begin(), bins.end(), 0.0) / outline_bins;
  for (double& value : bins) value -= mean;
  return mean;
}

// A bin has a few samples, and their order of adding is fixed, so vectors would only add overhead.
double sum(const double* first, const double* end) {
  double total = *first++;
  for (; first != end; ++first) {
    ECGCORE_KEEP_BRANCH;
    total += *first;
  }
  return total;
}

double dot(const Bins& one, const Bins& other) {
  return std::inner_product(one.begin(), one.end(), other.begin(), 0.0);
}

}  // namespace

Outliner::Outliner(double fs) {
  for (int bin = 0; bin < outline_bins; ++bin) {
    starts_[bin] = std::llround(edge_s(bin) * fs);
    stops_[bin] = std::max<std::int64_t>(std::llround(edge_s(bin + 1) * fs), starts_[bin] + 1);
    shares_[bin] = 1 / static_cast<double>(stops_[bin] - starts_[bin]);
    trend_[bin] = edge_s(bin) + edge_s(bin + 1);
  }
  centre(trend_);
  const double length = std::sqrt(dot(trend_, trend_));
  for (double& value : trend_) value /= length;
}

double Outliner::operator()(const blocks::Block& block, std::int64_t beat,
                            std::int8_t* outline) const {
  std::fill_n(outline, outline_bins, std::int8_t{0});
  Bins bins;
  for (int bin = 0; bin < outline_bins; ++bin) {
    const std::int64_t start = beat + starts_[bin], stop = beat + stops_[bin];
    const bool inside = start >= block.first && stop <= block.end;
    bins[bin] = inside ? sum(block.from(start), block.from(stop)) * shares_[bin] : std::nan("");
  }
  if (!blocks::all_finite(bins.data(), outline_bins)) {
    const auto known =
        std::find_if(bins.begin(), bins.end(), [](double x) { return std::isfinite(x); });
    if (known == bins.end()) return 0;
    double last = *known;
    for (double& value : bins) last = value = std::isfinite(value) ? value : last;
  }

  const double level = centre(bins), slope = dot(bins, trend_);
  double furthest = 0;
  for (int bin = 0; bin < outline_bins; ++bin) {
    bins[bin] -= slope * trend_[bin];
    furthest = std::max(furthest, std::abs(bins[bin]));
  }
  // What rounding leaves of a flat line is no shape.
  if (!std::isfinite(slope) || !std::isnormal(furthest) || furthest < 1e-12 * std::abs(level)) {
    return 0;
  }
  const double scale = 1 / furthest;
  for (int bin = 0; bin < outline_bins; ++bin) {
    // Shifted above zero, where truncating rounds down.
    const int shifted = static_cast<int>(bins[bin] * scale * 127 + 128.5);
    outline[bin] = static_cast<std::int8_t>(shifted - 128);
  }
  return furthest / 127;
}

}  // namespace ecgcore::families

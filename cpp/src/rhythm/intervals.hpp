// How irregular a run of RR intervals is, in ways that tell fibrillation from ectopic beats.
#pragma once

#include <array>
#include <cstddef>

namespace ecgcore::rhythm {

inline constexpr std::array interval_feature_names{
    "rr_median",     "rr_spread",       "rr_step",       "rr_large_step",  "rr_steady_share",
    "rr_entropy",    "rr_correlation",  "rr_skew",       "rr_steady_runs", "rr_count",
    "rr_small_step", "rr_pattern_step", "rr_clustering", "rr_two_lengths"};

using IntervalFeatures = std::array<double, interval_feature_names.size()>;

// Takes intervals in seconds, in order; one that is not positive and finite is left out, and breaks
// the sequence. Too few intervals give the features of a steady rhythm.
IntervalFeatures describe_intervals(const double* intervals, std::size_t count);

}  // namespace ecgcore::rhythm

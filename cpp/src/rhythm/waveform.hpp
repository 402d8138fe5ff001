// What a few seconds of signal look like, measured without finding beats.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace ecgcore::rhythm {

// A strip is judged in parts of this length, 2 s: long enough to hold a beat at 30/min, and short
// enough that one artefact spoils only one of them.
inline constexpr std::size_t part_length = 200;

// The first four are in the strip's unit; the others depend on no gain, offset or sign.
inline constexpr std::array waveform_feature_names{
    "qrs_size",  "wave_size", "floor",          "hum_size",     "leakage",      "frequency",
    "asymmetry", "rest",      "slope_kurtosis", "qrs_kurtosis", "unsteadiness", "qrs_unsteadiness",
    "drift",     "hiss",      "fast_repeat",    "repeat",       "cycle_rate"};

using WaveformFeatures = std::array<double, waveform_feature_names.size()>;

// Takes `count` strips from StripCutter, end to end. Their length is at least `part_length`.
std::vector<WaveformFeatures> describe_waveforms(const float* strips, std::size_t count,
                                                 std::size_t length);

}  // namespace ecgcore::rhythm

// What lies between the QRS complexes of one lead: P waves, flutter waves or fibrillation.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace ecgcore::rhythm {

// All are of the signal's slope, and depend on no gain, offset or sign. "rest_" describes what is
// left once the mean beat is taken from every beat.
inline constexpr std::array atrial_feature_names{
    "p_repeat",    "p_size",    "wave_repeat",  "wave_rate", "wave_height", "wave_fill",
    "rest_repeat", "rest_rate", "rest_lasting", "rest_size", "qrs_share"};

using AtrialFeatures = std::array<double, atrial_feature_names.size()>;

// Holds the working memory for strips of one length.
class AtrialMeter {
 public:
  explicit AtrialMeter(std::size_t length);

  // Takes a strip from StripCutter, and the places of its beats in it, in order.
  AtrialFeatures describe(const float* strip, const std::vector<int>& beats);

 private:
  struct Cycle {
    double repeat, rate_bpm, lasting;
  };

  AtrialFeatures features_of(const float* strip, const std::vector<int>& beats);
  std::array<double, 2> p_waves(const std::vector<int>& beats) const;
  void remove_mean_beat(const std::vector<int>& beats);
  void count_pairs();
  Cycle cycle_of(const std::vector<float>& values, std::size_t longest_lag);

  int length_;
  std::vector<float> slope_, rest_, free_;  // free_ is 0 in a QRS complex, and 1 elsewhere
  std::vector<float> halved_, halved_free_, pairs_;
};

}  // namespace ecgcore::rhythm

// Groups a patient's recent beats by shape, and decides which group is the normal beat.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "beat_shape.hpp"
#include "beat_timing.hpp"

namespace ecgcore::beat {

// The plain mean of the first values, and then a moving one.
struct RunningMean {
  float value = 0.0f;
  float count = 0.0f;

  void add(float sample, float memory) {
    count = std::min(count + 1.0f, memory);
    value += (sample - value) / count;
  }
  // Drawn towards `prior` while there are few values.
  float shrunk(float prior) const { return (value * count + prior) / (count + 1.0f); }
};

struct Family {
  GaugedShape mean;
  std::uint32_t id = 0;    // 0 while the slot is empty
  float members = 0.0f;    // stops growing at the mean's memory
  float log_width = 0.0f;  // of the mean
  float recent = 0.0f;     // members, fading with every beat
  float votes = 0.0f;      // the same, but beats that look like VT neither add nor fade any
  RunningMean timing;      // log of the interval before, over the mean interval then
  RunningMean pause;       // log of the interval after, over the one before
  RunningMean interval;    // log of the interval before, in seconds
  RunningMean scatter;     // log mismatch of members with the mean
  RunningMean p_match;     // correlation of members' P waves with the mean's
  RunningMean t_scatter;   // log distance of members' T waves from the mean's

  static Family of(const GaugedShape& shape) {
    Family family;
    family.mean = shape;
    family.members = 1.0f;
    family.log_width = std::log(shape.width_ms);
    return family;
  }

  // Normal beats are common, narrow, on time, not followed by a pause, and have a P wave.
  float normality() const {
    return std::log(votes + 0.01f) - 4.0f * log_width +
           4.0f * std::min(timing.shrunk(0.0f), 0.05f) -
           2.0f * std::max(pause.shrunk(0.0f), -0.1f) + p_match.shrunk(0.3f);
  }
};

// The floors keep differences too small to mean anything from spreading the scale.
inline float log_mismatch(float value) { return std::log(value + 0.002f); }
inline float log_distance(float value) { return std::log(value + 0.01f); }
inline constexpr float typical_log_mismatch = -4.5f;
inline constexpr float memory_beats = 24.0f;

// The P wave of beats that came on time. Early atrial beats share the normal family's QRS complex,
// so that family's mean P wave is a blend of theirs and the sinus node's.
class SinusP {
 public:
  void add(const Wave<12>& p) {
    if (count_ > 0.0f) {
      match_.add(correlation(p, mean_), memory_beats);
      scatter_.add(log_distance(distance(p, mean_)), memory_beats);
    }
    count_ = std::min(count_ + 1.0f, 16.0f);
    blend(mean_, p, 1.0f / count_);
  }
  const Wave<12>& mean() const { return mean_; }
  // Near 1 in sinus rhythm, and near 0 in atrial fibrillation.
  float presence() const { return match_.shrunk(0.6f); }
  // The log of how much further `gain * p` is from the mean than sinus P waves are.
  float novelty(Wave<12> p, float gain) const {
    for (float& value : p) value *= gain;
    return log_distance(distance(p, mean_)) - scatter_.shrunk(-2.8f);
  }

 private:
  Wave<12> mean_{};
  float count_ = 0.0f;
  RunningMean match_, scatter_;
};

class Families {
 public:
  // Files a beat and returns its family's id; `rr_s` is the interval before it, or 0 if unknown.
  std::uint32_t add(const GaugedShape& shape, float rr_s) {
    float closest = 0.0f;
    Family* family = find_closest(shape, closest);
    if (family) {
      absorb(*family, shape, closest);
    } else {
      family = &replace_least_used(shape);
    }
    const float vote = looks_like_vt(*family, rr_s) ? vt_vote : 1.0f;
    for (Family& each : families_) {
      each.recent = fade(each.recent, 1.0f);
      each.votes = fade(each.votes, vote);
    }
    family->recent += 1.0f;
    family->votes += vote;
    note_interval(*family, rr_s);
    elect_normal();
    return family->id;
  }

  const Family& normal() const { return families_[normal_]; }

  Family* find(std::uint32_t id) {
    for (Family& family : families_) {
      if (id != 0 && family.id == id) return &family;
    }
    return nullptr;
  }

 private:
  static constexpr std::size_t capacity = 8;
  static constexpr float max_mismatch = 0.06f;
  static constexpr float size_penalty = 0.1f;
  static constexpr float vote_memory_beats = 100.0f;
  static constexpr float vt_vote = 0.01f;
  static constexpr float vt_interval_s = 0.55f;
  static constexpr float incumbent_bonus = 0.2f;

  static float fade(float count, float vote) {
    return count < 1e-6f ? 0.0f : count * (1.0f - vote / vote_memory_beats);
  }

  void note_interval(Family& family, float rr_s) {
    if (rr_s > 0.0f) {
      mean_rr_s_.add(rr_s, 8.0f);
      family.interval.add(std::log(rr_s), memory_beats);
      family.timing.add(std::clamp(std::log(rr_s / mean_rr_s_.value), -0.7f, 0.4f), memory_beats);
      if (Family* previous = find(previous_id_); previous && previous_rr_s_ > 0.0f) {
        previous->pause.add(log_ratio(rr_s, previous_rr_s_, 1.0f), memory_beats);
      }
    }
    previous_id_ = family.id;
    previous_rr_s_ = rr_s;
  }

  void elect_normal() {
    float best = -1e9f;
    std::size_t winner = normal_;
    for (std::size_t i = 0; i < capacity; ++i) {
      if (families_[i].id == 0) continue;
      const float score = families_[i].normality() + (i == normal_ ? incumbent_bonus : 0.0f);
      if (score > best) best = score, winner = i;
    }
    normal_ = winner;
  }

  // However long it lasts, a fast, wide rhythm must not become the normal one.
  bool looks_like_vt(const Family& family, float rr_s) const {
    const Family& usual = normal();
    return &family != &usual && rr_s > 0.0f && rr_s < vt_interval_s &&
           std::log(rr_s) < usual.interval.value - 0.15f &&
           family.mean.width_ms > usual.mean.width_ms;
  }

  Family* find_closest(const GaugedShape& shape, float& closest) {
    Family* found = nullptr;
    float least = max_mismatch;
    for (Family& family : families_) {
      if (family.id == 0) continue;
      const float unlike = mismatch(shape, family.mean);
      const float resized =
          2.0f * (shape.size - family.mean.size) / (shape.size + family.mean.size);
      // An established family is preferred, so that one shape does not split into several.
      const float cost = (unlike + size_penalty * resized * resized) *
                         (1.0f - 0.5f * family.recent / (family.recent + 10.0f));
      if (cost < least) least = cost, closest = unlike, found = &family;
    }
    return found;
  }

  static void absorb(Family& family, const GaugedShape& shape, float unlike) {
    GaugedShape& mean = family.mean;
    family.scatter.add(log_mismatch(unlike), memory_beats);
    family.p_match.add(correlation(shape.p, mean.p), memory_beats);
    family.t_scatter.add(log_distance(distance(shape.t, mean.t)), memory_beats);
    family.members = std::min(family.members + 1.0f, memory_beats);
    const float weight = 1.0f / family.members;
    blend(mean.p, shape.p, weight);
    blend(mean.qrs, shape.qrs, weight);
    blend(mean.t, shape.t, weight);
    blend(mean.slope, shape.slope, weight);
    mean.take_products();
    mean.size += weight * (shape.size - mean.size);
    mean.width_ms += weight * (shape.width_ms - mean.width_ms);
    family.log_width = std::log(mean.width_ms);
    mean.spike += weight * (shape.spike - mean.spike);
    mean.unrest += weight * (shape.unrest - mean.unrest);
  }

  Family& replace_least_used(const GaugedShape& shape) {
    Family* least = nullptr;
    for (Family& family : families_) {
      if (&family == &normal() && family.id != 0) continue;
      if (!least || family.recent < least->recent) least = &family;
    }
    *least = Family::of(shape);
    if (++last_id_ == 0) ++last_id_;
    least->id = last_id_;
    return *least;
  }

  std::array<Family, capacity> families_{};
  std::size_t normal_ = 0;
  std::uint32_t last_id_ = 0;
  std::uint32_t previous_id_ = 0;
  float previous_rr_s_ = 0.0f;
  RunningMean mean_rr_s_;
};

}  // namespace ecgcore::beat

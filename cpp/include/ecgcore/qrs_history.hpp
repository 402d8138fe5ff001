// What the QRS detector remembers of the peaks so far. Every value is a bounded running mean.
#pragma once

#include "ecgcore/qrs_shape.hpp"

namespace ecgcore::qrs {

struct History {
  // After this long without a beat, the detector starts afresh.
  static constexpr float longest_s = 8;
  // Until there are this many, the means are not to be relied on.
  static constexpr int first_beats = 3;
  // The means are of about this many beats.
  static constexpr int memory = 8;
  // A lower `consistency` is that of noise.
  static constexpr float consistent = 0.7f;

  Deflection last = {}, before_last = {};
  Shape usual;         // the shape of most recent beats
  Shape other;         // of the last beat that was unlike it
  float height = 0;    // the signal level: of the envelope at beats
  float noise = 0;     // the noise level: of its other peaks
  float p_height = 0;  // of the envelope a PR interval before beats
  float rr_s = 0.8f;
  float consistency = 0;  // the beats' correlation with earlier ones
  float habit = 0;        // the beats' polarity
  int faint = 0;          // beats in a row that were far below the signal level
  int count = 0;          // stops at `memory`

  float seconds_since(std::int64_t index, float fraction = 0) const {
    constexpr std::int64_t longest = static_cast<std::int64_t>(longest_s) * rate_hz;
    if (count == 0 || index - last.index >= longest) return longest_s;
    const auto whole = static_cast<int>(index - last.index);
    return (static_cast<float>(whole) + fraction - last.fraction) * (1.0f / rate_hz);
  }

  float seconds_since(const Deflection& found) const {
    return seconds_since(found.index, found.fraction);
  }

  void add_noise(float peak) { noise += noise_weight * (std::min(peak, height) - noise); }

  // `faded` says that the levels no longer hold. Returns whether the beat is to be believed.
  bool add(const Deflection& beat, bool faded, float height_before) {
    const float since_s = seconds_since(beat);
    const float likeness = usual.dot(beat.shape);
    if (faded && consistency > consistent && !confirms_fall(beat, since_s)) {
      last = beat;
      return !is_negligible(beat);
    }
    faint = 0;
    if (since_s >= longest_s) {
      *this = History{};
    } else {
      add_interval(since_s, likeness);
      // Ectopic shapes recur too, which those of noise do not.
      const float recurs =
          likeness > same_shape
              ? likeness
              : std::max({likeness, other.dot(beat.shape), before_last.shape.dot(beat.shape)});
      consistency += (recurs - consistency) / static_cast<float>(std::min(count, memory - 1));
    }
    count = std::min(count + 1, memory);
    const float weight = 1 / static_cast<float>(count);
    if (faded) {
      height = beat.height;
      noise = 0;
    } else {
      add_height(beat.height, likeness, weight);
    }
    habit += weight * (beat.polarity - habit);

    const bool ectopic = likeness < ectopic_likeness;
    if (ectopic) other = beat.shape;
    usual.approach(beat.shape, ectopic && count == memory ? ectopic_weight * weight : weight);
    before_last = last;
    last = beat;
    last_likeness_ = likeness;
    p_height += (faded ? 1 : weight) * (height_before - p_height);
    return true;
  }

 private:
  static constexpr float noise_weight = 0.16f;
  static constexpr float ectopic_likeness = 0.7f, ectopic_weight = 0.65f;

  // No ECG shrinks so far, unless an amplifier was switched.
  bool is_negligible(const Deflection& beat) const { return 140 * beat.height < height; }

  // Noise passes for a beat now and then, so it takes several in a row to bring the level down.
  // Negligible ones must also keep time, for longer than chance would.
  bool confirms_fall(const Deflection& beat, float interval_s) {
    constexpr float longest_rr_s = 3, steady_share = 0.2f;
    constexpr int steady_beats = 12;
    const bool negligible = is_negligible(beat);
    const bool steady = std::fabs(interval_s - faint_rr_s_) < steady_share * interval_s;
    faint = interval_s < longest_rr_s && (steady || !negligible) ? faint + 1 : 1;
    faint_rr_s_ = interval_s;
    return faint >= (negligible ? steady_beats : first_beats);
  }

  void add_interval(float interval_s, float likeness) {
    constexpr float longest_first_s = 3;
    const float change_s = std::min(interval_s, count > 1 ? 2 * rr_s : longest_first_s) - rr_s;
    // A false beat would shorten the mean, and so let in more of them.
    const bool doubtful =
        count == memory && change_s < 0 && std::min(likeness, last_likeness_) < similar_shape;
    rr_s += (doubtful ? 0.5f : 1.0f) * change_s / static_cast<float>(count);
  }

  // The usual shape at another height is a change of gain, which is followed fast. Otherwise a
  // limit keeps an artefact or a large ectopic beat from raising the level far.
  void add_height(float peak, float likeness, float weight) {
    constexpr float gain_weight = 0.6f, largest_rise = 2.6f;
    if (likeness > same_shape && (peak > 2 * height || 2 * peak < height)) {
      height += gain_weight * (peak - height);
    } else {
      height +=
          weight * ((count > first_beats ? std::min(peak, largest_rise * height) : peak) - height);
    }
  }

  float last_likeness_ = 0, faint_rr_s_ = 0;
};

}  // namespace ecgcore::qrs

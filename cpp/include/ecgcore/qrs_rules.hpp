// Pan and Tompkins' decision rules (search-back and the T-wave test), and tests for P waves and
// artefacts. Nothing here depends on the signal's gain, offset or sign.
//
// Three measures recur. Likeness is the correlation of two shapes. Sharpness is the QRS band's
// share of the slope, lowest in T waves. The background is the envelope between its peaks.
#pragma once

#include "ecgcore/qrs_thresholds.hpp"

namespace ecgcore::qrs {

enum class Ruling { small, refractory, t_wave, noise, search_back, beat };
inline bool is_beat(Ruling ruling) { return ruling >= Ruling::search_back; }

// The ruling on one envelope peak that the thresholds admit.
class Judge {
 public:
  Judge(const Bands& bands, const History& history, const Thresholds& thresholds, std::int64_t tick)
      : bands_(bands),
        history_(history),
        thresholds_(thresholds),
        tick_(tick),
        envelope_(bands.envelope.from(tick)),
        found_(describe(bands, tick, history.habit)),
        since_s_(history.seconds_since(found_)),
        likeness_(history.usual.dot(found_.shape)) {}

  const Deflection& found() const { return found_; }

  Ruling ruling() const {
    if (!(found_.size > 0)) return Ruling::small;
    if (since_s_ < refractory_s) return Ruling::refractory;
    const Ruling ruling = found_.height > thresholds_.second ? by_height() : Ruling::small;
    if (is_beat(ruling) || ruling == Ruling::t_wave) return ruling;
    return is_dwarfed_beat() ? Ruling::search_back : ruling;
  }

 private:
  // A closer peak belongs to the same complex; a further one's shape is not yet known.
  static constexpr int nearest_tick = 3, furthest_tick = 42;
  // Where a beat's T wave is looked for.
  static constexpr int first_t_tick = 4, last_t_tick = 12;
  // A gap of this many RR intervals has lost a beat.
  static constexpr float missed_rr = 1.5f;
  // Escape rhythms are slower than this.
  static constexpr float slow_rr_s = 1.3f;
  // The envelope is kept for this long before the peak.
  static constexpr float longest_gap_s = 1.5f;
  // P and T waves are less sharp than the first, and most T waves than the second.
  static constexpr float sharp = 0.48f, blunt = 0.25f;
  // A brief or biphasic P wave can reach the first; only a narrow QRS passes the second.
  static constexpr float sharpest_p = 0.51f, narrow = 0.55f;

  Ruling by_height() const {
    if (is_t_wave()) return Ruling::t_wave;
    if (is_step() || (thresholds_.faded && is_in_pause())) return Ruling::noise;
    const bool high = found_.height > thresholds_.first;
    if (!(high || fills_gap()) || loses_to_rival() || interrupts_rhythm()) return Ruling::noise;
    return high ? Ruling::beat : Ruling::search_back;
  }

  // Soon after a beat and less than half as steep. A very early wave may be steeper still, as the
  // T waves of ectopic beats are. The times grow with the root of RR, like QT.
  bool is_t_wave() const {
    constexpr float early_s = 0.33f, usual_s = 0.38f, latest_s = 0.45f;
    constexpr float usual_steepness = 0.5f, early_steepness = 1.3f, identical = 0.97f;
    const float qt_scale = std::sqrt(std::min(history_.rr_s, 2.0f));
    const float steepness = found_.height / history_.last.height;
    if (since_s_ > usual_s * qt_scale) {
      return (since_s_ < latest_s && found_.sharpness() < blunt && steepness < usual_steepness) ||
             is_broad_t_wave(qt_scale);
    }
    if (repeats_last()) return false;
    const bool early = since_s_ < early_s * qt_scale && likeness_ < identical;
    return steepness < (early ? early_steepness : usual_steepness) || is_broad_t_wave(qt_scale);
  }

  // A tall or late T wave is far blunter than its beat. So is an early ventricular beat, but that
  // has a T wave of its own, and seldom follows every beat.
  bool is_broad_t_wave(float qt_scale) const {
    constexpr float latest_s = 0.42f, broad = 0.32f, steepest = 0.6f;
    return since_s_ < latest_s * std::max(1.0f, qt_scale) &&
           found_.height < steepest * history_.last.height &&
           found_.sharpness() < std::min(broad, 0.7f * history_.last.sharpness()) &&
           recurs_after_next_beat() && !has_t_wave(0.05f);
  }

  // Whether the next beat has such a wave too, as long after it. True if that is not yet known.
  bool recurs_after_next_beat() const {
    const int lag = static_cast<int>(since_s_ / tick_s);
    for (int i = nearest_tick; i + lag + 3 < ticks_ahead; ++i) {
      if (envelope_[i] > 1.3f * found_.height && is_peak(envelope_ + i)) {
        return highest<4>(envelope_ + i + lag - 1) > 0.7f * found_.height;
      }
    }
    return true;
  }

  // As in a run of tachycardia. No T wave resembles its own beat so closely.
  bool repeats_last() const {
    return found_.height > 0.7f * history_.last.height &&
           history_.last.shape.dot(found_.shape) > same_shape;
  }

  // A beat turns back. An electrode's jump, or the edge of a clipped stretch, goes one way.
  bool is_step() const {
    constexpr float one_way = 0.97f;
    if (likeness_ > same_shape && history_.count >= History::first_beats) return false;
    float net = 0, travel = 0;
    for (const float slope : found_.shape.values) net += slope, travel += std::fabs(slope);
    return std::fabs(net) > one_way * travel;
  }

  // As high as the waves that came before recent beats, and with none before itself.
  bool is_p_wave() const {
    return found_.height < 1.35f * history_.p_height && 1.5f * found_.height > history_.p_height &&
           rises(5) && could_be_atrial();
  }

  // P waves march through the long intervals of heart block, and do not lead its beats. Until the
  // rate is known, any interval may be one of those.
  bool is_blocked_p_wave() const {
    constexpr float p_share = 0.3f;
    if (history_.count > History::first_beats && history_.rr_s <= slow_rr_s) return false;
    // The smaller of two beats, since one may be a large ectopic beat.
    float beat_swing = std::fabs(swing_of(history_.last));
    if (history_.count > 1)
      beat_swing = std::min(beat_swing, std::fabs(swing_of(history_.before_last)));
    return std::fabs(swing_of(found_)) < p_share * beat_swing && could_be_atrial();
  }

  bool could_be_atrial() const { return found_.sharpness() < sharpest_p && !follows_p_wave(); }

  // Sooner after a beat, the wave before this one is that beat's T wave.
  bool follows_p_wave() const {
    constexpr float clear_of_t_s = 0.7f;
    // After a short PR interval the P wave is only a shoulder of the peak.
    const float before = std::max(height_before(envelope_), envelope_[-4]);
    return since_s_ > clear_of_t_s && before < found_.height &&
           before > std::max(2 * background(), 0.3f * found_.height);
  }

  // Tells a pause, whose noise and P waves pass the lowered thresholds, from a fall in gain.
  bool is_in_pause() const {
    constexpr float long_pause_rr = 3;
    // If the last peaks were not alike, it was noise that faded and their shape says nothing.
    if (history_.consistency < History::consistent) return !rises(3);
    if (is_p_wave()) return true;
    if ((likeness_ > same_shape || (history_.faint > 0 && repeats_last())) && rises(4))
      return false;
    const bool could_be_p = found_.sharpness() < sharp && since_s_ < History::longest_s;
    return could_be_p || since_s_ < long_pause_rr * history_.rr_s || !rises(9);
  }

  // Search-back: whether the first threshold alone would leave too long a gap, with no much higher
  // peak in it. What follows is already known, so the search need not wait for the gap to end.
  bool fills_gap() const {
    constexpr float pr_s = 0.19f, much_higher = 1.7f, pause_s = 1.9f;
    if (since_s_ < std::min(0.5f * history_.rr_s, after_t_wave_s)) return false;
    int next = nearest_tick;
    for (; next < ticks_ahead && envelope_[next] <= thresholds_.first; ++next) {
      if (envelope_[next] > much_higher * found_.height && is_peak(envelope_ + next)) return false;
    }
    const float to_next_s = static_cast<float>(next) * tick_s;
    if (to_next_s < pr_s) return false;
    if (is_p_wave() || is_blocked_p_wave()) return false;
    // Between much larger ectopic beats the gap would come to seem usual, so a clear beat needs
    // none.
    if (found_.sharpness() > sharp && rises(10)) return true;
    if (since_s_ + to_next_s < missed_rr * history_.rr_s) return false;
    // A real pause has a highest peak too, so this one must look like a beat or stand out.
    const bool high_enough = found_.height > 0.4f * thresholds_.first;
    if (likeness_ > similar_shape) return high_enough;
    if (found_.height > 0.5f * thresholds_.first && rises(5)) return true;
    // In a rhythm that is not slow a pause is rare, so a lower or a less clear wave will do.
    const bool leaves_pause = history_.count == History::memory && history_.rr_s < slow_rr_s &&
                              since_s_ + to_next_s > pause_s;
    return leaves_pause && ((high_enough && rises(5)) ||
                            (std::fabs(swing_of(found_)) > 0.8f * thresholds_.signal && rises(3)));
  }

  // One kind of beat can have a tenth of another's slope, which is no more than a P wave has.
  bool is_dwarfed_beat() const {
    constexpr float least_narrow = 0.42f;
    if (found_.height > thresholds_.first && !thresholds_.faded) return false;
    if (!thresholds_.stands_alone(envelope_, since_s_)) return false;
    return (found_.sharpness() > least_narrow ? is_small_narrow_beat() : is_slow_wide_beat()) &&
           rises(3.5f);
  }

  // A normal beat between large ventricular ones: sharper than they are, and alone in a long gap.
  bool is_small_narrow_beat() const {
    constexpr float blunter = 0.85f, shortest_coupling_s = 0.33f, long_gap_s = 1.15f;
    const bool alternates = repeats_before_last();
    if (!(alternates || found_.sharpness() > narrow || follows_p_wave())) return false;
    int next = nearest_tick;
    while (next < furthest_tick && envelope_[next] < 2.5f * found_.height) ++next;
    if (has_equal_before(next)) return false;
    if (next == furthest_tick) {
      return alternates && since_s_ < longest_gap_s &&
             history_.last.sharpness() < blunter * found_.sharpness();
    }
    while (next < furthest_tick && !is_peak(envelope_ + next)) ++next;
    const float to_next_s = static_cast<float>(next) * tick_s;
    if (envelope_[next] <= thresholds_.first || to_next_s < shortest_coupling_s ||
        since_s_ + to_next_s < std::min(long_gap_s, missed_rr * history_.rr_s) || is_step()) {
      return false;
    }
    return describe(bands_, tick_ + next, history_.habit).sharpness() <
           blunter * found_.sharpness();
  }

  bool repeats_before_last() const {
    const Deflection& earlier = history_.before_last;
    return found_.height < 1.5f * earlier.height && 1.5f * found_.height > earlier.height &&
           earlier.shape.dot(found_.shape) > 0.8f;
  }

  // Whether a peak about as high lies between the last T wave and the tick `end`, as another
  // blocked P wave or more noise would. This peak's own P wave is left out.
  bool has_equal_before(int end) const {
    constexpr float t_end_s = 0.55f;
    constexpr int pr_ticks = 8;
    const auto equal = [this](int i) {
      return envelope_[i] > 0.8f * found_.height && is_peak(envelope_ + i);
    };
    const auto reach = static_cast<int>(std::min(since_s_ - t_end_s, longest_gap_s) / tick_s);
    for (int i = -reach; i < end; ++i) {
      if ((i <= -pr_ticks || i >= nearest_tick) && equal(i)) return true;
    }
    return false;
  }

  // A ventricular beat with gentle slopes: too tall and broad for a P wave, and followed by a T
  // wave of the opposite sign.
  bool is_slow_wide_beat() const {
    constexpr float broad = 0.3f, earliest_rr = 0.6f;
    const float swing = swing_of(found_);
    // A narrow QRS swings about three times its height in the envelope, so this is a sixth of one.
    const float least_swing = 0.5f * std::max(thresholds_.signal, history_.height);
    if (found_.sharpness() > broad || std::fabs(swing) < least_swing ||
        since_s_ < earliest_rr * history_.rr_s ||
        highest<last_t_tick>(envelope_ + 1) > 2 * found_.height) {
      return false;
    }
    return has_t_wave(0.25f, broad);
  }

  // Whether a wave of the opposite sign follows within 0.4 s, with this share of the peak's swing.
  bool has_t_wave(float least_share, float most_sharpness = 1) const {
    const float swing = swing_of(found_);
    for (int i = first_t_tick; i <= last_t_tick; ++i) {
      if (!is_peak(envelope_ + i)) continue;
      const Deflection wave = describe(bands_, tick_ + i, -2 * found_.polarity);
      if (swing_of(wave) * swing < -least_share * swing * swing &&
          wave.sharpness() < most_sharpness)
        return true;
    }
    return false;
  }

  // Two peaks within 0.3 s are seldom both beats, so this one yields to a higher and better one.
  bool loses_to_rival() const {
    constexpr int reach_ticks = 9;
    constexpr float too_close_s = 0.2f, margin_per_rr = 4;
    int at = 0;
    float height = 1.1f * std::min(found_.height, thresholds_.signal);
    for (int i = nearest_tick; i <= reach_ticks; ++i) {
      if (envelope_[i] > height && is_peak(envelope_ + i)) at = i, height = envelope_[i];
    }
    if (at == 0) return false;
    const Deflection rival = describe(bands_, tick_ + at, history_.habit);
    const float gap_s = seconds_between(found_, rival);
    const bool twins = rival.shape.dot(found_.shape) > 0.9f && rival.height < 2 * found_.height;
    if (twins && gap_s > refractory_s) return false;
    // The longer the gap, and the faster the rhythm, the likelier it is that both are beats.
    return lead_of(rival) > margin_per_rr * std::max(0.0f, gap_s - too_close_s) / history_.rr_s;
  }

  // An early beat delays the next one, and an artefact does not. Nor does an interpolated beat, so
  // a peak is spared if it has a known shape or stands well clear of the noise.
  bool interrupts_rhythm() const {
    constexpr float early_rr = 0.85f, on_time_rr = 1.2f, clear_lead = 0.2f;
    if (history_.count <= History::first_beats || since_s_ > early_rr * history_.rr_s ||
        likeness_ > same_shape || repeats_last() || stands_clear()) {
      return false;
    }
    const float slack_rr = 0.65f * std::min(0.4f, background() / thresholds_.signal);
    const float room_s = (on_time_rr + slack_rr) * history_.rr_s - since_s_;
    const int last = std::min(static_cast<int>(room_s / tick_s), furthest_tick);
    for (int i = nearest_tick; i <= last; ++i) {
      if (envelope_[i] < thresholds_.first || !is_peak(envelope_ + i)) continue;
      if (lead_of(describe(bands_, tick_ + i, history_.habit)) > clear_lead) return true;
    }
    return false;
  }

  // A shape that the last ectopic beat had too needs only half the height.
  bool stands_clear() const {
    const float share = history_.other.dot(found_.shape) > 0.8f ? 0.5f : 1.0f;
    return found_.height > share * std::max({4.5f * background(), 5 * thresholds_.noise,
                                             0.38f * thresholds_.signal});
  }

  // How much better than this peak a later one would do as the next beat.
  float lead_of(const Deflection& later) const {
    return merit(later, since_s_ + seconds_between(found_, later)) - merit(found_, since_s_);
  }

  // A beat is of full height, of the usual shape, sharp and on time.
  float merit(const Deflection& peak, float since_s) const {
    constexpr float full_height = 0.92f, off_time_rr = 0.29f;
    const float height = std::min(peak.height / thresholds_.signal, full_height);
    const float likeness = std::max(0.0f, history_.usual.dot(peak.shape));
    const float mistiming = std::min(std::fabs(since_s / history_.rr_s - 1), off_time_rr);
    return height + 0.35f * likeness + 0.5f * peak.sharpness() - 1.7f * mistiming;
  }

  bool rises(float times_background) const {
    return found_.height > times_background * background();
  }

  // The mean of the envelope's lowest value in each 0.27 s, over 1.07 s around the peak. Gaps
  // and flat stretches are left out.
  float background() const {
    constexpr int group = 8, groups = 4;
    const float* values = bands_.envelope.from(tick_ - group * groups / 2);
    float sum = 0, live = 0;
    for (int i = 0; i < groups; ++i, values += group) {
      const float lowest = *std::min_element(values, values + group);
      if (lowest > 0) sum += lowest, live += 1;
    }
    return live > 0 ? sum / live : 0;
  }

  const Bands& bands_;
  const History& history_;
  const Thresholds& thresholds_;
  std::int64_t tick_;
  const float* envelope_;  // at this peak
  Deflection found_;
  float since_s_;   // since the last beat
  float likeness_;  // to the usual beat
};

}  // namespace ecgcore::qrs

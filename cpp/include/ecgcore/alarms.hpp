// The monitor's alarms. Rules judge what the signal is; rates and durations are definitions.
#pragma once

#include <array>
#include <cstdint>
#include <iterator>

#include "ecgcore/beat_features.hpp"
#include "ecgcore/heart_rate.hpp"
#include "ecgcore/signs.hpp"

namespace ecgcore {

enum class Alarm : std::uint8_t { none, vf, vt, asystole, bradycardia, tachycardia, lead_off };

inline const char* alarm_name(Alarm alarm) {
  static constexpr const char* names[] = {"none",        "vf",          "vt",      "asystole",
                                          "bradycardia", "tachycardia", "lead_off"};
  return names[static_cast<int>(alarm)];
}

// The classes of the alarm rules, in order, and their probabilities.
inline constexpr const char* state_names[] = {"beats", "vt", "vf", "flat", "noise"};
using States = std::array<float, std::size(state_names)>;

// The rates, the pause and the run are those of the PhysioNet/CinC Challenge 2015.
namespace limits {
inline constexpr float bradycardia_bpm = 40, tachycardia_bpm = 140, vt_bpm = 100;
inline constexpr float recovery_bpm = 3;  // keeps a rate at its limit from flapping
inline constexpr float asystole_s = 4;
inline constexpr int slow_intervals = 4, vt_beats = 5;
// In seconds: how long a state must last to raise its alarm, and how long a run's alarm is held.
inline constexpr int ventricular_s = 6, missing_s = 2, unchanging_s = 4, noise_s = 10, held_s = 4;
}  // namespace limits

// `Judge` is any function object that turns Signs into States.
template <typename Judge>
class Alarms {
  static constexpr int coupling = beat_feature_index("coupling");
  static constexpr int bend_match = beat_feature_index("bend_match");

 public:
  static constexpr FeatureSet features = FeatureSet{1} << coupling | FeatureSet{1} << bend_match;

  explicit Alarms(float fs, Judge judge = {})
      : judge_(judge),
        rate_(fs, limits::asystole_s + QrsDetector<>::max_delay_s),
        pause_samples_(static_cast<std::int32_t>(limits::asystole_s * fs)),
        silence_samples_(
            static_cast<std::int32_t>((limits::asystole_s + QrsDetector<>::max_delay_s) * fs)) {}

  // Takes each beat as soon as it is detected.
  void mark(std::int64_t sample) {
    had_beat_ = true;
    if (state_ == flat || (state_ == noise && is_silent(sample))) return;
    alive_at_ = std::max(alive_at_, sample);
    if (state_ == noise) return;
    rate_.add(sample);
    const float slow_bpm = rate_.bpm_of_last(limits::slow_intervals);
    slow_ = slow_bpm > 0 && slow_bpm < limits::bradycardia_bpm + (slow_ ? limits::recovery_bpm : 0);
    fast_ = rate_.bpm_of_last(HeartRate::memory) >
            limits::tachycardia_bpm - (fast_ ? limits::recovery_bpm : 0);
  }

  // Takes each beat once it is labelled.
  void add_beat(const BeatFeatures& beat, const char* label) {
    meter_.add_beat(beat.values[bend_match]);
    const bool ventricular = label[0] == 'V' && label[1] == '\0';
    const bool fast = beat.values[coupling] < std::log(60 / limits::vt_bpm);
    run_ = !ventricular || is_noisy() ? 0 : fast ? std::min(run_ + 1, limits::vt_beats) : 1;
    if (run_ == limits::vt_beats) run_held_s_ = limits::held_s;
  }

  // Does a part of each second's work, and says whether there was any.
  bool step(const beat::History& history, const qrs::History& detected) {
    if (measured_) {
      judge(meter_.signs(detected), history.samples());
    } else {
      const std::int64_t now = history.ticks();
      if (now < due_tick_) return false;
      due_tick_ += SignMeter::second_ticks;
      const std::int64_t first = now - SignMeter::second_ticks;
      const auto bends = history.sharpest_bends(first, now);
      count_dead(bends.front() == 0, bends.front() == 0 && history.has_gap(first, now),
                 history.samples());
      meter_.add_second(history, detected, bends.back());
    }
    measured_ = !measured_;
    return true;
  }

  // At the end of a stream the detector holds back no beat, so a pause need not wait for it.
  void finish() { silence_samples_ = pause_samples_; }

  // The most urgent one that holds.
  Alarm alarm(std::int64_t now) const {
    if (is_off()) return Alarm::lead_off;
    if (ventricular_.holds) return fibrillating_ ? Alarm::vf : Alarm::vt;
    if (is_silent(now)) return Alarm::asystole;
    if (run_held_s_ > 0) return Alarm::vt;
    if (useless_.holds) return Alarm::lead_off;
    return slow_ ? Alarm::bradycardia : fast_ ? Alarm::tachycardia : Alarm::none;
  }

  float quality() const { return quality_; }
  // Whether a beat's shape cannot be trusted, and whether what is detected are no beats at all.
  bool is_noisy() const { return state_ == noise; }
  bool is_beatless() const { return state_ == flat || (ventricular_.holds && fibrillating_); }

 private:
  enum State { beats, vt, vf, flat, noise };

  // Seconds for a state count up and seconds against it down, so that one doubt ends no alarm.
  struct Lasting {
    int seconds = 0;
    bool holds = false;

    void count(bool seen, int needed_s, int fall_s) {
      seconds = std::clamp(seconds + (seen ? 1 : holds ? -fall_s : -1), 0, needed_s);
      holds = seconds >= (holds ? 1 : needed_s);
    }
  };

  bool is_off() const { return dead_s_ >= limits::unchanging_s; }
  bool is_silent(std::int64_t now) const { return now - alive_at_ > silence_samples_; }

  // A live lead always flickers. But once asystole is raised, only missing samples replace it.
  void count_dead(bool unchanging, bool missing, std::int64_t now) {
    const int weight = missing ? limits::unchanging_s / limits::missing_s : !is_silent(now);
    dead_s_ = unchanging ? std::min(dead_s_ + weight, limits::unchanging_s) : 0;
    if (missing || is_off()) lose_track(now);
  }

  // Beats may have passed unseen, so the time since the last one is no pause and no interval.
  void lose_track(std::int64_t now) {
    alive_at_ = now;
    rate_.restart();
    slow_ = fast_ = false;
  }

  void judge(const Signs& signs, std::int64_t now) {
    const States chances = judge_(signs);
    const bool ventricular = chances[vt] + chances[vf] > 0.5f;
    const State lifeless = chances[flat] > chances[noise] ? flat : noise;
    // A detection in growing noise must not end an asystole, so then the beats must be clear.
    const float most_doubt = is_silent(now) ? 0.125f : 0.5f;
    state_ = ventricular ? vt : chances[flat] + chances[noise] > most_doubt ? lifeless : beats;
    quality_ = is_off() ? 0.0f : 1.0f - chances[noise];
    // Noise does not end an asystole before it has an alarm of its own.
    useless_.count(state_ == noise, limits::noise_s, 3);
    if (state_ == noise && (useless_.holds || !is_silent(now))) lose_track(now);
    // The detector may find nothing in VF, but the heart is not still. Should it stop next, its
    // alarm follows on from this one.
    if (ventricular && !is_silent(now)) {
      alive_at_ = std::max(alive_at_, now - (silence_samples_ - pause_samples_));
    }

    // The contact is still settling in the first seconds.
    ventricular_.count(ventricular && meter_.is_full(), limits::ventricular_s, 1);
    // VT and VF shade into each other, so the name follows a few seconds and is slow to change.
    // A second without a beat is not one of VT.
    constexpr float gain = 0.3f, lead_to_name = 0.1f, lead_to_keep = -0.2f;
    vf_lead_ += gain * (chances[vf] + (had_beat_ ? -chances[vt] : chances[vt]) - vf_lead_);
    had_beat_ = false;
    fibrillating_ = vf_lead_ > (ventricular_.holds && fibrillating_ ? lead_to_keep : lead_to_name);
    run_held_s_ -= run_held_s_ > 0;
  }

  Judge judge_;
  SignMeter meter_;
  HeartRate rate_;
  std::int64_t due_tick_ = 2 * SignMeter::second_ticks, alive_at_ = 0;
  std::int32_t pause_samples_, silence_samples_;
  Lasting ventricular_, useless_;
  State state_ = beats;
  float quality_ = 1.0f, vf_lead_ = 0.0f;
  int dead_s_ = 0, run_held_s_ = 0, run_ = 0;
  bool measured_ = false, had_beat_ = false, fibrillating_ = false, slow_ = false, fast_ = false;
};

// For a monitor of beats alone, which then holds none of the code above.
struct NoAlarms {
  static constexpr FeatureSet features = 0;
  explicit NoAlarms(float /*fs*/) {}
  void mark(std::int64_t) {}
  void add_beat(const BeatFeatures&, const char*) {}
  bool step(const beat::History&, const qrs::History&) { return false; }
  void finish() {}
  bool is_noisy() const { return false; }
  bool is_beatless() const { return false; }
};

}  // namespace ecgcore

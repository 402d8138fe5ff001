// Streaming features of each beat: its timing and shape against this patient's normal beat.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <string_view>

#include "beat_families.hpp"
#include "beat_shape.hpp"
#include "beat_signal.hpp"
#include "beat_timing.hpp"

namespace ecgcore {

// Most are natural logarithms; docs/accuracy/beats.md defines each.
inline constexpr const char* beat_feature_names[] = {"rr_before",
                                                     "rr_after",
                                                     "rr_change",
                                                     "earliness",
                                                     "rr_spread",
                                                     "rr_randomness",
                                                     "rr_recurrence",
                                                     "run",
                                                     "qrs_difference",
                                                     "qrs_novelty",
                                                     "width_ratio",
                                                     "size_ratio",
                                                     "bluntness",
                                                     "t_novelty",
                                                     "t_size_ratio",
                                                     "p_novelty",
                                                     "p_match",
                                                     "p_presence",
                                                     "family_width",
                                                     "family_normality",
                                                     "family_p_presence",
                                                     "family_p_match",
                                                     "pacing_spike",
                                                     "neighbour_difference",
                                                     "previous_difference",
                                                     "noise",
                                                     "rr_span",
                                                     "pause_ratio",
                                                     "coupling",
                                                     "usual_interval",
                                                     "family_count",
                                                     "family_earliness",
                                                     "family_pause",
                                                     "usual_scatter",
                                                     "bend_match",
                                                     "discordance",
                                                     "twin_difference",
                                                     "next_difference",
                                                     "unrest",
                                                     "baseline_step",
                                                     "cut_short"};
inline constexpr std::size_t beat_feature_count = std::size(beat_feature_names);

// A name's position among `names`, or -1.
template <std::size_t Count>
constexpr int index_of(std::string_view name, const char* const (&names)[Count]) {
  for (std::size_t i = 0; i < Count; ++i) {
    if (name == names[i]) return static_cast<int>(i);
  }
  return -1;
}

// A feature's position in BeatFeatures::values, or -1 if none has this name.
constexpr int beat_feature_index(std::string_view name) {
  return index_of(name, beat_feature_names);
}

// A bit for each feature, by its position.
using FeatureSet = std::uint64_t;
inline constexpr FeatureSet all_features = ~FeatureSet{0};
static_assert(beat_feature_count <= 64);

// How late a beat may be marked, and how late `BeatFeatureStream` gives it back.
inline constexpr float beat_max_mark_age_s = 3.5f;
inline constexpr float beat_max_delay_s = 4.0f;

struct BeatFeatures {
  std::int64_t sample = 0;
  bool measurable = false;  // false in a gap or on a flat line; the values are then 0
  float values[beat_feature_count] = {};
};

enum class Progress { idle, busy, done };

// Push every sample, mark every beat, and pop until nothing is left. A beat comes out once
// `Lookahead` later beats have been seen, so that they inform what is normal. Features that are
// not `Wanted` stay 0, and the compiler drops their code.
template <int Lookahead, FeatureSet Wanted = all_features>
class BasicBeatFeatureStream {
 public:
  explicit BasicBeatFeatureStream(float fs)
      : history_(fs), max_wait_samples_(static_cast<std::int32_t>(beat_max_delay_s * fs)) {}

  // NaN marks a gap.
  void push(float sample) { history_.push(sample); }
  template <typename Sample>
  void push(std::int64_t count, Sample sample) {
    history_.push(count, sample);
  }

  // For a signal that was rid of its spikes: says that one this high was taken out here.
  void note_spike(float height) { history_.note_spike(height); }

  // Takes a sample index inside a QRS complex. False if it is out of order or too many wait.
  bool mark(std::int64_t sample) {
    if (marked_ - cut_ == max_waiting || sample <= last_mark_) return false;
    marks_[static_cast<std::size_t>(marked_++) % max_waiting] = {sample, history_.tick_of(sample)};
    last_mark_ = sample;
    return true;
  }

  // Ends the signal, which lets the last beats out.
  void finish() { finished_ = true; }

  bool pop(BeatFeatures& out) {
    Progress progress = Progress::busy;
    while (progress == Progress::busy) progress = step(out, 0);
    return progress == Progress::done;
  }

  // One part of `pop`'s work, so that a device can spread it over several samples. Give the same
  // `out` until it is done. A beat stops waiting for the next `spare_samples` before it is due.
  Progress step(BeatFeatures& out, std::int32_t spare_samples) {
    switch (stage_) {
      case Stage::waiting:
        if (cut_ - popped_ <= Lookahead && can_cut()) return cut_next(), go_to(Stage::cut);
        if (!can_measure(spare_samples)) return Progress::idle;
        out = BeatFeatures{};
        out.sample = at(popped_).sample;
        out.measurable = at(popped_).family != 0;
        if (!out.measurable) break;
        timing_ = intervals_.measure(popped_);
        return go_to(Stage::timed);
      case Stage::cut:
        file_newest();
        return go_to(Stage::waiting);
      case Stage::timed:
        with_family([&](const beat::Family& family) { compare(popped_, family, out.values); });
        return go_to(Stage::compared);
      case Stage::compared:
        with_family(
            [&](const beat::Family& family) { write_artefact_signs(popped_, family, out.values); });
    }
    ++popped_;
    stage_ = Stage::waiting;
    return Progress::done;
  }

  // The last four seconds of the signal.
  const beat::History& history() const { return history_; }

 private:
  static constexpr int max_waiting = 16;
  static constexpr std::size_t kept_beats = Lookahead <= 2 ? 4 : 32;
  static constexpr std::size_t kept_intervals = Lookahead <= 2 ? 32 : 64;
  static_assert(Lookahead >= 1 && Lookahead + 2 <= kept_beats);
  static constexpr int longest_rr_ticks = 360;  // the history must reach back to look for a gap
  static constexpr float shortest_rr_s = 0.15f;
  static constexpr float max_normal_mismatch = 0.15f;

  enum class Stage : std::uint8_t { waiting, cut, timed, compared };

  struct Mark {
    std::int64_t sample, tick;
  };
  struct Beat {
    beat::GaugedShape shape;
    std::int64_t sample = 0;
    std::uint32_t family = 0;  // 0 if it could not be measured
  };

  static constexpr int named(std::string_view name) { return beat_feature_index(name); }

  template <int Index>
  static void set(float* out, float value) {
    static_assert(Index >= 0, "no feature has this name");
    if (Wanted >> Index & 1) out[Index] = value;
  }

  Beat& at(std::int64_t index) { return beats_[static_cast<std::size_t>(index) % kept_beats]; }
  const Mark& next_mark() const { return marks_[static_cast<std::size_t>(cut_) % max_waiting]; }

  bool can_cut() const {
    return cut_ < marked_ &&
           (finished_ || history_.ticks() >= next_mark().tick + beat::Excerpt::after_ticks);
  }

  bool can_measure(std::int32_t spare_samples) {
    if (popped_ == cut_) return false;
    const std::int64_t age = history_.samples() - at(popped_).sample;
    const bool overdue = Lookahead == 1 && age >= max_wait_samples_ - spare_samples;
    return cut_ - popped_ > Lookahead || finished_ || overdue;
  }

  Progress go_to(Stage stage) {
    stage_ = stage;
    return Progress::busy;
  }

  void cut_next() {
    const Mark mark = next_mark();
    const beat::Excerpt excerpt(history_, mark.tick);
    newest_rr_s_ = take_interval(mark.tick, excerpt.offset_ticks());
    Beat& newest = at(cut_++);
    newest.sample = mark.sample;
    newest_has_shape_ = excerpt.cut(newest.shape);
    newest.shape.take_products();
  }

  void file_newest() {
    Beat& newest = at(cut_ - 1);
    newest.family = newest_has_shape_ ? families_.add(newest.shape, newest_rr_s_) : 0;
    intervals_.add(newest_rr_s_,
                   newest.family != 0 &&
                       mismatch(newest.shape, families_.normal().mean) < max_normal_mismatch);
    if (intervals_.newest_is_sinus()) sinus_p_.add(newest.shape.p);
  }

  // From the middle of one complex to that of the next, wherever the marks are; 0 if unknown.
  float take_interval(std::int64_t tick, float offset_ticks) {
    const std::int64_t ticks = tick - last_tick_;
    float rr_s = 0.0f;
    if (cut_ > 0 && ticks < longest_rr_ticks && !history_.has_gap(last_tick_, tick)) {
      const auto whole = static_cast<float>(static_cast<int>(ticks));
      rr_s =
          std::max(shortest_rr_s, (whole + offset_ticks - last_offset_ticks_) / beat::tick_rate_hz);
    }
    last_tick_ = tick;
    last_offset_ticks_ = offset_ticks;
    return rr_s;
  }

  const beat::GaugedShape* shape_of(std::int64_t index) {
    return index >= 0 && index < cut_ && at(index).family != 0 ? &at(index).shape : nullptr;
  }

  // In heavy noise a family can be displaced while its only beat waits.
  template <typename Write>
  void with_family(Write write) {
    const beat::Family* found = families_.find(at(popped_).family);
    found ? write(*found) : write(beat::Family::of(at(popped_).shape));
  }

  void compare(std::int64_t index, const beat::Family& family, float* out) {
    const beat::GaugedShape& shape = at(index).shape;
    write_timing(timing_, out);
    write_waves(shape, out);
    write_family(family, out);
    write_surroundings(shape, shape_of(index - 1), shape_of(index + 1), out);
    write_pattern(timing_, family, out);
  }

  void write_timing(const beat::Timing& timing, float* out) const {
    const float before = beat::log_ratio(timing.before, timing.usual, 1.0f);
    const float spreads = 0.5f * before / (timing.spread + 0.02f);
    set<named("rr_before")>(out, before);
    set<named("rr_after")>(out, beat::log_ratio(timing.after, timing.usual, 1.0f));
    set<named("rr_change")>(out, beat::log_ratio(timing.before, timing.previous, 1.0f));
    const float minus_asinh = std::log(std::sqrt(spreads * spreads + 1.0f) - spreads);
    set<named("earliness")>(out, minus_asinh);
    set<named("rr_spread")>(out, std::log(timing.spread + 0.015f));
    set<named("rr_randomness")>(out, std::log(timing.unpredictability + 0.005f));
    set<named("rr_recurrence")>(out, std::log(timing.recurrence));
    // Without P waves before it, a fast stretch is more likely part of atrial fibrillation.
    set<named("run")>(out, timing.run * std::max(0.0f, sinus_p_.presence()));
  }

  void write_waves(const beat::GaugedShape& shape, float* out) const {
    using namespace beat;
    const Family& normal = families_.normal();
    const GaugedShape& usual = normal.mean;
    const float unlike = mismatch(shape, usual);
    const float gain = std::clamp(shape.size / usual.size, 0.2f, 5.0f);
    set<named("qrs_difference")>(
        out, log_distance(std::min(9.0f, (gain - 1.0f) * (gain - 1.0f) + 2.0f * gain * unlike)));
    set<named("qrs_novelty")>(out,
                              log_mismatch(unlike) - normal.scatter.shrunk(typical_log_mismatch));
    set<named("width_ratio")>(out, log_ratio(shape.width_ms, usual.width_ms, 1.0f));
    set<named("size_ratio")>(out, std::log(gain));
    set<named("bluntness")>(out, -std::log(std::sqrt(shape.steepness) + 1e-3f));
    set<named("t_novelty")>(
        out, log_distance(distance(shape.t, usual.t)) - normal.t_scatter.shrunk(-2.3f));
    set<named("t_size_ratio")>(
        out, log_ratio(gain * norm(shape.t) + 0.05f, norm(usual.t) + 0.05f, 2.5f));
    set<named("p_novelty")>(out, sinus_p_.novelty(shape.p, gain));
    set<named("p_match")>(out, correlation(shape.p, sinus_p_.mean()));
    set<named("p_presence")>(out, normal.p_match.shrunk(0.6f));
  }

  void write_family(const beat::Family& family, float* out) const {
    const beat::Family& normal = families_.normal();
    set<named("family_width")>(out, family.log_width);
    set<named("family_normality")>(out, std::max(-12.0f, family.normality() - normal.normality()));
    set<named("family_p_presence")>(out, family.p_match.shrunk(0.3f));
    set<named("family_p_match")>(out, beat::correlation(family.mean.p, normal.mean.p));
    // A recorder with a wide passband makes the peak of a narrow complex look like a spike.
    const float wide = std::clamp((family.mean.width_ms - 60.0f) / 25.0f, 0.0f, 1.0f);
    set<named("pacing_spike")>(out, std::max(0.0f, wide * family.mean.spike - 0.5f));
  }

  void write_surroundings(const beat::GaugedShape& shape, const beat::GaugedShape* previous,
                          const beat::GaugedShape* next, float* out) const {
    using namespace beat;
    const Family& normal = families_.normal();
    set<named("neighbour_difference")>(
        out, log_mismatch(std::min(mismatch(shape, previous ? *previous : normal.mean),
                                   mismatch(shape, next ? *next : normal.mean))));
    set<named("previous_difference")>(out, previous ? log_mismatch(mismatch(*previous, normal.mean))
                                                    : normal.scatter.shrunk(typical_log_mismatch));
    set<named("noise")>(out, std::log(std::min(shape.noise, 0.2f) + 0.001f));
  }

  void write_pattern(const beat::Timing& timing, const beat::Family& family, float* out) const {
    set<named("rr_span")>(out,
                          beat::log_ratio(timing.before + timing.after, 2.0f * timing.usual, 1.0f));
    set<named("pause_ratio")>(out, beat::log_ratio(timing.after, timing.before, 1.5f));
    set<named("coupling")>(out, std::log(timing.before));
    set<named("usual_interval")>(out, std::log(timing.usual));
    set<named("family_count")>(out, std::log(family.members));
    set<named("family_earliness")>(
        out, families_.normal().timing.shrunk(0.0f) - family.timing.shrunk(0.0f));
    set<named("family_pause")>(out,
                               family.pause.shrunk(0.0f) - families_.normal().pause.shrunk(0.0f));
    set<named("usual_scatter")>(out, families_.normal().scatter.shrunk(beat::typical_log_mismatch));
  }

  void write_artefact_signs(std::int64_t index, const beat::Family& family, float* out) {
    using namespace beat;
    const GaugedShape& shape = at(index).shape;
    const Family& normal = families_.normal();
    const GaugedShape* next = shape_of(index + 1);
    const float gain = std::clamp(shape.size / normal.mean.size, 0.2f, 5.0f);
    set<named("bend_match")>(out, bend_match(shape, normal.mean, family.id == normal.id ? 0 : 4));
    set<named("discordance")>(out, discordance(shape));
    set<named("twin_difference")>(out, log_mismatch(twin_mismatch(index, family)));
    set<named("next_difference")>(out, next ? log_mismatch(mismatch(*next, normal.mean))
                                            : normal.scatter.shrunk(typical_log_mismatch));
    set<named("unrest")>(out,
                         log_ratio(gain * shape.unrest + 0.02f, normal.mean.unrest + 0.02f, 3.0f));
    set<named("baseline_step")>(out, std::log(shape.step + 0.01f));
    set<named("cut_short")>(out, shape.cut_short ? 1.0f : 0.0f);
  }

  // Ectopic shapes recur, and artefacts do not.
  float twin_mismatch(std::int64_t index, const beat::Family& family) {
    const beat::GaugedShape& shape = at(index).shape;
    if (family.members >= 3.0f) return mismatch(shape, family.mean);
    float least = family.members >= 2.0f ? 4.0f * mismatch(shape, family.mean) : 1.0f;
    for (std::int64_t other = cut_ - std::int64_t{kept_beats}; other < cut_; ++other) {
      const beat::GaugedShape* twin = shape_of(other);
      if (twin && other != index) least = std::min(least, mismatch(shape, *twin));
    }
    return least;
  }

  beat::History history_;
  beat::Families families_;
  beat::SinusP sinus_p_;
  beat::Intervals<kept_intervals, std::min(Lookahead, 14)> intervals_;
  std::array<Mark, max_waiting> marks_{};
  std::array<Beat, kept_beats> beats_{};
  std::int64_t marked_ = 0, cut_ = 0, popped_ = 0;  // beats so far at each stage
  std::int64_t last_mark_ = -1, last_tick_ = 0;
  float last_offset_ticks_ = 0.0f;
  std::int32_t max_wait_samples_;
  bool finished_ = false;

  // What one step leaves for the next.
  Stage stage_ = Stage::waiting;
  bool newest_has_shape_ = false;
  float newest_rr_s_ = 0.0f;
  beat::Timing timing_{};
};

using BeatFeatureStream = BasicBeatFeatureStream<1>;
// For stored recordings: by its first beat, a 30 s strip has shown most of its beats.
using RecordingBeatFeatures = BasicBeatFeatureStream<24>;

static_assert(sizeof(BeatFeatureStream) <= 9 * 1024);

}  // namespace ecgcore

// A streaming ECG monitor: samples go in; labelled beats, the heart rate and alarms come out.
//
//   #include "beat_model.hpp"  // from: ecgcore export
//   static ecgcore::Monitor<BeatModel, BeatModelAlarms> monitor(360.0f);
//   if (const auto beat = monitor.push(sample)) show(beat->label, monitor.heart_rate_bpm());
//   if (monitor.alarm() != ecgcore::Alarm::none) sound(ecgcore::alarm_name(monitor.alarm()));
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <type_traits>

#include "ecgcore/alarms.hpp"
#include "ecgcore/beat_features.hpp"
#include "ecgcore/heart_rate.hpp"
#include "ecgcore/qrs.hpp"

namespace ecgcore {

struct Verdict {
  const char* label;  // a class name: "N", "S", "V" or "Q" with the shipped model
  float confidence;   // its probability
};

struct LabelledBeat {
  std::int64_t sample;  // of the R peak, counted from the first sample pushed
  const char* label;    // "Q", with no confidence, in noise or if the beat could not be measured
  float confidence;
};

template <typename Model>
struct ExportedClassifier;

// The features that a classifier reads: all, unless it is an export and names them.
template <typename Classifier>
inline constexpr FeatureSet features_read = all_features;
template <typename Model>
inline constexpr FeatureSet features_read<ExportedClassifier<Model>> = [] {
  FeatureSet read = 0;
  for (const char* name : Model::input_names) {
    read |= FeatureSet{1} << std::max(beat_feature_index(name), 0);
  }
  return read;
}();

// `Classifier` is any function object that turns BeatFeatures into a Verdict. `Watch` is `Alarms`
// or `NoAlarms`.
template <typename Classifier, typename Watch = NoAlarms>
class BasicMonitor {
 public:
  // A beat is returned at most this long after its R peak. Usually it comes sooner: just after
  // the next beat is detected.
  static constexpr float max_delay_s = beat_max_delay_s;
  static_assert(QrsDetector<>::max_delay_s <= beat_max_mark_age_s);

  // `fs` is in Hz, from 50 to 32,000. `judge` goes to the alarms.
  template <typename... Judge>
  explicit BasicMonitor(float fs, Classifier classify = {}, Judge... judge)
      : rest_samples_(static_cast<std::int32_t>(rest_s * fs) + 1),
        steps_per_sample_(static_cast<std::int32_t>(least_steps_per_s / fs) + 1),
        rate_(fs),
        classify_(classify),
        watch_(fs, judge...),
        detector_(fs),
        features_(fs) {}

  // Takes the next sample, in any unit; push NaN for each one that is lost or off-lead.
  // Beats come in order, and one per call at most.
  std::optional<LabelledBeat> push(float sample) {
    features_.push(sample);
    detector_.push(sample, Marker{*this});
    if (--wait_samples_ > 0) return std::nullopt;
    return work();
  }

  // Ends the stream. Call it until it returns nothing, to get the beats that were still waiting.
  std::optional<LabelledBeat> finish() {
    if (!finished_) {
      detector_.finish(Marker{*this});
      features_.finish();
      watch_.finish();
      finished_ = true;
    }
    for (;;) {
      const auto beat = work();
      if (beat || wait_samples_ > 0) return beat;
    }
  }

  // Zero until two beats are seen, from 5 s after the last one, and in noise or VF.
  float heart_rate_bpm() const {
    return watch_.is_noisy() || watch_.is_beatless() ? 0.0f : rate_.bpm(samples());
  }

  // These two need the alarm rules. The quality of the last five seconds is from 0 to 1.
  Alarm alarm() const { return watch_.alarm(samples()); }
  float quality() const { return watch_.quality(); }

 private:
  // With nothing to do it rests this long; and a beat is begun this many rests before it is due.
  static constexpr float rest_s = 0.025f;
  static constexpr int spare_rests = 5;
  // Enough for the fastest rhythm, whatever the sampling rate.
  static constexpr float least_steps_per_s = 120.0f;

  // One type for both callers, so that the detector is compiled once.
  struct Marker {
    BasicMonitor& monitor;
    void operator()(QrsBeat beat) const {
      monitor.features_.mark(beat.sample);
      monitor.rate_.add(beat.sample);
      monitor.watch_.mark(beat.sample);
    }
  };

  std::int64_t samples() const { return features_.history().samples(); }

  // The work on a beat or a second goes in steps, so that no sample takes long. None is taken
  // just after the detector has done its own.
  std::optional<LabelledBeat> work() {
    wait_samples_ = 0;
    if (detector_.blocks() != blocks_) {
      blocks_ = detector_.blocks();
      return std::nullopt;
    }
    for (int i = 0; i < steps_per_sample_; ++i) {
      if (progress_ == Progress::done) return label();
      progress_ = features_.step(beat_, spare_rests * rest_samples_);
      if (progress_ == Progress::idle && !watch_.step(features_.history(), detector_.history())) {
        wait_samples_ = rest_samples_;
        break;
      }
    }
    return std::nullopt;
  }

  std::optional<LabelledBeat> label() {
    constexpr Verdict unknown{"Q", 0.0f};
    progress_ = Progress::idle;
    Verdict verdict = beat_.measurable ? classify_(beat_) : unknown;
    watch_.add_beat(beat_, verdict.label);
    if (watch_.is_beatless()) return std::nullopt;
    if (watch_.is_noisy()) verdict = unknown;
    return LabelledBeat{beat_.sample, verdict.label, verdict.confidence};
  }

  std::int32_t wait_samples_ = 0, rest_samples_, steps_per_sample_;
  std::uint32_t blocks_ = 0;
  Progress progress_ = Progress::idle;
  bool finished_ = false;
  HeartRate rate_;
  Classifier classify_;
  BeatFeatures beat_;
  Watch watch_;
  QrsDetector<float> detector_;
  BasicBeatFeatureStream<1, features_read<Classifier> | Watch::features> features_;
};

// Applies an exported classifier to `values`. Its inputs are matched to `names` at compile time.
template <typename Model, const auto& names>
int classify_by_name(const float* values, float* probabilities) {
  static constexpr auto columns = [] {
    std::array<std::int8_t, Model::input_count> found{};
    for (int i = 0; i < Model::input_count; ++i) {
      found[i] = static_cast<std::int8_t>(index_of(Model::input_names[i], names));
    }
    return found;
  }();
  static_assert(*std::min_element(columns.begin(), columns.end()) >= 0,
                "an input of the model is not one of ecgcore::beat_feature_names, or of sign_names "
                "for the alarms");
  float x[Model::input_count];
  for (int i = 0; i < Model::input_count; ++i) x[i] = values[columns[i]];
  return Model::classify(x, probabilities);
}

template <typename Model>
struct ExportedClassifier {
  Verdict operator()(const BeatFeatures& beat) const {
    float probabilities[Model::output_count];
    const int best = classify_by_name<Model, beat_feature_names>(beat.values, probabilities);
    return {Model::output_names[best], probabilities[best]};
  }
};

template <typename Model>
struct ExportedJudge {
  States operator()(const Signs& signs) const {
    static_assert(Model::output_count == std::size(state_names), "its classes must be state_names");
    States chances;
    classify_by_name<Model, sign_names>(signs.data(), chances.data());
    return chances;
  }
};

// Without `AlarmModel` it labels beats only, in less memory.
template <typename Model, typename AlarmModel = void>
using Monitor =
    BasicMonitor<ExportedClassifier<Model>, std::conditional_t<std::is_void_v<AlarmModel>, NoAlarms,
                                                               Alarms<ExportedJudge<AlarmModel>>>>;

}  // namespace ecgcore

// An argument gives the length of the endurance test in days: 140 takes it past 2^32 samples.
#include <algorithm>
#include <ecgcore/monitor.hpp>
#include <ecgcore/sugeno.hpp>
#include <limits>
#include <type_traits>

#include "../examples/desktop/toy_ecg.hpp"
#include "check.hpp"

namespace {

namespace fuzzy = ecgcore::fuzzy;
using ecgcore::LabelledBeat;

// In the form of an export: if the width is as usual then N; if it is greater then V.
struct WidthModel {
  static constexpr int input_count = 1, output_count = 2;
  static constexpr const char* input_names[] = {"width_ratio"};
  static constexpr const char* output_names[] = {"N", "V"};
  static constexpr float gaussians[] = {0, 0.0f, 5, 0, 0.5f, 5};
  static constexpr float terms[] = {3, -3};
  static constexpr fuzzy::Output<float> outputs[] = {{2, -3, 3}, {4, -3, 3}};
  static constexpr fuzzy::Conclusion conclusions[] = {{0, 0}, {1, 1}, {1, 0}, {0, 1}};
  static constexpr fuzzy::Sugeno<float> system = {
      {1, 2, gaussians, 0, nullptr, nullptr, nullptr},
      {2, outputs, conclusions, 1, terms, fuzzy::Operator::sum},
      true};

  static int classify(const float* x, float* probabilities) {
    fuzzy::evaluate<system>(x, probabilities);
    return fuzzy::softmax(probabilities, output_count);
  }
};

using Monitor = ecgcore::Monitor<WidthModel>;
static_assert(std::is_trivially_copyable_v<Monitor>, "it must own no other memory");

constexpr double tolerance_s = 0.025;

bool is_right(const ToyEcg& ecg, const LabelledBeat& beat) {
  return std::abs(ecg.seconds_from_peak(beat.sample)) < tolerance_s &&
         beat.label[0] == (ecg.is_ventricular(beat.sample) ? 'V' : 'N') && beat.confidence > 0.5f;
}

// Streams a signal to its end, checking the order and the delay of the beats.
std::vector<LabelledBeat> stream(const std::vector<float>& signal, float fs) {
  Monitor monitor(fs);
  std::vector<LabelledBeat> beats;
  const auto keep = [&](const LabelledBeat& beat, std::int64_t now) {
    CHECK(beats.empty() || beat.sample > beats.back().sample);
    CHECK(beat.sample <= now && now - beat.sample <= Monitor::max_delay_s * fs);
    CHECK(beat.confidence >= 0 && beat.confidence <= 1);
    beats.push_back(beat);
  };
  for (std::size_t i = 0; i < signal.size(); ++i) {
    if (const auto beat = monitor.push(signal[i])) keep(*beat, i);
  }
  while (const auto beat = monitor.finish()) keep(*beat, signal.size() - 1);
  return beats;
}

void labels_every_beat_at_any_rate() {
  for (const float fs : {100.0f, 128.0f, 360.0f, 499.7f, 2000.0f}) {
    const ToyEcg ecg(fs, 6);
    const auto beats = stream(ecg.samples(40), fs);
    CHECK(beats.size() == 50);
    for (const LabelledBeat& beat : beats) CHECK(is_right(ecg, beat));
  }
}

void takes_raw_counts_of_either_sign() {
  const ToyEcg ecg(250, 6);
  std::vector<float> signal = ecg.samples(40);
  for (float& sample : signal) sample = std::round(8e6f - 5e3f * sample);
  const auto beats = stream(signal, 250);
  CHECK(beats.size() == 50);
  for (const LabelledBeat& beat : beats) CHECK(is_right(ecg, beat));
}

void recovers_from_lead_off_and_wild_values() {
  using Limits = std::numeric_limits<float>;
  constexpr int fs = 360, off_s = 20, on_s = 40, settled_s = 48;
  const ToyEcg ecg(fs, 6);
  for (const float stuck : {Limits::quiet_NaN(), Limits::infinity(), Limits::max(), 0.0f, 300.0f}) {
    std::vector<float> signal = ecg.samples(80);
    std::fill(signal.begin() + off_s * fs, signal.begin() + on_s * fs, stuck);
    int settled = 0;
    for (const LabelledBeat& beat : stream(signal, fs)) {
      CHECK(beat.sample < (off_s + 0.5) * fs || beat.sample > (on_s - 0.5) * fs);
      settled += beat.sample > settled_s * fs && is_right(ecg, beat);
    }
    CHECK(settled == 40);
  }
}

void the_heart_rate_is_zero_without_beats() {
  Monitor monitor(360);
  CHECK(monitor.heart_rate_bpm() == 0);
  for (const float sample : ToyEcg(360, 6).samples(20)) monitor.push(sample);
  CHECK(std::abs(monitor.heart_rate_bpm() - 75) < 3);
  for (int i = 0; i < 5 * 360; ++i) monitor.push(0);
  CHECK(monitor.heart_rate_bpm() == 0);
}

void a_missed_beat_does_not_move_the_heart_rate() {
  ecgcore::HeartRate rate(100);
  for (const int beat : {0, 100, 200, 400, 500, 600}) rate.add(beat);
  CHECK(rate.bpm(700) == 60);
}

// Says what the test tells it to, so that the alarms' own timing is what is tested.
struct ToldJudge {
  const ecgcore::States* states;
  ecgcore::States operator()(const ecgcore::Signs&) const { return *states; }
};

void a_state_must_last_to_raise_its_alarm() {
  using ecgcore::Alarm;
  constexpr ecgcore::States beats{1, 0, 0, 0, 0}, vf{0, 0, 1, 0, 0}, noise{0.1f, 0, 0, 0, 0.9f};
  ecgcore::States states = beats;
  ecgcore::BasicMonitor<ecgcore::ExportedClassifier<WidthModel>, ecgcore::Alarms<ToldJudge>>
      monitor(360, {}, ToldJudge{&states});
  static_assert(std::is_trivially_copyable_v<decltype(monitor)>);
  const std::vector<float> signal = ToyEcg(360, 6).samples(80);
  std::size_t next = 0;
  const auto after = [&](std::size_t seconds, const ecgcore::States& told) {
    states = told;
    for (const std::size_t end = next + 360 * seconds; next < end;) monitor.push(signal[next++]);
    return monitor.alarm();
  };
  CHECK(after(10, beats) == Alarm::none && monitor.quality() == 1);
  CHECK(after(5, vf) == Alarm::none);
  CHECK(after(7, beats) == Alarm::none);
  CHECK(after(7, vf) == Alarm::vf && monitor.heart_rate_bpm() == 0);
  CHECK(after(2, beats) == Alarm::vf);
  CHECK(after(6, beats) == Alarm::none);
  CHECK(after(8, noise) == Alarm::none && std::abs(monitor.quality() - 0.1f) < 1e-6f);
  CHECK(after(3, noise) == Alarm::lead_off);
  CHECK(after(6, beats) == Alarm::none && std::abs(monitor.heart_rate_bpm() - 75) < 3);
}

void an_empty_stream_has_no_beats() { CHECK(stream({}, 360).empty()); }

void neither_drifts_nor_overflows(double days) {
  constexpr int fs = 360, loop_s = 24, beats_per_loop = 30;
  const ToyEcg ecg(fs, 6);
  const std::vector<float> loop = ecg.samples(loop_s);
  const auto loops = static_cast<std::int64_t>(days * 86400 / loop_s);
  Monitor monitor(fs);
  std::int64_t right = 0;
  for (std::int64_t i = 0; i < loops; ++i) {
    for (const float sample : loop) {
      if (const auto beat = monitor.push(sample)) right += is_right(ecg, *beat);
    }
  }
  CHECK(std::abs(monitor.heart_rate_bpm() - 75) < 3);
  while (const auto beat = monitor.finish()) right += is_right(ecg, *beat);
  CHECK(right == loops * beats_per_loop);
}

}  // namespace

int main(int argc, char** argv) {
  labels_every_beat_at_any_rate();
  takes_raw_counts_of_either_sign();
  recovers_from_lead_off_and_wild_values();
  the_heart_rate_is_zero_without_beats();
  a_missed_beat_does_not_move_the_heart_rate();
  a_state_must_last_to_raise_its_alarm();
  an_empty_stream_has_no_beats();
  neither_drifts_nor_overflows(argc > 1 ? std::atof(argv[1]) : 0.01);
}

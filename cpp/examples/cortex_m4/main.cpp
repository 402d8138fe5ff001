// Labels the beats of an ECG and raises alarms on a Cortex-M4, and reports what that cost.
#include <ecgcore/monitor.hpp>

#include "beat_model.hpp"
#include "board.hpp"

namespace {

constexpr float fs_hz = 360.0f;

#ifdef BEATS_ONLY
ecgcore::Monitor<BeatModel> monitor(fs_hz);
ecgcore::Alarm current_alarm() { return ecgcore::Alarm::none; }
#else
ecgcore::Monitor<BeatModel, BeatModelAlarms> monitor(fs_hz);
ecgcore::Alarm current_alarm() { return monitor.alarm(); }
#endif

void report(const ecgcore::LabelledBeat& beat) {
  board::print(static_cast<std::uint32_t>(beat.sample));
  board::print(static_cast<std::uint32_t>(monitor.heart_rate_bpm() + 0.5f));
  board::print(beat.label);
  board::print("\n");
}

// Reports the alarm if it is not the one last reported.
void report(std::uint32_t sample, ecgcore::Alarm alarm) {
  static ecgcore::Alarm reported = ecgcore::Alarm::none;
  if (alarm == reported) return;
  reported = alarm;
  board::print("alarm ");
  board::print(sample);
  board::print(ecgcore::alarm_name(alarm));
  board::print("\n");
}

}  // namespace

void firmware_main() {
  std::uint64_t total_ticks = 0;
  std::uint32_t worst_ticks = 0, count = 0;
  for (float sample; board::read_sample(sample);) {
    const std::uint32_t start = board::clock();
    const auto beat = monitor.push(sample);
    const ecgcore::Alarm alarm = current_alarm();
    const std::uint32_t ticks = board::ticks_since(start);
    total_ticks += ticks;
    worst_ticks = std::max(worst_ticks, ticks);
    if (beat) report(*beat);
    report(count++, alarm);
  }
  while (const auto beat = monitor.finish()) report(*beat);
  report(count - 1, current_alarm());

  board::print("cost ");
  board::print(static_cast<std::uint32_t>(total_ticks / 1024));
  board::print(worst_ticks);
  board::print(board::ticks_of_10k_instructions());
  board::print(board::stack_bytes_used());
  board::print("\n");
}

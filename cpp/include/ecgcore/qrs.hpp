// The streaming QRS detector: no heap, fixed memory, and the same beats for any chunk size.
#pragma once

#include <type_traits>

#include "ecgcore/qrs_flicker.hpp"
#include "ecgcore/qrs_rules.hpp"

namespace ecgcore {

struct QrsBeat {
  std::int64_t sample;  // of the R peak, counted from the first sample pushed
  int polarity;         // 1 if the peak is a maximum of the signal, -1 if a minimum
};

namespace qrs {

// The hooks through which a plot watches the detector. These cost nothing.
struct NoProbe {
  void filtered(const Bands&) {}
  void judged(std::int64_t /*tick*/, const Thresholds&, Ruling) {}
};

}  // namespace qrs

// `Sample` is the type of the input; all that follows its first difference is float.
// NaN and infinity are gaps.
template <typename Sample = float, typename Probe = qrs::NoProbe>
class QrsDetector {
  static_assert(std::is_floating_point_v<Sample>, "use QrsDetector<float> and convert each sample");

 public:
  // A beat is reported at most this long after its R peak.
  static constexpr float max_delay_s = 2.0f;

  // `fs` is in Hz, from 50 to 32,000.
  explicit QrsDetector(Sample fs, Probe probe = {})
      : resampler_(fs / qrs::rate_hz), differencer_(qrs::rate_hz / fs), probe_(probe) {}

  // Calls on_beat(QrsBeat) for each beat that these samples settle, in order.
  template <typename OnBeat>
  void push(const Sample* samples, std::size_t count, OnBeat&& on_beat) {
    const Sample* const end = samples + count;
    pushed_ += static_cast<std::int64_t>(count);
    for (;;) {
      while (batch_blocks > 1 && filled_ == 0 && holds_batch(end - samples)) {
        process_batch(samples, end, on_beat);
      }
      const Sample* const first = samples;
      filled_ += resampler_.run(samples, end, block_ + filled_, qrs::block_size - filled_);
      flicker_.watch(first, samples);
      if (filled_ < qrs::block_size) return;
      process_block(on_beat);
    }
  }

  template <typename OnBeat>
  void push(Sample sample, OnBeat&& on_beat) {
    if (!resampler_.absorb(sample)) return push(&sample, 1, on_beat);
    ++pushed_;
    flicker_.watch(&sample, &sample + 1);
  }

  // Nearly all the work is done once a block, in the call that moves this count on.
  std::uint32_t blocks() const {
    return static_cast<std::uint32_t>(bands_.envelope.end()) / qrs::block_ticks;
  }

  // What it has learned of the beats so far.
  const qrs::History& history() const { return history_; }

  // Ends the stream and reports the beats that were still waiting. Push nothing after it.
  template <typename OnBeat>
  void finish(OnBeat&& on_beat) {
    constexpr int waiting_blocks = static_cast<int>(max_delay_s * qrs::rate_hz) / qrs::block_size;
    for (int i = 0; i <= waiting_blocks; ++i) {
      std::fill(block_ + filled_, block_ + qrs::block_size,
                std::numeric_limits<Sample>::quiet_NaN());
      process_block(on_beat);
    }
  }

 private:
  // A desktop processor stalls when each filter reads what the last has only just written.
  // A microcontroller does not, and lacks the stack for a batch.
  static constexpr int batch_blocks = sizeof(void*) < 8 ? 1 : 32;
  static constexpr int batch_size = batch_blocks * qrs::block_size;

  bool holds_batch(std::ptrdiff_t count) const {
    return static_cast<Sample>(count) > (batch_size + 1) * (resampler_.step() + 1);
  }

  template <typename OnBeat>
  void process_batch(const Sample*& samples, const Sample* end, OnBeat& on_beat) {
    Sample values[batch_size];
    const Sample* edges[batch_blocks + 1] = {samples};
    for (int block = 0; block < batch_blocks; ++block) {
      resampler_.run(samples, end, values + block * qrs::block_size, qrs::block_size);
      edges[block + 1] = samples;
    }
    float differences[batch_size];
    differencer_.template run<batch_size>(values, differences);
    bands_.append<batch_blocks>(differences, [&](int block) {
      flicker_.watch(edges[block], edges[block + 1]);
      judge_block(on_beat);
    });
  }

  template <typename OnBeat>
  void process_block(OnBeat& on_beat) {
    float differences[qrs::block_size];
    differencer_.run(block_, differences);
    filled_ = 0;
    bands_.append(differences);
    judge_block(on_beat);
  }

  template <typename OnBeat>
  void judge_block(OnBeat& on_beat) {
    probe_.filtered(bands_);
    flicker_.end_block(may_be_flat());

    const std::int64_t first = bands_.envelope.end() - qrs::block_ticks - qrs::ticks_ahead;
    const float* envelope = bands_.envelope.from(first - 2) + 2;
    // Listing the peaks first leaves one branch to mispredict, and not one for each tick.
    int peaks[qrs::block_ticks], peak_count = 0;
    for (int i = 0; i < qrs::block_ticks; ++i) {
      peaks[peak_count] = i;
      peak_count += qrs::is_peak(envelope + i);
    }
    for (int i = 0; i < peak_count; ++i) {
      if (!accept(first + peaks[i])) continue;
      const qrs::Deflection& beat = history_.last;
      const std::int64_t sample =
          resampler_.input_position(beat.index - qrs::slope_lag, beat.fraction);
      if (sample >= 0 && sample < pushed_) on_beat(QrsBeat{sample, beat.polarity > 0 ? 1 : -1});
    }
  }

  // Whether the level is unproven, or nothing has come near it for as long as a beat takes.
  bool may_be_flat() {
    constexpr float block_s = qrs::block_ticks * qrs::tick_s;
    const float* newest = bands_.envelope.from(bands_.envelope.end() - qrs::block_ticks);
    const bool quiet = qrs::highest<qrs::block_ticks>(newest) < qrs::faded_share * history_.height;
    quiet_s_ = static_cast<float>(quiet) * (quiet_s_ + block_s);
    return quiet_s_ > history_.rr_s || history_.count < qrs::History::first_beats;
  }

  // Judges an envelope peak, which then joins the signal level or the noise level.
  bool accept(std::int64_t tick) {
    const float* envelope = bands_.envelope.from(tick);
    const float since_s = history_.seconds_since(qrs::tick_centre(tick));
    const qrs::Thresholds thresholds(envelope, history_, since_s);
    qrs::Ruling ruling = qrs::Ruling::small;
    if (thresholds.admit(envelope, since_s) && !flicker_.explains(*envelope, tick)) {
      const qrs::Judge judge(bands_, history_, thresholds, tick);
      ruling = judge.ruling();
      if (qrs::is_beat(ruling) &&
          !history_.add(judge.found(), thresholds.faded, qrs::height_before(envelope))) {
        ruling = qrs::Ruling::noise;
      }
    }
    if (!qrs::is_beat(ruling)) history_.add_noise(*envelope);
    probe_.judged(tick, thresholds, ruling);
    return qrs::is_beat(ruling);
  }

  Resampler<Sample> resampler_;
  qrs::Differencer<Sample> differencer_;
  qrs::Flicker<Sample> flicker_;
  qrs::Bands bands_;
  qrs::History history_;
  Sample block_[qrs::block_size] = {};
  std::int64_t pushed_ = 0;
  int filled_ = 0;
  float quiet_s_ = 0;
  Probe probe_;
};

// `QrsDetector detector(360)` is for float samples: a whole rate says nothing of their type.
template <typename Rate, typename Probe = qrs::NoProbe,
          typename = std::enable_if_t<std::is_integral_v<Rate>>>
QrsDetector(Rate, Probe = {}) -> QrsDetector<float, Probe>;

// The stream places a peak to within a few milliseconds. Given the samples around it, this moves
// the mark to the signal's own extreme. `signal(i)` is called for first <= i < end only.
template <typename Signal>
std::int64_t snap_to_peak(QrsBeat beat, float fs, std::int64_t first, std::int64_t end,
                          Signal&& signal) {
  constexpr float reach_s = 0.01f;
  const int reach = std::max(1, static_cast<int>(reach_s * fs + 0.5f));
  using Value = decltype(+signal(first));
  std::int64_t best = beat.sample;
  Value highest = std::numeric_limits<Value>::lowest();
  const std::int64_t stop = std::min(end, beat.sample + reach + 1);
  for (std::int64_t i = std::max(first, beat.sample - reach); i < stop; ++i) {
    const Value value = static_cast<Value>(beat.polarity) * signal(i);
    const bool higher = (value > highest) & (value <= std::numeric_limits<Value>::max());
    best = higher ? i : best;
    highest = higher ? value : highest;
  }
  return best;
}

}  // namespace ecgcore

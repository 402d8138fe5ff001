#include "waves/delineate.hpp"

#include <limits>

#include "waves/beat_ring.hpp"
#include "waves/presence.hpp"

namespace ecgcore::waves {
namespace {

constexpr int st_after = steps(60);
constexpr std::int64_t beats_per_poll = 4096;

// Turns what is found on the grid into the signal's own samples and units.
class Table {
 public:
  Table(const Lead& lead, std::int64_t count, std::int64_t* marks, double* measures)
      : lead_(lead),
        count_(count),
        marks_(marks),
        measures_(measures),
        samples_per_step_(lead.fs * step_ms / 1000) {
    std::fill_n(marks, mark_count * count, absent);
    std::fill_n(measures, measure_count * count, std::numeric_limits<double>::quiet_NaN());
  }

  void add(const BeatRing& ring, std::int64_t i) {
    for (int kind = 0; i > 0 && kind < mark_count; ++kind) {
      latest_mark_ = std::max(latest_mark_, mark(static_cast<Mark>(kind), i - 1));
    }
    const Beat& beat = ring[i];
    if (beat.since_previous != far) {
      measure(rr_ms, i) = 1000 * static_cast<double>(beat.mark - ring[i - 1].mark) / lead_.fs;
    }
    if (!beat.measurable()) return;

    add_qrs(ring, i);
    if (mark(qrs_on, i) != absent) {
      if (const auto wave = p_wave(ring, i, previous_end_)) {
        add_wave(beat, i, *wave, p_on, p_amp, latest_mark_, mark(qrs_on, i));
      }
    }
    previous_end_ = beat.off;
    if (mark(qrs_off, i) == absent) return;
    if (const auto wave = t_wave(ring, i)) {
      const Beat* next = ring.next(i);
      const std::int64_t latest = next ? onset(*next) : lead_.length - 1;
      add_wave(beat, i, *wave, t_on, t_amp, mark(qrs_off, i), latest);
      previous_end_ = static_cast<int>(wave->off);
    }
  }

 private:
  std::int64_t& mark(Mark kind, std::int64_t i) { return marks_[kind * count_ + i]; }
  double& measure(Measure kind, std::int64_t i) { return measures_[kind * count_ + i]; }

  std::int64_t sample(const Beat& beat, float step) const {
    // Rounded before it is added, so that it does not depend on where a block starts.
    const double offset = (step - centre) * samples_per_step_ + 0.5;
    const auto whole = static_cast<std::int64_t>(offset);
    return std::clamp<std::int64_t>(beat.mark + whole - (offset < static_cast<double>(whole)), 0,
                                    lead_.length - 1);
  }

  // Even in a slow signal the complex has a sample on each side of its mark.
  std::int64_t onset(const Beat& beat) const {
    return std::min(sample(beat, beat.qrs.on), beat.mark - 1);
  }

  void add_qrs(const BeatRing& ring, std::int64_t i) {
    const Beat& beat = ring[i];
    const std::int64_t on = onset(beat), off = std::max(sample(beat, beat.qrs.off), beat.mark + 1);
    // Marks that were given too close together leave no room for a boundary between them.
    const bool has_on = beat.on > beat.window.known.first + 1 && on >= latest_mark_;
    const bool has_off = beat.off < beat.window.known.last - 1 && off >= latest_mark_ &&
                         (!ring.next(i) || off < ring.next(i)->mark);
    if (has_on) mark(qrs_on, i) = on;
    if (has_off) mark(qrs_off, i) = off;
    if (!has_on || !has_off) return;

    // The grid blunts sharp peaks, so they are read from the signal itself.
    std::int64_t earliest = on;
    const auto read_peak = [&](int step, double sign, Measure amplitude) {
      if (!step) return absent;
      const std::int64_t last = std::min(sample(beat, static_cast<float>(step) + 0.75f), off);
      std::int64_t best = std::max(sample(beat, static_cast<float>(step) - 0.75f), earliest);
      for (std::int64_t k = best + 1; k <= last; ++k) {
        if (sign * lead_.samples[k] > sign * lead_.samples[best]) best = k;
      }
      const double value = lead_.samples[best] - beat.baseline_level();
      if (!(sign * value > 0)) return absent;
      measure(amplitude, i) = value;
      if (sign < 0) earliest = best;
      return best;
    };
    const Deflections found = name_deflections(beat.window.trace, beat.qrs, beat.baseline);
    mark(q_peak, i) = read_peak(found.q, -1, q_amp);
    read_peak(found.r, 1, r_amp);
    mark(s_peak, i) = read_peak(found.s, -1, s_amp);
    if (beat.off + st_after < beat.slow_room.last) {
      measure(st_level, i) = beat.slow[beat.off + st_after] * beat.window.height;
    }
  }

  // Rounding to a slow signal's samples must not put marks out of order.
  void add_wave(const Beat& beat, std::int64_t i, const Wave& wave, Mark first, Measure amplitude,
                std::int64_t earliest, std::int64_t latest) {
    const std::int64_t on = std::max(sample(beat, wave.on), earliest);
    const std::int64_t peak = sample(beat, static_cast<float>(wave.peak));
    const std::int64_t off = std::min(sample(beat, wave.off), latest);
    if (on >= peak || peak >= off) return;
    mark(first, i) = on;
    mark(static_cast<Mark>(first + 1), i) = peak;
    mark(static_cast<Mark>(first + 2), i) = off;
    measure(amplitude, i) = beat.slow[wave.peak] * beat.window.height;
  }

  Lead lead_;
  std::int64_t count_;
  std::int64_t* marks_;
  double* measures_;
  double samples_per_step_;
  std::int64_t latest_mark_ = 0;  // of all earlier beats
  int previous_end_ = 0;          // the step at which the previous beat's last wave ends
};

}  // namespace

void delineate(const Lead& lead, const std::int64_t* beats, std::int64_t count, std::int64_t* marks,
               double* measures, const Execution& execution) {
  BeatRing ring(lead, beats, count);
  Table table(lead, count, marks, measures);
  for (std::int64_t i = 0; i < count + BeatRing::lag; ++i) {
    if (i % beats_per_poll == 0 && execution.interrupted && execution.interrupted()) {
      throw Interrupted();
    }
    ring.advance(i);
    if (i >= BeatRing::lag) table.add(ring, i - BeatRing::lag);
  }
}

}  // namespace ecgcore::waves

// Pan and Tompkins' two adaptive thresholds, which choose the envelope's peaks that are judged.
#pragma once

#include "ecgcore/qrs_history.hpp"

namespace ecgcore::qrs {

// A peak is judged when this much of what follows it is known: 1.6 s.
inline constexpr int ticks_ahead = 48;
inline constexpr float tick_s = static_cast<float>(tick_size) / rate_hz;
// No two beats are closer: the ventricles cannot be excited again so soon.
inline constexpr float refractory_s = 0.17f;
// Peaks below this share of the signal level are a pause or a fall in gain.
inline constexpr float faded_share = 0.3f;
// No T wave peaks later after its beat, at ordinary rates.
inline constexpr float after_t_wave_s = 0.44f;

// The highest peak of the envelope 0.1 to 0.27 s before this one, where its P wave would be.
inline float height_before(const float* peak) {
  float height = 0;
  for (const float* at = peak - 8; at <= peak - 3; ++at) {
    height = std::max(height, static_cast<float>((at[0] > at[-1]) & (at[0] >= at[1])) * *at);
  }
  return height;
}

struct Thresholds {
  // A peak below this share of the signal level is never a beat, unless the level has faded.
  static constexpr float least_share = 0.025f;

  float signal, noise;  // the levels of beats and of other peaks
  float first;          // a higher peak is a beat, unless it is a T wave or an artefact
  float second;         // between the two, search-back decides; a lower one must stand alone
  bool faded = false;   // a beat is overdue and nothing ahead is as high, so the levels are lowered

  // `envelope` points at the peak being judged, `since_s` after the last beat.
  Thresholds(const float* envelope, const History& history, float since_s)
      : signal(history.height) {
    constexpr float first_share = 0.35f, second_share = 0.25f;
    constexpr float overdue_rr = 1.2f, overdue_at_start_s = 1.5f;
    const bool starting = history.count < History::first_beats;
    if (starting) signal = std::max(signal, highest<ticks_ahead>(envelope));
    const bool overdue = since_s > (starting ? overdue_at_start_s : overdue_rr * history.rr_s);
    const bool fading = history.faint > 0 && since_s > after_t_wave_s;
    if ((overdue || fading) && *envelope < faded_share * signal) {
      const float ahead = highest<ticks_ahead>(envelope);
      faded = ahead < faded_share * signal;
      if (faded) signal = ahead;
    }
    // The limit keeps the first threshold below the beats, however loud the noise was.
    noise = std::min(history.noise, (faded ? 0.1f : 0.38f) * signal);
    first = noise + first_share * (signal - noise);
    second = second_share * first;
  }

  // A quick test of whether a peak is worth describing.
  bool admit(const float* envelope, float since_s) const {
    if (*envelope > second) return true;
    // Most small peaks are ripples of the background, which this spares from being described.
    const float foot =
        std::min(std::min(envelope[-7], envelope[-3]), std::min(envelope[4], envelope[8]));
    const bool possible =
        (since_s > after_t_wave_s) & (*envelope > 2.5f * foot) & (*envelope > least_share * signal);
    return possible && stands_alone(envelope, since_s);
  }

  // Clear of the last T wave, not the P wave of a beat, and the highest peak nearby.
  bool stands_alone(const float* envelope, float since_s) const {
    constexpr float margin = 1.4f;
    constexpr int before_ticks = 4, after_ticks = 8;
    return since_s > after_t_wave_s &&
           (*envelope > least_share * signal) &
               (margin * *envelope >
                highest<before_ticks + after_ticks>(envelope - before_ticks + 1));
  }
};

}  // namespace ecgcore::qrs

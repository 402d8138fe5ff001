#include "waves/presence.hpp"

namespace ecgcore::waves {
namespace {

// Prominences, in QRS heights and in multiples of the noise.
constexpr float least_t = 0.01f;
constexpr float least_t_to_noise = 2;
constexpr float least_p = 0.01f;
// The mean correlation between beats around their P waves. Noise lowers it too, so less is asked
// for where a steady rhythm already speaks against fibrillation.
constexpr float least_p_agreement = 0.5f;
constexpr float least_p_agreement_if_steady = 0.2f;
constexpr float steady_rr_change = 0.08f;
// How much of the mean P wave the beat itself must show.
constexpr float least_own_p_share = 0.45f;
// A P wave that no neighbour repeats must be this many times the swing of the stretch before it.
constexpr float least_lone_p_to_rest = 4;
constexpr float least_lone_p = 0.03f;

constexpr int shortest_p_room = steps(60);
constexpr int usual_p_room = steps(240);
constexpr int shortest_rest = steps(120);
// After this interval the previous T wave is out of the P wave's way.
constexpr int unhurried_rr = steps(700);
constexpr int longest_rr = steps(3000);
constexpr float unknown_rr_ms = 850;

const Trace& slow_of(const Beat& beat) { return beat.slow; }

bool steady(const Beat& beat, const BeatRing::Group& group) {
  const auto even = [](const Beat* any) {
    const auto change = static_cast<float>(std::abs(any->until_next - any->since_previous));
    return any->until_next != far &&
           change < steady_rr_change * static_cast<float>(any->until_next);
  };
  return 3 * (even(&beat) + std::count_if(group.begin(), group.end(), even)) >=
         2 * (group.count + 1);
}

// Fibrillation waves fall anywhere; a P wave repeats at the same distance from each complex.
bool repeats(const Beat& beat, const BeatRing::Group& group, const Trace& mean, Span span) {
  // Differences over this time keep the wave and drop the wander.
  constexpr int lag = steps(20);
  const int size = span.size() - lag;
  Trace changes, total;
  const auto take_changes = [&](const Trace& trace) {
    for (int k = 0; k < size; ++k) changes[k] = trace[span.first + k + lag] - trace[span.first + k];
    return 1 / std::sqrt(dot(changes.data(), changes.data(), size) + 1e-12f);
  };
  const float own_scale = take_changes(beat.slow);
  for (int k = 0; k < size; ++k) total[k] = own_scale * changes[k];
  const float mean_scale = take_changes(mean);
  const float own_share =
      dot(total.data(), changes.data(), size) * mean_scale / own_scale * mean_scale;
  for (const Beat* other : group) {
    const float scale = take_changes(other->slow);
    for (int k = 0; k < size; ++k) total[k] += scale * changes[k];
  }
  const auto n = static_cast<float>(group.count + 1);
  const float agreement = (dot(total.data(), total.data(), size) - n) / (n * (n - 1));
  // A few beats can agree by chance.
  const float least = steady(beat, group) ? least_p_agreement_if_steady : least_p_agreement;
  const float needed = least + (1 - least) * 1.5f / (n * (n - 1));
  return own_share >= least_own_p_share && agreement >= needed;
}

// For a P wave of its own timing or shape, as in Wenckebach block or an escape beat.
bool stands_alone(const Trace& trace, const Wave& wave, Span room) {
  const int on = static_cast<int>(wave.on);
  const Span rest{room.clamp(on - 2 * shortest_rest), on};
  if (rest.size() < shortest_rest || wave.prominence < least_lone_p) return false;
  const float slope = (trace[on] - trace[rest.first]) / static_cast<float>(on - rest.first);
  float low = 0, high = 0;
  for (int step = rest.first; step < on; ++step) {
    const float above = trace[step] - trace[on] + slope * static_cast<float>(on - step);
    low = std::min(low, above);
    high = std::max(high, above);
  }
  return wave.prominence > least_lone_p_to_rest * (high - low);
}

float prevailing_rr_ms(const Beat& beat, const BeatRing::Group& group) {
  int total = 0, count = 0;
  const auto add = [&](const Beat& any) {
    const int interval = any.since_previous != far ? any.since_previous : any.until_next;
    if (interval > longest_rr) return;
    total += interval;
    ++count;
  };
  add(beat);
  for (const Beat* other : group) add(*other);
  return count ? step_ms * static_cast<float>(total) / static_cast<float>(count) : unknown_rr_ms;
}

std::optional<Wave> judge_p(const BeatRing& ring, std::int64_t i, int previous_end) {
  const Beat& beat = ring[i];
  Span room{beat.slow_room.first, beat.on};
  if (ring.previous(i)) room.first = std::max(room.first, previous_end - beat.since_previous);
  if (room.size() < shortest_p_room) return std::nullopt;
  const auto whole = [&](const std::optional<Wave>& wave) {
    const int known = beat.window.known.first;
    return wave && wave->prominence >= least_p &&
           (known == 0 || wave->on > static_cast<float>(known + 1));
  };

  const BeatRing::Group group = ring.alike(i, [&](const Beat& other) {
    return other.window.known.first <= room.clamp(room.last - usual_p_room) &&
           other.since_previous >= std::min(beat.since_previous * 4 / 5, unhurried_rr);
  });
  if (group.count) {
    Trace mean;
    average(beat, group, slow_of, room, mean);
    if (const std::optional<Wave> wave = find_p(mean, room); whole(wave)) {
      const Span around{room.clamp(static_cast<int>(wave->on) - steps(60)),
                        room.clamp(static_cast<int>(wave->off) + steps(60))};
      if (repeats(beat, group, mean, around)) return wave;
    }
  }
  const std::optional<Wave> wave = find_p(beat.slow, room);
  return whole(wave) && stands_alone(beat.slow, *wave, room) ? wave : std::nullopt;
}

std::optional<Wave> judge_t(const BeatRing& ring, std::int64_t i) {
  const Beat& beat = ring[i];
  const Span room{beat.off, beat.slow_room.last};
  const float rr_ms = prevailing_rr_ms(beat, ring.alike(i, [](const Beat&) { return true; }));
  const float qrs_ms = (beat.qrs.off - beat.qrs.on) * step_ms;
  const int usual_end = room.first + usual_t_length(qrs_ms, rr_ms);
  const bool cut_short = room.last == beat.window.known.last && room.last < window_size - 1;
  if (cut_short && room.last < usual_end) return std::nullopt;

  const int needed = std::min(room.last - room.size() / 6, usual_end + steps(40));
  const BeatRing::Group group =
      ring.alike(i, [&](const Beat& other) { return other.slow_room.last >= needed; });
  Trace mean;
  average(beat, group, slow_of, room, mean);
  const bool before_beat = !cut_short && room.last < window_size - 1;
  const std::optional<Wave> wave = find_t(mean, room, before_beat, qrs_ms, rr_ms);
  if (!wave || wave->prominence < std::max(least_t, least_t_to_noise * beat.qrs.noise)) {
    return std::nullopt;
  }
  if (cut_short && wave->off > static_cast<float>(room.last - steps(20))) return std::nullopt;
  return wave;
}

}  // namespace

std::optional<Wave> p_wave(const BeatRing& ring, std::int64_t i, int previous_end) {
  return at_widest([&] { return judge_p(ring, i, previous_end); });
}

std::optional<Wave> t_wave(const BeatRing& ring, std::int64_t i) {
  return at_widest([&] { return judge_t(ring, i); });
}

}  // namespace ecgcore::waves

#include "waves/beat_ring.hpp"

#include "dispatch.hpp"
#include "waves/slow_waves.hpp"

namespace ecgcore::waves {
namespace {

constexpr float least_likeness = 0.85f;  // the correlation of two QRS complexes

void take_shape(Beat& beat) {
  constexpr int size = shape_span.size();
  const float* trace = &beat.window.trace[shape_span.first];
  const float level = sum(trace, size) / size;
  for (int k = 0; k < size; ++k) beat.shape[k] = trace[k] - level;
  const float scale = 1 / std::sqrt(dot(beat.shape.data(), beat.shape.data(), size) + 1e-12f);
  for (float& value : beat.shape) value *= scale;
}

// In QRS heights per step, towards a beat that is `distance` steps away.
float drift(const Beat& beat, const Beat& other, int distance) {
  const double rise = (other.baseline_level() - beat.baseline_level()) / beat.window.height;
  return static_cast<float>(std::fmin(1.0, std::fmax(-1.0, rise / std::max(distance, 1))));
}

}  // namespace

BeatRing::BeatRing(const Lead& lead, const std::int64_t* marks, std::int64_t count)
    : lead_(lead), marks_(marks), count_(count), cutter_(lead, marks, count), beats_(size) {}

void BeatRing::advance(std::int64_t i) {
  const auto measurable = [&](std::int64_t j) {
    return j >= 0 && j < count_ && at(j).measurable();
  };
  at_widest([&] {
    if (i < count_) cut(i);
    if (measurable(i - neighbours)) bound_qrs(i - neighbours);
    if (measurable(i - neighbours - 1)) isolate_slow(i - neighbours - 1);
  });
}

const Beat* BeatRing::previous(std::int64_t i) const {
  const bool exists = (*this)[i].since_previous != far && (*this)[i - 1].measurable();
  return exists ? &(*this)[i - 1] : nullptr;
}

const Beat* BeatRing::next(std::int64_t i) const {
  const bool exists = (*this)[i].until_next != far && (*this)[i + 1].measurable();
  return exists ? &(*this)[i + 1] : nullptr;
}

void BeatRing::cut(std::int64_t i) {
  Beat& beat = at(i);
  beat.mark = marks_[i];
  beat.since_previous = beat.until_next = far;
  beat.alike.fill(false);
  if (i > 0 && blocks::all_finite(lead_.samples + marks_[i - 1], beat.mark - marks_[i - 1] + 1)) {
    const double interval = static_cast<double>(beat.mark - marks_[i - 1]) / lead_.fs;
    beat.since_previous = at(i - 1).until_next =
        static_cast<int>(std::min<double>(far - 1, interval * 1000 / step_ms));
  }
  cutter_.cut(i, beat.window);
  if (!beat.measurable()) return;

  take_shape(beat);
  for (int back = 1; back <= neighbours && back <= i; ++back) {
    Beat& other = at(i - back);
    beat.alike[neighbours - back] = other.alike[neighbours + back] =
        other.measurable() &&
        dot(beat.shape.data(), other.shape.data(), shape_span.size()) > least_likeness;
  }
}

void BeatRing::bound_qrs(std::int64_t i) {
  Beat& beat = at(i);
  const Group group = alike(i, [](const Beat& other) {
    const Span known = other.window.known;
    return known.first <= qrs_region.first && known.last >= qrs_region.last;
  });
  const auto trace_of = [](const Beat& any) -> const Trace& { return any.window.trace; };
  Trace mean;
  average(beat, group, trace_of, qrs_region, mean);
  beat.qrs = find_qrs(mean, {centre - beat.since_previous * 2 / 5, centre + beat.until_next / 2});
  beat.on = static_cast<int>(beat.qrs.on + 0.5f);
  beat.off = static_cast<int>(beat.qrs.off + 0.5f);
  constexpr int level_steps = steps(16);
  beat.baseline = sum(&beat.window.trace[beat.on - level_steps + 1], level_steps) / level_steps;
}

// The baseline runs straight from one QRS onset to the next.
void BeatRing::isolate_slow(std::int64_t i) {
  Beat& beat = at(i);
  Span room = beat.window.known;
  float drift_before = 0, drift_after = 0;
  if (const Beat* other = previous(i)) {
    room.first = std::max(room.first, other->off - beat.since_previous);
    drift_before = -drift(beat, *other, beat.since_previous);
  }
  if (const Beat* other = next(i)) {
    room.last = std::min(room.last, other->on + beat.until_next);
    drift_after = drift(beat, *other, beat.until_next);
  }
  beat.slow_room = room = {std::min(room.first, beat.on), std::max(room.last, beat.off)};

  Trace level;
  const auto copy = [&, on = beat.on, baseline = beat.baseline](Span span, float slope, Span held) {
    for (int step = span.first; step <= span.last; ++step) {
      level[step] = beat.window.trace[step] - baseline - slope * static_cast<float>(step - on);
    }
    std::fill(&level[held.first], &level[span.first], float{level[span.first]});
    std::fill(&level[span.last], &level[held.last] + 1, float{level[span.last]});
  };
  copy({room.first, beat.on}, drift_before, {0, centre});
  copy({beat.off, room.last}, drift_after, {centre, window_size - 1});
  smooth(level, beat.slow);
}

}  // namespace ecgcore::waves

#include "quality/lead_scan.hpp"

#include <cmath>
#include <numeric>

#include "ranks.hpp"
#include "sums.hpp"

namespace ecgcore::quality {
namespace {

// A candidate with a neighbour this like it is surely a beat.
constexpr float repeated = 0.8f;
// With two neighbours this like it, a candidate is no artefact, however large.
constexpr float recurring = 0.95f;
constexpr int seconds_per_usual = 4;
constexpr float settled_s = 10;
constexpr float largest_ratio = 20;

float quantile(std::vector<float>& values, double share) {
  sort_few(values);
  return values.data()[std::lround(share * static_cast<double>(values.size() - 1))];
}

float ratio(float top, float bottom) {
  return bottom > 0 ? std::min(top / bottom, largest_ratio) : 0;
}

void rank(std::array<float, 3>& best, float value) {
  for (float& held : best) {
    const float higher = std::max(held, value);
    value = std::min(held, value);
    held = higher;
  }
}

}  // namespace

// The detector's resampler keeps its step to 20 binary places, and so its rate is not quite round.
LeadScan::LeadScan(double fs)
    : fs_(fs),
      slope_rate_hz_(fs / std::ldexp(std::floor(std::ldexp(fs / qrs::rate_hz, 20)), -20)),
      finder_(fs, Recorder{{}, this}) {}

void LeadScan::Recorder::filtered(const qrs::Bands& bands) const {
  scan->slope_.append(bands.slope.from(bands.slope.end() - qrs::block_size), qrs::block_size);
  scan->envelope_.append(bands.envelope.from(bands.envelope.end() - qrs::block_ticks),
                         qrs::block_ticks);
}

void LeadScan::expect(std::int64_t samples) {
  // To spare for the end, and for a longer backlog in the next block.
  const double seconds = static_cast<double>(samples) / fs_ + lag_s;
  slope_.expect(seconds * qrs::rate_hz);
  envelope_.expect(seconds * qrs::rate_hz / qrs::tick_size);
}

double LeadScan::slope_position(double time_s) const {
  return (time_s + 0.5 / fs_) * slope_rate_hz_ + qrs::slope_lag;
}

std::int64_t LeadScan::tick_at(double time_s) const {
  return static_cast<std::int64_t>(std::floor(slope_position(time_s) / qrs::tick_size + 1.5));
}

void LeadScan::add(std::int64_t sample) {
  Candidate found{sample, static_cast<double>(sample) / fs_, {}, 0, 0, 0};
  const double position = slope_position(found.time_s);
  const auto first = static_cast<std::int64_t>(position) - qrs::shape_size / 2;
  const auto fraction = static_cast<float>(position - std::floor(position));
  float slope[qrs::shape_size + 1];
  slope_.copy(first, slope);
  for (int i = 0; i < qrs::shape_size; ++i) {
    found.shape.values[i] = slope[i] + fraction * (slope[i + 1] - slope[i]);
  }
  float level = 0, low = 0, high = 0;
  for (const float rise : found.shape.values) {
    level += rise, low = std::min(low, level), high = std::max(high, level);
  }
  found.span = high - low;
  found.size = found.shape.normalise();
  found.height = height_at(found.time_s);
  std::array<float, 3> likeness{};
  for (auto other = candidates_.rbegin();
       other != candidates_.rend() && found.time_s - other->time_s < reach_s; ++other) {
    const float sizes = ratio(found.size, other->size);
    const float alike = found.shape.dot(other->shape) * 2 * sizes / (1 + sizes * sizes);
    rank(likeness, alike);
    rank(other->likeness, alike);
  }
  found.likeness = likeness;
  candidates_.push_back(found);
}

LeadScan::Iterator LeadScan::first_from(double time_s) const {
  // Nearly every search ends a few candidates from where the last did.
  std::size_t at = std::min(last_found_, candidates_.size());
  while (at > 0 && candidates_[at - 1].time_s >= time_s) --at;
  while (at < candidates_.size() && candidates_[at].time_s < time_s) ++at;
  last_found_ = at;
  return candidates_.begin() + static_cast<std::ptrdiff_t>(at);
}

const Usual& LeadScan::usual_at(double time_s) const {
  return *usual_.from(
      std::clamp(static_cast<std::int64_t>(time_s), usual_.first(), usual_.end() - 1));
}

float LeadScan::height_at(double time_s) const {
  const std::int64_t tick = tick_at(time_s);
  float highest = 0;
  for (int i = -2; i <= 2; ++i) highest = std::max(highest, envelope_.at_or_zero(tick + i));
  return highest;
}

float LeadScan::background_at(double time_s) const {
  constexpr int near = 5, far = 12;
  const std::int64_t tick = tick_at(time_s);
  float sum = 0;
  for (int i = near; i <= far; ++i) {
    sum += envelope_.at_or_zero(tick - i) + envelope_.at_or_zero(tick + i);
  }
  return sum / (2 * (far - near + 1));
}

// In a pause the last usual beat stays the measure. Among large ectopic beats, the small ones are
// those that noise would hide, so the quantile is a low one.
Usual LeadScan::find_usual(double time_s) const {
  constexpr double low_share = 0.35;
  const Iterator first = first_from(time_s - reach_s), end = first_from(time_s + reach_s);
  Usual usual = latest_usual_;
  if (first == end) return usual;
  const bool any_repeat =
      std::any_of(first, end, [](const Candidate& each) { return each.likeness[0] > repeated; });
  std::vector<float> heights, spans, intervals;
  for (auto* values : {&heights, &spans, &intervals}) values->reserve(std::size_t(end - first));
  float likeness = 0;
  for (Iterator each = first; each != end; ++each) {
    likeness += each->likeness[0];
    if (each != first) intervals.push_back(static_cast<float>(each->time_s - each[-1].time_s));
    if (any_repeat && each->likeness[0] <= repeated) continue;
    heights.push_back(each->height);
    spans.push_back(each->span);
  }
  if (!intervals.empty()) {
    usual.rr_s = quantile(intervals, 0.5);
    usual.consistency = likeness / static_cast<float>(end - first);
  } else if (usual.height > 0) {
    return usual;
  } else {
    usual.consistency = 1;  // nothing speaks against a lone beat
  }
  usual.height = quantile(heights, low_share);
  usual.span = quantile(spans, low_share);
  return usual;
}

// The range of the level's means over half seconds, in which the heart's own waves mostly cancel.
float LeadScan::baseline_swing(double time_s) const {
  constexpr int part = qrs::rate_hz / 4, parts = 8;
  static const auto lasting = [] {
    std::array<float, part> samples_left{};
    std::iota(samples_left.rbegin(), samples_left.rend(), 1.0f);
    return samples_left;
  }();
  const auto first = static_cast<std::int64_t>(slope_position(time_s - 0.5));
  float level = 0, before = 0, low = INFINITY, high = -INFINITY;
  for (int i = 0; i < parts; ++i) {
    const std::int64_t start = slope_.clamp(first + i * part);
    const auto count = static_cast<int>(slope_.clamp(first + (i + 1) * part) - start);
    const float* slope = slope_.from(start);
    const float mean = level + sums::dot(slope, lasting.data(), count) / part;
    level += sums::sum(slope, count);
    if (i > 0) low = std::min(low, mean + before), high = std::max(high, mean + before);
    before = mean;
  }
  return (high - low) / 2;
}

SecondFeatures LeadScan::describe_next_second() {
  // A second is judged with a little of those beside it, whose noise reaches into its beats.
  constexpr double overlap_s = 0.25, near_s = 2;
  constexpr int qrs_ticks = 4, ticks_before = 7, ticks_after = 18;
  const auto start_s = static_cast<double>(usual_.end());
  if (usual_.end() % seconds_per_usual == 0) {
    latest_usual_ = find_usual(start_s + 0.5 * seconds_per_usual);
  }
  const Usual& usual = latest_usual_;
  usual_.append(&usual, 1);

  const double from_s = start_s - overlap_s, to_s = start_s + 1 + overlap_s;
  float likeness = 0, count = 0, odd = 1, tallest = 0, smallest = usual.height;
  float shortest_s = usual.rr_s;
  const std::int64_t first_tick = envelope_.clamp(std::max<std::int64_t>(tick_at(from_s), 2));
  const std::int64_t ticks = envelope_.clamp(tick_at(to_s)) - first_tick;
  std::uint64_t in_beats = 0;  // a bit for each tick
  // A large beat that recurs has large waves around it, which are no noise. They are measured
  // against it, and not against the small beats between.
  float measure[64], span = usual.span;
  std::fill(std::begin(measure), std::end(measure), usual.height);
  const Iterator first = first_from(start_s + 0.5 - near_s);
  for (Iterator each = first; each != candidates_.end() && each->time_s < start_s + 0.5 + near_s;
       ++each) {
    likeness += each->likeness[0], count += 1;
    smallest = std::min(smallest, each->height);
    const std::int64_t tick = tick_at(each->time_s) - first_tick;
    for (auto i = std::max<std::int64_t>(tick - qrs_ticks, 0); i <= tick + qrs_ticks && i < ticks;
         ++i) {
      in_beats |= std::uint64_t{1} << i;
    }
    const bool recurs = each->likeness[1] > recurring;
    if (recurs && each->height > 2 * usual.height) {
      span = std::max(span, each->span);
      for (auto i = std::max<std::int64_t>(tick - ticks_before, 0);
           i <= tick + ticks_after && i < ticks; ++i) {
        measure[i] = std::max(measure[i], each->height);
      }
    }
    if (each->time_s < from_s || each->time_s >= to_s) continue;
    odd = std::min(odd, each->likeness[0]);
    tallest = std::max(tallest, recurs ? usual.height : each->height);
    if (each != first) shortest_s = std::min(shortest_s, float(each->time_s - each[-1].time_s));
  }

  float between = 0, stray = 0, bends = 0, free_ticks = 0;
  for (std::int64_t i = 0; i < ticks; ++i) {
    if (in_beats >> i & 1) continue;
    const float scale = measure[i] > 0 ? usual.height / measure[i] : 1;
    const float envelope = scale * *envelope_.from(first_tick + i);
    const float* slope = slope_.from(qrs::tick_centre(first_tick + i) - 2);
    between += envelope, stray = std::max(stray, envelope), free_ticks += 1;
    for (int k = 0; k < qrs::tick_size; ++k) {
      bends += scale * std::fabs(slope[k - 1] - 2 * slope[k] + slope[k + 1]);
    }
  }
  const bool dead = stray == 0 && tallest == 0;
  since_contact_s_ = dead ? 0 : std::min(since_contact_s_ + 1, settled_s);
  return {ratio(between, free_ticks * usual.height),
          ratio(stray, usual.height),
          ratio(bends, qrs::tick_size * free_ticks * usual.height),
          ratio(baseline_swing(start_s), span),
          count > 0 ? likeness / count : usual.consistency,
          odd,
          usual.consistency,
          std::max(ratio(tallest, usual.height), 1.0f),
          ratio(smallest, usual.height),
          shortest_s / usual.rr_s,
          since_contact_s_};
}

void LeadScan::forget_before(std::int64_t second) {
  const double time_s = static_cast<double>(second) - 2 * reach_s;
  slope_.forget_before(static_cast<std::int64_t>(slope_position(time_s)));
  envelope_.forget_before(tick_at(time_s));
  usual_.forget_before(std::min(second, usual_.end() - 1));
  candidates_.erase(candidates_.begin(), first_from(time_s));
}

}  // namespace ecgcore::quality

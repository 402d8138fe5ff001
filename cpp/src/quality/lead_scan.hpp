// One lead's detections, and what each second around them says of the lead's quality.
#pragma once

#include <array>
#include <vector>

#include "blocks/peaks.hpp"

namespace ecgcore::quality {

// The latest values of a stream, addressed by their position in it.
template <typename T>
class Recent {
 public:
  std::int64_t first() const { return first_; }
  std::int64_t end() const { return first_ + static_cast<std::int64_t>(values_.size()); }
  std::int64_t clamp(std::int64_t position) const { return std::clamp(position, first_, end()); }
  const T* from(std::int64_t position) const { return values_.data() + (position - first_); }
  T at_or_zero(std::int64_t position) const {
    return position >= first_ && position < end() ? *from(position) : T{};
  }
  template <int Count>
  void copy(std::int64_t position, T (&out)[Count]) const {
    if (position >= first_ && position + Count <= end()) {
      std::copy_n(from(position), Count, out);
    } else {
      for (int i = 0; i < Count; ++i) out[i] = at_or_zero(position + i);
    }
  }
  void append(const T* values, int count) { values_.insert(values_.end(), values, values + count); }
  void expect(double count) { values_.reserve(values_.size() + static_cast<std::size_t>(count)); }
  void forget_before(std::int64_t position) {
    position = clamp(position);
    values_.erase(values_.begin(), values_.begin() + (position - first_));
    first_ = position;
  }

 private:
  std::vector<T> values_;
  std::int64_t first_ = 0;
};

struct Candidate {
  std::int64_t sample;
  double time_s;
  qrs::Shape shape;
  float size;                       // of its slope
  float height;                     // in the QRS band
  float span;                       // from its lowest to its highest value
  std::array<float, 3> likeness{};  // to the three most like candidates nearby, the best first
};

// The usual beat at some time, which is the measure of noise there.
struct Usual {
  float height = 0, span = 0, rr_s = 0.8f;
  float consistency = 0;  // the candidates' mean likeness
};

// docs/accuracy/quality.md defines each.
inline constexpr std::array second_feature_names{
    "motion_noise",  "stray_peak",        "muscle_noise",  "baseline_swing",
    "beat_likeness", "odd_likeness",      "lead_likeness", "tallest_beat",
    "smallest_beat", "shortest_interval", "since_contact"};
using SecondFeatures = std::array<float, second_feature_names.size()>;

class LeadScan {
 public:
  // Candidates this near are compared, and make the usual beat.
  static constexpr double reach_s = 8;
  // A second can be described once the candidates are known this far past its start.
  static constexpr double lag_s = 2 * reach_s + 5;

  explicit LeadScan(double fs);
  LeadScan(const LeadScan&) = delete;
  LeadScan& operator=(const LeadScan&) = delete;

  struct Recorder : qrs::NoProbe {
    LeadScan* scan;
    void filtered(const qrs::Bands& bands) const;
  };
  blocks::PeakFinder<Recorder>& finder() { return finder_; }

  // Makes room for what the finder will record of so many more samples.
  void expect(std::int64_t samples);
  // Takes the finder's peaks in order, but for any that are known to be false.
  void add(std::int64_t sample);
  // Describes the seconds in turn, from 0.
  SecondFeatures describe_next_second();
  void forget_before(std::int64_t second);

  // These are for times in seconds that have been described, and not forgotten.
  const Usual& usual_at(double time_s) const;
  // The envelope's peak within a tenth of a second, and its mean just beyond that.
  float height_at(double time_s) const;
  float background_at(double time_s) const;

  using Iterator = std::vector<Candidate>::const_iterator;
  const std::vector<Candidate>& candidates() const { return candidates_; }
  Iterator first_from(double time_s) const;

 private:
  // In samples of the slope, and in ticks of the envelope.
  double slope_position(double time_s) const;
  std::int64_t tick_at(double time_s) const;
  Usual find_usual(double time_s) const;
  float baseline_swing(double time_s) const;

  double fs_, slope_rate_hz_;
  Recent<float> slope_, envelope_;
  std::vector<Candidate> candidates_;
  mutable std::size_t last_found_ = 0;
  Recent<Usual> usual_;  // by second
  Usual latest_usual_;
  float since_contact_s_ = 0;
  blocks::PeakFinder<Recorder> finder_;
};

}  // namespace ecgcore::quality

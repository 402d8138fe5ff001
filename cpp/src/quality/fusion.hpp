// Joins the candidates that several leads find for one beat, and lists the evidence for each beat.
#pragma once

#include <memory>

#include "quality/lead_scan.hpp"

namespace ecgcore::quality {

// docs/accuracy/quality.md defines each.
inline constexpr std::array detection_feature_names{
    "trust",         "witnesses",    "agreement",  "best_likeness", "third_likeness",
    "height",        "sharpness",    "clearance",  "interval",      "gap_without_it",
    "rival_gap_s",   "silent_trust", "silent_gap", "silent_echo",   "silent_offset_s",
    "lead_likeness", "advantage"};

struct Detection {
  std::int64_t sample;
  std::array<float, detection_feature_names.size()> features;
};

class Fusion {
 public:
  // Candidates wait at most this long for the others of their group.
  static constexpr double lag_s = 3;

  // Lead 0 places each beat that it sees well.
  Fusion(double fs, std::size_t leads);

  std::size_t leads() const { return leads_.size(); }
  LeadScan& scan(std::size_t lead) { return leads_[lead]->scan; }

  // Takes a lead's trust, from 0 to 1, in the next seconds that its scan has described.
  void add_trust(std::size_t lead, const float* trust, int seconds);

  // Returns the detections from where the last call stopped, to about where the trust is known.
  std::vector<Detection> advance(bool is_last);
  // No later detection lies before this.
  double settled_s() const { return settled_s_; }

 private:
  struct Lead {
    explicit Lead(double fs) : scan(fs) {}
    LeadScan scan;
    Recent<float> trust;
    std::int64_t next_sample = 0;  // candidates before it are done
  };
  struct Sighting {
    std::size_t lead;
    LeadScan::Iterator candidate;
    float trust, merit;
    bool taken = false;
  };
  using Run = std::vector<Sighting>::iterator;

  float trust_at(std::size_t lead, double time_s) const;
  void resolve(Run first, Run end, std::vector<Detection>& detections) const;
  Detection describe(const std::vector<const Sighting*>& seen, const Sighting& best,
                     double rival_gap_s) const;

  std::vector<std::unique_ptr<Lead>> leads_;
  double settled_s_ = 0;
};

}  // namespace ecgcore::quality

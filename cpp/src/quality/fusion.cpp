#include "quality/fusion.hpp"

#include <cmath>

namespace ecgcore::quality {
namespace {

// Two leads may mark one wide complex this far apart.
constexpr double same_beat_s = 0.15;
// Candidates further apart have no bearing on each other.
constexpr double apart_s = 0.3;
// In noise, or at a high rate, there is no such gap, and the longest in this time must do.
constexpr double longest_run_s = 2;
// Lead 0 places a beat unless another is this much better.
constexpr float first_lead_margin = 0.4f;
constexpr float longest_gap_rr = 4;

float limited(double top, double bottom, float most) {
  return bottom > 0 ? std::min(static_cast<float>(top / bottom), most) : most;
}

struct Neighbours {
  double before_s, after_s;
};

// The times to a lead's candidates before and after a moment, but for `own`.
Neighbours neighbours(const LeadScan& scan, double time_s, bool own) {
  const double far_s = std::min<double>(longest_gap_rr * scan.usual_at(time_s).rr_s, scan.reach_s);
  const LeadScan::Iterator at = scan.first_from(time_s), next = at + own;
  return {at == scan.candidates().begin() ? far_s : std::min(time_s - at[-1].time_s, far_s),
          next == scan.candidates().end() ? far_s : std::min(next->time_s - time_s, far_s)};
}

}  // namespace

Fusion::Fusion(double fs, std::size_t leads) {
  while (leads_.size() < leads) leads_.push_back(std::make_unique<Lead>(fs));
}

void Fusion::add_trust(std::size_t lead, const float* trust, int seconds) {
  leads_[lead]->trust.append(trust, seconds);
}

float Fusion::trust_at(std::size_t lead, double time_s) const {
  return leads_[lead]->trust.at_or_zero(static_cast<std::int64_t>(time_s));
}

std::vector<Detection> Fusion::advance(bool is_last) {
  const auto known_s = static_cast<double>(leads_[0]->trust.end());
  std::vector<Sighting> sightings;
  for (std::size_t lead = 0; lead < leads(); ++lead) {
    const std::vector<Candidate>& all = scan(lead).candidates();
    for (auto each = all.begin(); each != all.end() && each->time_s < known_s; ++each) {
      if (each->sample < leads_[lead]->next_sample) continue;
      const float trust = trust_at(lead, each->time_s);
      sightings.push_back({lead, each, trust, trust + each->likeness[1]});
    }
  }
  std::stable_sort(sightings.begin(), sightings.end(), [](const Sighting& a, const Sighting& b) {
    return a.candidate->sample < b.candidate->sample;
  });

  std::vector<Detection> detections;
  const auto time_of = [](Run at) { return at->candidate->time_s; };
  Run first = sightings.begin();
  while (first != sightings.end() && (is_last || time_of(first) < known_s - lag_s)) {
    Run end = first + 1;
    double widest_s = 0;
    for (Run next = end; widest_s < apart_s; ++next) {
      const double gap_s = next == sightings.end() ? apart_s : time_of(next) - time_of(next - 1);
      if (gap_s > widest_s) widest_s = gap_s, end = next;
      if (next == sightings.end() || time_of(next) > time_of(first) + longest_run_s) break;
    }
    resolve(first, end, detections);
    for (; first != end; ++first) leads_[first->lead]->next_sample = first->candidate->sample + 1;
  }
  settled_s_ = std::max(known_s - lag_s, 0.0);
  for (const auto& lead : leads_) {
    lead->trust.forget_before(static_cast<std::int64_t>(settled_s_) - 1);
    lead->scan.forget_before(static_cast<std::int64_t>(settled_s_) - 1);
  }
  return detections;
}

// The best candidate that is left takes the nearest of each other lead, until none is left.
void Fusion::resolve(Run first, Run end, std::vector<Detection>& detections) const {
  const auto known = static_cast<std::ptrdiff_t>(detections.size());
  std::vector<double> better_s;
  std::vector<const Sighting*> seen;
  for (;;) {
    Run best = end;
    for (Run each = first; each != end; ++each) {
      if (!each->taken && (best == end || each->merit > best->merit)) best = each;
    }
    if (best == end) break;
    const double time_s = best->candidate->time_s;
    const auto away_s = [=](const Sighting& other) {
      return std::fabs(other.candidate->time_s - time_s);
    };
    seen.assign(leads(), nullptr);
    for (Run each = first; each != end; ++each) {
      if (each->taken || away_s(*each) > same_beat_s) continue;
      each->taken = true;
      const Sighting*& nearest = seen[each->lead];
      if (!nearest || away_s(*each) < away_s(*nearest)) nearest = &*each;
    }
    double rival_gap_s = apart_s;
    for (const double other_s : better_s) {
      rival_gap_s = std::min(rival_gap_s, std::fabs(other_s - time_s));
    }
    better_s.push_back(time_s);
    detections.push_back(describe(seen, *best, rival_gap_s));
  }
  std::sort(detections.begin() + known, detections.end(),
            [](const Detection& a, const Detection& b) { return a.sample < b.sample; });
}

Detection Fusion::describe(const std::vector<const Sighting*>& seen, const Sighting& best,
                           double rival_gap_s) const {
  const Candidate& found = *best.candidate;
  float trust = 0, witnesses = 0, for_it = 0, against_it = 0, silent_trust = 0;
  const LeadScan* silent = nullptr;  // the most trusted lead that did not see it
  for (std::size_t lead = 0; lead < leads(); ++lead) {
    // Even a doubtful lead seldom agrees by chance.
    constexpr float least_say = 0.1f;
    const LeadScan& its_scan = leads_[lead]->scan;
    if (seen[lead]) {
      trust = std::max(trust, seen[lead]->trust);
      witnesses += 1, for_it += seen[lead]->trust + least_say;
    } else if (its_scan.height_at(found.time_s) > 0) {
      const float its_trust = trust_at(lead, found.time_s);
      against_it += its_trust;
      if (its_trust > silent_trust) silent_trust = its_trust, silent = &its_scan;
    }
  }
  const LeadScan& own_scan = leads_[best.lead]->scan;
  const Usual& usual = own_scan.usual_at(found.time_s);
  const Neighbours own = neighbours(own_scan, found.time_s, true);
  float silent_gap = longest_gap_rr, silent_echo = 1, silent_offset_s = 1, advantage = 1;
  if (silent) {
    const Usual& its_usual = silent->usual_at(found.time_s);
    const Neighbours its = neighbours(*silent, found.time_s, false);
    silent_gap = limited(its.before_s + its.after_s, its_usual.rr_s, longest_gap_rr);
    silent_echo = limited(silent->height_at(found.time_s), its_usual.height, 1);
    advantage = trust * usual.consistency - silent_trust * its_usual.consistency;
    silent_offset_s = limited(std::min(its.before_s, its.after_s), 1, 1);
  }
  const bool first_places = seen[0] && seen[0]->merit > best.merit - first_lead_margin;
  return {first_places ? seen[0]->candidate->sample : found.sample,
          {trust, std::min(witnesses, 3.0f), for_it / (for_it + against_it), found.likeness[0],
           found.likeness[2], limited(found.height, usual.height, 10),
           limited(found.height, found.size, 1),
           limited(found.height, own_scan.background_at(found.time_s), 50),
           limited(std::min(own.before_s, own.after_s), usual.rr_s, 2),
           limited(own.before_s + own.after_s, usual.rr_s, longest_gap_rr),
           static_cast<float>(rival_gap_s), silent_trust, silent_gap, silent_echo, silent_offset_s,
           usual.consistency, advantage}};
}

}  // namespace ecgcore::quality

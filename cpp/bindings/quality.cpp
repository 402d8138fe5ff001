#include <pybind11/stl.h>

#include "arrays.hpp"
#include "quality/faults.hpp"
#include "quality/fusion.hpp"
#include "quality/lead_off.hpp"

namespace ecgcore::bindings {
namespace {

using quality::Fusion;

constexpr std::size_t most_leads = 4096;

py::tuple find_faults(const Array<double>& signal, double fs) {
  require_rate(fs);
  const blocks::Block block = block_at(signal, 0);
  const auto found = without_gil([&] { return quality::find_faults(block.values, block.end, fs); });
  return py::make_tuple(to_table(found.spikes), to_table(found.dropouts), to_table(found.pulses),
                        to_table(found.clipped), found.has_gaps);
}

Array<bool> find_lead_off(const Array<double>& blocks, const Array<double>& live, double fs) {
  require_rate(fs);
  require(blocks.ndim() == 2 && live.ndim() == 2 && live.shape(0) >= 2 && live.shape(1) > 0 &&
              blocks.shape(1) == live.shape(1),
          "there must be two live blocks, as long as the others");
  const auto rows = [](const Array<double>& table) {
    return quality::Blocks{table.data(), std::size_t(table.shape(0)), std::size_t(table.shape(1))};
  };
  Array<bool> off(blocks.shape(0));
  quality::find_lead_off(rows(blocks), rows(live), fs, off.mutable_data());
  return off;
}

quality::LeadScan& scan_of(Fusion& fusion, std::size_t lead) {
  require(lead < fusion.leads(), "there is no such lead");
  return fusion.scan(lead);
}

Positions detect_in_lead(Fusion& fusion, std::size_t lead, const Array<double>& signal,
                         std::int64_t first, std::int64_t stop, bool last) {
  auto& finder = scan_of(fusion, lead).finder();
  const blocks::Block block = block_at(signal, first);
  require(first <= finder.pushed() && finder.pushed() <= stop && stop <= block.end,
          "the block must hold what is to be read");
  std::vector<std::int64_t> peaks;
  fusion.scan(lead).expect(stop - finder.pushed());
  without_gil([&] {
    finder.push(block, stop, peaks);
    if (last) finder.finish(block, peaks);
  });
  return to_array(peaks);
}

Array<float> describe_seconds(Fusion& fusion, std::size_t lead, const Positions& candidates,
                              std::size_t seconds) {
  quality::LeadScan& scan = scan_of(fusion, lead);
  const std::int64_t first = scan.candidates().empty() ? 0 : scan.candidates().back().sample;
  const std::vector<std::int64_t> samples = ordered(candidates, first, scan.finder().pushed());
  std::vector<quality::SecondFeatures> rows(seconds);
  without_gil([&] {
    for (const std::int64_t sample : samples) scan.add(sample);
    for (auto& row : rows) row = scan.describe_next_second();
  });
  return to_table(rows);
}

py::tuple fuse(Fusion& fusion, const Array<float>& trust, bool last) {
  require(trust.ndim() == 2 && std::size_t(trust.shape(0)) == fusion.leads(),
          "trust must have a row for each lead");
  const auto detections = without_gil([&] {
    for (std::size_t lead = 0; lead < fusion.leads(); ++lead) {
      fusion.add_trust(lead, trust.data() + lead * std::size_t(trust.shape(1)),
                       int(trust.shape(1)));
    }
    return fusion.advance(last);
  });
  std::vector<std::int64_t> samples;
  std::vector<decltype(quality::Detection::features)> rows;
  for (const auto& [sample, features] : detections) {
    samples.push_back(sample);
    rows.push_back(features);
  }
  return py::make_tuple(to_array(samples), to_table(rows), fusion.settled_s());
}

}  // namespace

void bind_quality(py::module_ module) {
  module.attr("SECOND_FEATURES") = quality::second_feature_names;
  module.attr("DETECTION_FEATURES") = quality::detection_feature_names;
  module.attr("DETECTOR_LAG_S") = blocks::PeakFinder<>::lag_s;
  module.attr("SCAN_LAG_S") = quality::LeadScan::lag_s;
  module.attr("FAULT_REACH_S") = quality::fault_reach_s;
  module.def("find_faults", &find_faults);
  module.def("find_lead_off", &find_lead_off);
  py::class_<Fusion>(module, "Fusion")
      .def(py::init([](double fs, std::size_t leads) {
        require_rate(fs);
        require(leads > 0 && leads <= most_leads, "there must be from 1 to 4,096 leads");
        return std::make_unique<Fusion>(fs, leads);
      }))
      .def("detect", &detect_in_lead)
      .def("describe_seconds", &describe_seconds)
      .def("fuse", &fuse);
}

}  // namespace ecgcore::bindings

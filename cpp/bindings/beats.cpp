#include "arrays.hpp"
#include "blocks/beat_meter.hpp"

namespace ecgcore::bindings {
namespace {

template <typename Stream>
void bind_meter(py::module_ module, const char* name) {
  using Meter = blocks::BeatMeter<Stream>;
  const auto push = [](Meter& meter, const Array<double>& signal, const Positions& beats, bool last,
                       const Positions& spike_samples, const Array<double>& spike_heights) {
    const blocks::Block block = block_at(signal, meter.pushed());
    const std::vector<std::int64_t> marks = ordered(beats, block.first, block.end);
    require(spike_samples.size() == spike_heights.size(), "every spike must have a height");
    std::vector<blocks::Spike> spikes;
    for (const std::int64_t sample : ordered(spike_samples, block.first, block.end)) {
      spikes.push_back({sample, static_cast<float>(spike_heights.at(spikes.size()))});
    }
    std::vector<float> rows;
    without_gil([&] {
      rows.reserve((marks.size() + 32) * beat_feature_count);
      at_widest([&] { meter.push(block, marks, spikes, rows); });
      if (last) meter.finish(rows);
    });
    // By columns, since it is read a feature at a time.
    const std::size_t count = rows.size() / beat_feature_count;
    py::array_t<float, py::array::f_style> table({count, beat_feature_count});
    float* columns = table.mutable_data();
    for (std::size_t feature = 0; feature < beat_feature_count; ++feature) {
      for (std::size_t i = 0; i < count; ++i) *columns++ = rows[i * beat_feature_count + feature];
    }
    return table;
  };
  py::class_<Meter>(module, name)
      .def(py::init([](double fs) { return require_rate(fs), std::make_unique<Meter>(fs); }))
      .def("push", push, py::arg("signal"), py::arg("beats"), py::arg("last"),
           py::arg("spike_samples") = Positions(0), py::arg("spike_heights") = Array<double>(0));
}

}  // namespace

void bind_beats(py::module_ module) {
  py::list names;
  for (const char* name : beat_feature_names) names.append(name);
  module.attr("FEATURES") = py::tuple(names);
  bind_meter<RecordingBeatFeatures>(module, "Meter");
  bind_meter<BeatFeatureStream>(module, "StreamMeter");
}

}  // namespace ecgcore::bindings

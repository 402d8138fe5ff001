#include "arrays.hpp"
#include "blocks/peaks.hpp"

namespace ecgcore::bindings {
namespace {

// Everything that the detector computed on the way. Positions are in samples at `qrs::rate_hz`.
struct Trace {
  std::vector<float> slope, band, envelope;
  std::vector<std::int64_t> tick, ruling;  // these and the next: one for each peak
  std::vector<float> signal_level, noise_level, first_threshold, second_threshold;
};

struct Recorder {
  Trace* trace;

  void filtered(const qrs::Bands& bands) {
    constexpr int memory = 2 * qrs::band_lag;
    const float* slope = bands.slope.from(bands.slope.end() - qrs::block_size - memory) + memory;
    trace->slope.insert(trace->slope.end(), slope, slope + qrs::block_size);
    for (int i = 0; i < qrs::block_size; ++i) trace->band.push_back(qrs::band_pass(slope + i));
    const float* envelope = bands.envelope.from(bands.envelope.end() - qrs::block_ticks);
    trace->envelope.insert(trace->envelope.end(), envelope, envelope + qrs::block_ticks);
  }

  void judged(std::int64_t tick, const qrs::Thresholds& thresholds, qrs::Ruling ruling) {
    trace->ruling.push_back(static_cast<std::int64_t>(ruling));
    trace->tick.push_back(tick);
    trace->signal_level.push_back(thresholds.signal);
    trace->noise_level.push_back(thresholds.noise);
    trace->first_threshold.push_back(thresholds.first);
    trace->second_threshold.push_back(thresholds.second);
  }
};

template <typename Probe>
Array<std::int64_t> run(const Array<double>& signal, double fs, std::int64_t chunk, Probe probe) {
  require_rate(fs);
  require(chunk > 0, "chunk must be positive");
  const blocks::Block whole = block_at(signal, 0);
  std::vector<std::int64_t> beats;
  without_gil([&] {
    blocks::PeakFinder<Probe> finder(fs, probe);
    while (const std::int64_t left = whole.end - finder.pushed()) {
      finder.push(whole, finder.pushed() + std::min(chunk, left), beats);
    }
    finder.finish(whole, beats);
  });
  return to_array(beats);
}

constexpr std::int64_t whole_signal = std::numeric_limits<std::int64_t>::max();

Array<std::int64_t> detect(const Array<double>& signal, double fs, std::int64_t chunk) {
  return run(signal, fs, chunk, qrs::NoProbe{});
}

py::dict trace(const Array<double>& signal, double fs) {
  Trace found;
  py::dict result;
  result["beats"] = run(signal, fs, whole_signal, Recorder{&found});
  result["slope"] = to_array(found.slope);
  result["band"] = to_array(found.band);
  result["envelope"] = to_array(found.envelope);
  result["tick"] = to_array(found.tick);
  result["ruling"] = to_array(found.ruling);
  result["signal_level"] = to_array(found.signal_level);
  result["noise_level"] = to_array(found.noise_level);
  result["first_threshold"] = to_array(found.first_threshold);
  result["second_threshold"] = to_array(found.second_threshold);
  return result;
}

}  // namespace

void bind_qrs(py::module_ module) {
  module.def("detect", &detect, py::arg("signal"), py::arg("fs"), py::arg("chunk") = whole_signal);
  module.def("trace", &trace, py::arg("signal"), py::arg("fs"));
  module.attr("RATE_HZ") = qrs::rate_hz;
  module.attr("TICK_SIZE") = qrs::tick_size;
  module.attr("SLOPE_LAG") = qrs::slope_lag;
  module.attr("BAND_LAG") = qrs::band_lag;
}

}  // namespace ecgcore::bindings

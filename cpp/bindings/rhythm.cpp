#include <pybind11/stl.h>

#include "arrays.hpp"
#include "rhythm/atrial_waves.hpp"
#include "rhythm/beat_strips.hpp"
#include "rhythm/intervals.hpp"
#include "rhythm/smoother.hpp"
#include "rhythm/strips.hpp"
#include "rhythm/waveform.hpp"

namespace ecgcore::bindings {
namespace {

void require_spans(const Positions& starts, const Positions& stops, py::ssize_t length) {
  require_dimensions(starts, 1, "starts");
  require_dimensions(stops, 1, "stops");
  require(starts.size() == stops.size(), "starts and stops must be equally long");
  bool inside = true;
  for (py::ssize_t i = 0; i < starts.size(); ++i) {
    inside &= 0 <= starts.at(i) && starts.at(i) <= stops.at(i) && stops.at(i) <= length;
  }
  require(inside, "every span must run forwards and lie inside the array");
}

// Calls visit(number, first, end) for spans that `require_spans` has passed. Each task has a copy.
template <typename Visit>
void each_span(const Positions& starts, const Positions& stops, int threads, Visit visit) {
  constexpr std::size_t spans_per_task = 512;
  const std::vector<std::size_t> firsts(starts.data(), starts.data() + starts.size());
  const std::vector<std::size_t> ends(stops.data(), stops.data() + stops.size());
  const std::size_t tasks = (firsts.size() + spans_per_task - 1) / spans_per_task;
  run_interruptibly(threads, [&](const Execution& execution) {
    parallel_for(execution, tasks, [&](std::size_t task, int) {
      Visit own = visit;
      const std::size_t last = std::min((task + 1) * spans_per_task, firsts.size());
      for (std::size_t i = task * spans_per_task; i < last; ++i) own(i, firsts[i], ends[i]);
    });
  });
}

py::tuple cut_strips(const Array<double>& signal, double fs, const Positions& starts,
                     py::ssize_t count) {
  constexpr std::int64_t farthest = std::int64_t{1} << 60;
  require_dimensions(signal, 1, "signal");
  require_dimensions(starts, 1, "starts");
  require_rate(fs);
  require(count >= 1 && count <= 10'000, "a strip must have from 1 to 10,000 values");
  const auto length = static_cast<std::size_t>(count);
  std::vector<rhythm::Place> places;
  for (py::ssize_t i = 0; i < starts.size(); ++i) {
    places.push_back({std::clamp(starts.data()[i], -farthest, farthest), length});
  }
  Array<float> strips({starts.size(), count});
  Array<double> units(starts.size());
  without_gil([&, rows = strips.mutable_data(), unit_of = units.mutable_data()] {
    const rhythm::StripCutter cutter(signal.data(), signal.size(), fs);
    cutter.cut(places, [&](std::size_t i, const float* strip, double unit) {
      std::copy_n(strip, length, rows + i * length);
      unit_of[i] = unit;
    });
  });
  return py::make_tuple(strips, units);
}

Array<double> describe_waveforms(const Array<float>& strips) {
  require_dimensions(strips, 2, "strips");
  const auto count = static_cast<std::size_t>(strips.shape(0));
  const auto length = static_cast<std::size_t>(strips.shape(1));
  require(length >= rhythm::part_length && length <= 10'000, "a strip must last from 2 to 100 s");
  return to_table(without_gil([&] {
    require(rhythm::are_strip_values(strips.data(), count * length),
            "strips must come from cut_strips");
    return rhythm::describe_waveforms(strips.data(), count, length);
  }));
}

Array<double> describe_atrial_waves(const Array<double>& signal, double fs, const Positions& starts,
                                    py::ssize_t count, const Positions& beats) {
  require_rate(fs);
  const blocks::Block lead = block_at(signal, 0);
  const std::vector<std::int64_t> firsts = ordered(starts, 0, lead.end);
  const std::vector<std::int64_t> marks = ordered(beats, 0, lead.end);
  require(count >= 200 && count <= 10'000, "a strip must last from 2 to 100 s");
  const auto length = static_cast<std::size_t>(count);
  std::vector<rhythm::AtrialFeatures> rows(firsts.size());
  without_gil([&] {
    std::vector<rhythm::Place> windows;
    for (const std::int64_t first : firsts) windows.push_back({first, length});
    const rhythm::StripCutter cutter(lead.values, lead.end, fs, rhythm::gentle);
    rhythm::AtrialMeter meter(length);
    std::vector<int> places;
    cutter.cut(windows, [&](std::size_t i, const float* strip, double) {
      const std::int64_t first = firsts[i];
      places.clear();
      for (auto mark = std::lower_bound(marks.begin(), marks.end(), first); mark != marks.end();
           ++mark) {
        const double place = static_cast<double>(*mark - first) * rhythm::strip_rate_hz / fs + 0.5;
        if (place >= static_cast<double>(count)) break;
        places.push_back(static_cast<int>(place));
      }
      rows[i] = meter.describe(strip, places);
    });
  });
  return to_table(rows);
}

Array<double> neighbours_odds(const Array<double>& odds, double change) {
  require_dimensions(odds, 1, "odds");
  require(change > 0 && change <= 0.5, "change must be over 0 and at most 0.5");
  Array<double> added(odds.size());
  rhythm::neighbours_odds(odds.data(), static_cast<std::size_t>(odds.size()), change,
                          added.mutable_data());
  return added;
}

py::tuple compare_beats(const Array<double>& signal, double fs, const Positions& beats) {
  require_rate(fs);
  const blocks::Block lead = block_at(signal, 0);
  const std::vector<std::int64_t> marks = ordered(beats, 0, lead.end);
  std::vector<double> likeness(marks.size()), log_sizes(marks.size());
  without_gil([&] {
    rhythm::StripCutter cutter(lead.values, lead.end, fs);
    rhythm::compare_beats(cutter, marks.data(), marks.size(), likeness.data(), log_sizes.data());
  });
  return py::make_tuple(to_array(likeness), to_array(log_sizes));
}

constexpr py::ssize_t p_strip_length = rhythm::p_step + rhythm::p_length;

py::tuple describe_atria(const Array<double>& signal, double fs, const Positions& beats,
                         const Positions& qrs_onsets, const Positions& p_peaks) {
  require_rate(fs);
  const blocks::Block lead = block_at(signal, 0);
  const std::vector<std::int64_t> marks = ordered(beats, 0, lead.end);
  require(qrs_onsets.size() == beats.size() && p_peaks.size() == beats.size(),
          "there must be an onset and a peak for each beat");
  Array<float> strips({beats.size(), p_strip_length});
  Array<double> activity(beats.size());
  Array<bool> twins(beats.size());
  without_gil([&, strip = strips.mutable_data(), unrest = activity.mutable_data(),
               twin = twins.mutable_data()] {
    rhythm::StripCutter cutter(lead.values, lead.end, fs);
    rhythm::cut_p_strips(cutter, marks.data(), qrs_onsets.data(), marks.size(), strip, unrest);
    rhythm::find_twin_ps(cutter, marks.data(), p_peaks.data(), marks.size(), twin);
  });
  return py::make_tuple(strips, activity, twins);
}

Array<double> p_coherence(const Array<float>& strips, const Array<double>& weights,
                          const Positions& starts, const Positions& stops, bool of_slopes,
                          int threads) {
  require(strips.size() == weights.size() * p_strip_length,
          "there must be a strip for each weight");
  require_spans(starts, stops, weights.size());
  rhythm::PCoherence coherence(strips.data(), weights.data(), of_slopes);
  Array<double> values(starts.size());
  each_span(starts, stops, threads,
            [coherence, value = values.mutable_data()](auto i, auto first, auto end) mutable {
              value[i] = coherence(first, end);
            });
  return values;
}

Array<double> describe_intervals(const Array<double>& intervals, const Positions& starts,
                                 const Positions& stops, int threads) {
  require_dimensions(intervals, 1, "intervals");
  require_spans(starts, stops, intervals.size());
  std::vector<rhythm::IntervalFeatures> rows(std::size_t(starts.size()));
  each_span(starts, stops, threads, [&](auto i, auto first, auto end) {
    rows[i] = rhythm::describe_intervals(intervals.data() + first, end - first);
  });
  return to_table(rows);
}

}  // namespace

void bind_rhythm(py::module_ module) {
  module.attr("strip_rate_hz") = rhythm::strip_rate_hz;
  module.attr("interval_feature_names") = rhythm::interval_feature_names;
  module.def("cut_strips", &cut_strips, py::arg("signal"), py::arg("fs"), py::arg("starts"),
             py::arg("count"));
  module.attr("waveform_feature_names") = rhythm::waveform_feature_names;
  module.def("describe_waveforms", &describe_waveforms, py::arg("strips"));
  module.attr("atrial_feature_names") = rhythm::atrial_feature_names;
  module.def("describe_atrial_waves", &describe_atrial_waves);
  module.def("neighbours_odds", &neighbours_odds);
  module.def("compare_beats", &compare_beats);
  module.def("describe_atria", &describe_atria);
  module.def("p_coherence", &p_coherence);
  module.def("describe_intervals", &describe_intervals, py::arg("intervals"), py::arg("starts"),
             py::arg("stops"), py::arg("threads") = 1);
}

}  // namespace ecgcore::bindings

#include <pybind11/stl.h>

#include <cmath>

#include "arrays.hpp"
#include "families/grouping.hpp"
#include "families/outline.hpp"
#include "stretches/batch.hpp"

namespace ecgcore::bindings {
namespace {

py::tuple outline(const Array<double>& signal, std::int64_t first, double fs,
                  const Positions& beats) {
  require_rate(fs);
  const blocks::Block block = block_at(signal, first);
  const std::vector<std::int64_t> marks = ordered(beats, block.first, block.end);
  const auto count = static_cast<py::ssize_t>(marks.size());
  Array<std::int8_t> outlines({count, py::ssize_t{families::outline_bins}});
  Array<float> log_steps(count);
  without_gil([&, row = outlines.mutable_data(), log_step = log_steps.mutable_data()]() mutable {
    const families::Outliner outliner(fs);
    for (std::size_t i = 0; i < marks.size(); ++i) {
      if (i + 4 < marks.size()) outliner.prefetch(block, marks[i + 4]);
      *log_step++ = static_cast<float>(std::log(outliner(block, marks[i], row)));
      row += families::outline_bins;
    }
  });
  return py::make_tuple(outlines, log_steps);
}

Array<double> family_points(const Array<std::int8_t>& outlines, const Array<double>& maps,
                            const Array<double>& sizes) {
  using families::lead_width;
  constexpr std::size_t bins = families::outline_bins;
  require_dimensions(sizes, 2, "sizes");
  const auto count = std::size_t(sizes.size()), leads = std::size_t(sizes.shape(1));
  require(std::size_t(outlines.size()) == count * bins &&
              std::size_t(maps.size()) == leads * bins * bins,
          "there must be an outline for each size, and a map for each lead");
  std::vector<double> padded(leads * bins * lead_width);
  for (std::size_t row = 0; row < leads * bins; ++row) {
    std::copy_n(maps.data() + row * bins, bins, &padded[row * lead_width]);
  }
  Array<double> points({sizes.shape(0), py::ssize_t(leads * lead_width)});
  without_gil([&, point = points.mutable_data()] {
    for (std::size_t i = 0; i < count; ++i) {
      families::place_outline(outlines.data() + i * bins, &padded[i % leads * bins * lead_width],
                              sizes.data()[i], point + i * lead_width);
    }
  });
  return points;
}

families::Points points_of(const Array<double>& table) {
  require(table.ndim() == 2 && table.size() > 0 && table.shape(0) < 1 << 24 &&
              std::size_t(table.shape(1)) % families::lead_width == 0,
          "there must be points, with whole leads");
  return {table.data(), std::size_t(table.shape(0)), std::size_t(table.shape(1))};
}

bool all_within(const Array<double>& values, double low, double high) {
  const auto range = stretches::finite_range(values.data(), std::size_t(values.size()));
  return range.whole && range.low >= low && range.high <= high;
}

py::list family_centres(const std::vector<std::pair<Array<double>, Array<double>>>& given,
                        double least_gain, std::size_t most_families) {
  std::vector<families::Kind> kinds;
  for (const auto& [points, weights] : given) {
    kinds.push_back({points_of(points), weights.data()});
    require(weights.size() == points.shape(0) && all_within(weights, 1e-9, 1e9) &&
                all_within(points, -1e15, 1e15),
            "every point must be finite, and have a positive weight");
  }
  const auto found =
      without_gil([&] { return families::find_centres(kinds, least_gain, most_families); });
  py::list centres;
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    centres.append(to_array(found[k]).reshape({py::ssize_t{-1}, given[k].first.shape(1)}));
  }
  return centres;
}

py::tuple nearest_centres(const Array<double>& points, const Array<double>& centres) {
  const families::Points from = points_of(points), to = points_of(centres);
  require(from.width == to.width, "points and centres must have the same leads");
  Positions nearest(points.shape(0));
  Array<double> distances(points.shape(0));
  without_gil([&, which = nearest.mutable_data(), how_far = distances.mutable_data()] {
    families::find_nearest(from, to, which, how_far);
  });
  return py::make_tuple(nearest, distances);
}

}  // namespace

void bind_families(py::module_ module) {
  module.attr("BINS") = families::outline_bins;
  module.attr("REACH_S") = std::max(-families::outline_from_s, families::outline_to_s);
  module.attr("UNIT") = families::unit;
  module.attr("ROUNDING_DISTANCE") = families::rounding_distance;
  module.def("outline", &outline);
  module.def("points", &family_points);
  module.def("centres", &family_centres);
  module.def("nearest", &nearest_centres);
}

}  // namespace ecgcore::bindings

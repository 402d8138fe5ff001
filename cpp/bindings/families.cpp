#include <cmath>

#include "arrays.hpp"
#include "families/outline.hpp"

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

}  // namespace

void bind_families(py::module_ module) {
  module.attr("BINS") = families::outline_bins;
  module.attr("REACH_S") = std::max(-families::outline_from_s, families::outline_to_s);
  module.def("outline", &outline);
}

}  // namespace ecgcore::bindings

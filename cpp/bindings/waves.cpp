#include "arrays.hpp"
#include "waves/delineate.hpp"

namespace ecgcore::bindings {
namespace {

py::tuple delineate(const Array<double>& signal, double fs, const Array<std::int64_t>& beats) {
  require_dimensions(signal, 1, "signal");
  require_rate(fs);
  const waves::Lead lead{signal.data(), signal.size(), fs};
  const std::vector<std::int64_t> positions = ordered(beats, 0, lead.length);

  const py::ssize_t count = beats.size();
  Array<std::int64_t> marks({py::ssize_t{waves::mark_count}, count});
  Array<double> measures({py::ssize_t{waves::measure_count}, count});
  std::int64_t* const mark_rows = marks.mutable_data();
  double* const measure_rows = measures.mutable_data();
  run_interruptibly(1, [&](const Execution& execution) {
    waves::delineate(lead, positions.data(), count, mark_rows, measure_rows, execution);
  });
  return py::make_tuple(marks, measures);
}

}  // namespace

void bind_waves(py::module_ module) { module.def("delineate", &delineate); }

}  // namespace ecgcore::bindings

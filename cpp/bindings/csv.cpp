#include <pybind11/stl.h>

#include <optional>

#include "arrays.hpp"
#include "csv_rows.hpp"

namespace ecgcore::bindings {
namespace {

// Values; for integers, which are missing; and the words that they stand for, if any.
using Column =
    std::tuple<py::array, std::optional<Array<bool>>, std::optional<std::vector<std::string>>>;

py::bytes format_rows(const std::vector<Column>& given) {
  require(!given.empty(), "there must be a column");
  const py::ssize_t rows = std::get<0>(given.front()).size();
  std::vector<py::array> converted;
  std::vector<CsvColumn> columns;
  for (const auto& [values, missing, words] : given) {
    require(values.size() == rows && (!missing || missing->size() == rows),
            "the columns must be equally long");
    CsvColumn& column = columns.emplace_back();
    if (values.dtype().kind() == 'f') {
      column.reals =
          static_cast<const double*>(converted.emplace_back(Array<double>(values)).data());
    } else {
      column.integers =
          static_cast<const std::int64_t*>(converted.emplace_back(Positions(values)).data());
    }
    if (missing) column.missing = missing->data();
    if (words) column.words = &*words;
  }
  return py::bytes(without_gil([&] { return format_csv_rows(columns, std::size_t(rows)); }));
}

}  // namespace

void bind_csv(py::module_ module) { module.def("format_rows", &format_rows); }

}  // namespace ecgcore::bindings

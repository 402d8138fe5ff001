#include <pybind11/stl.h>

#include <cstring>
#include <functional>

#include "arrays.hpp"
#include "deflate.hpp"
#include "digits.hpp"
#include "tables/spans.hpp"

namespace ecgcore::bindings {
namespace {

// Calls `use` with the column in its own type if that is a common one, and otherwise in doubles.
template <typename Use>
auto in_own_type(const py::array& column, Use use) {
  require_dimensions(column, 1, "a column");
  if (py::isinstance<py::array_t<float>>(column)) return use(Array<float>(column));
  if (py::isinstance<py::array_t<bool>>(column)) return use(Array<bool>(column));
  return use(Array<double>(column));
}

template <typename Statistic>
Array<double> over_spans(const py::array& column, const Positions& firsts, const Positions& ends,
                         Statistic statistic) {
  const auto totals = in_own_type(column, [](const auto& values) {
    return tables::RunningTotals(values.data(), static_cast<std::size_t>(values.size()));
  });
  const py::ssize_t count = firsts.size();
  const auto rows = static_cast<std::uint64_t>(column.size());
  require(ends.size() == count, "every span must have an end");
  Array<double> results(count);
  double* result = results.mutable_data();
  const std::int64_t *first = firsts.data(), *end = ends.data();
  for (py::ssize_t i = 0; i < count; ++i) {
    if (std::max(std::uint64_t(first[i]), std::uint64_t(end[i])) > rows) {
      throw py::value_error("every span must lie inside the column");
    }
    result[i] = statistic(totals, first[i], end[i]);
  }
  return results;
}

Array<double> span_sums(const py::array& column, const Positions& firsts, const Positions& ends) {
  return over_spans(column, firsts, ends,
                    [](const auto& totals, auto... span) { return totals.sum(span...); });
}

Array<double> span_means(const py::array& column, const Positions& firsts, const Positions& ends,
                         double if_empty) {
  return over_spans(column, firsts, ends, [=](const auto& totals, auto... span) {
    const std::int64_t count = totals.count(span...);
    return count > 0 ? totals.sum(span...) / static_cast<double>(count) : if_empty;
  });
}

// Calls `use` with whole numbers if all the arrays hold them, and otherwise with doubles.
template <typename Use, typename... Objects>
auto in_common_type(Use use, const Objects&... arrays) {
  if ((py::isinstance<py::array_t<std::int64_t>>(arrays) && ...)) return use(Positions(arrays)...);
  return use(Array<double>(arrays)...);
}

template <typename T>
Array<T> shaped_like(const py::array& other) {
  return Array<T>(std::vector<py::ssize_t>(other.shape(), other.shape() + other.ndim()));
}

template <bool OrEqual, typename T>
tables::Search<T, OrEqual> search_in(const Array<T>& sorted) {
  require_dimensions(sorted, 1, "what is searched");
  return {sorted.data(), static_cast<std::size_t>(sorted.size())};
}

Positions search_sorted(const py::object& sorted, const py::object& keys, bool or_equal) {
  const auto search = [=](const auto& values, const auto& each) {
    Positions places = shaped_like<std::int64_t>(each);
    const auto with = [&](auto find) {
      std::transform(each.data(), each.data() + each.size(), places.mutable_data(), find);
    };
    or_equal ? with(search_in<true>(values)) : with(search_in<false>(values));
    return places;
  };
  return in_common_type(search, sorted, keys);
}

Array<bool> overlaps(const py::object& starts, const py::object& ends,
                     const py::object& span_starts, const py::object& span_ends) {
  const auto meet = [](const auto& begin, const auto& end, const auto& from, const auto& to) {
    require(from.size() == to.size(), "every span must have an end");
    Array<bool> met = shaped_like<bool>(from);
    std::transform(from.data(), from.data() + from.size(), to.data(), met.mutable_data(),
                   [begun = search_in<true>(begin), ended = search_in<true>(end)](
                       auto first, auto last) mutable { return begun(last) > ended(first); });
    return met;
  };
  return in_common_type(meet, starts, ends, span_starts, span_ends);
}

void fill_physical(const py::array& digits, double baseline, double gain, double invalid,
                   py::array_t<double, py::array::c_style> values) {
  require(digits.ndim() == 1 && digits.size() == values.size(), "every digit must have a place");
  const auto from = [&](auto type) {
    const py::array_t<decltype(type)> native(digits);
    without_gil([&, out = values.mutable_data(), stride = native.strides(0)] {
      to_physical<decltype(type)>(reinterpret_cast<const char*>(native.data()), stride,
                                  native.size(), {baseline, gain, invalid}, out);
    });
  };
  const bool is_short = digits.dtype().kind() == 'i' && digits.itemsize() <= 2;
  is_short ? from(std::int16_t{}) : from(double{});
}

Array<double> clipped_rows(const std::vector<py::array>& columns, const Array<double>& limits) {
  // So many rows stay in the cache while each column is added to them.
  constexpr py::ssize_t rows_at_once = 128;
  const auto width = static_cast<py::ssize_t>(columns.size());
  require(width > 0 && limits.size() == 2 * width, "every column must have two limits");
  const py::ssize_t rows = columns.front().size();
  Array<double> table({rows, width});
  std::vector<std::function<void(py::ssize_t, py::ssize_t)>> copiers;
  for (py::ssize_t k = 0; k < width; ++k) {
    require(columns.data()[k].size() == rows, "the columns must be equally long");
    in_own_type(columns.data()[k], [&](const auto& column) {
      copiers.emplace_back([column, width, to = table.mutable_data() + k,
                            limit = limits.data() + 2 * k](py::ssize_t first, py::ssize_t end) {
        const auto* from = column.data();
        const double low = limit[0], high = limit[1];
        for (py::ssize_t i = first; i < end; ++i) {
          to[i * width] = std::min(std::max(static_cast<double>(from[i]), low), high);
        }
      });
    });
  }
  for (py::ssize_t first = 0; first < rows; first += rows_at_once) {
    for (const auto& copy : copiers) copy(first, std::min(first + rows_at_once, rows));
  }
  return table;
}

// Returns for each row a place among some rows that hold the very same objects, and those rows.
py::tuple same_objects(const py::array& column) {
  require(column.ndim() == 1 && column.dtype().kind() == 'O', "a column of objects is needed");
  struct Seen {
    std::uintptr_t address = 1;  // of no object
    std::int64_t place = 0;
  };
  std::array<Seen, 256> seen;
  std::vector<std::int64_t> rows;
  const py::ssize_t count = column.size(), stride = column.strides(0);
  Positions places(count);
  std::int64_t* place = places.mutable_data();
  const auto* cells = static_cast<const char*>(column.data());
  for (py::ssize_t row = 0; row < count; ++row) {
    std::uintptr_t address;
    std::memcpy(&address, cells + row * stride, sizeof address);
    Seen& slot = seen[std::uint64_t{address} * 0x9e3779b97f4a7c15 >> 56];
    if (slot.address != address) slot = {address, std::int64_t(rows.size())}, rows.push_back(row);
    place[row] = slot.place;
  }
  return py::make_tuple(places, to_array(rows));
}

py::list deflated_planes(const py::array& column) {
  constexpr py::ssize_t bytes_worth_the_gil = 1 << 16;
  require_dimensions(column, 1, "a column");
  const py::array items = py::array::ensure(column, py::array::c_style);
  if (!items) throw std::bad_alloc();
  const auto deflate = [first = static_cast<const std::uint8_t*>(items.data()),
                        count = std::size_t(items.size()), size = std::size_t(items.itemsize())] {
    return deflate_planes(first, count, size);
  };
  py::list streams;
  for (const auto& stream :
       items.nbytes() > bytes_worth_the_gil ? without_gil(deflate) : deflate()) {
    streams.append(py::bytes(stream));
  }
  return streams;
}

}  // namespace

void bind_tables(py::module_ module) {
  module.def("span_sums", &span_sums);
  module.def("span_means", &span_means);
  module.def("search", &search_sorted);
  module.def("overlaps", &overlaps);
  module.def("fill_physical", &fill_physical, py::arg("digits"), py::arg("baseline"),
             py::arg("gain"), py::arg("invalid"), py::arg("values").noconvert());
  module.def("same_objects", &same_objects);
  module.def("deflate_planes", &deflated_planes);
  module.def("clipped_rows", &clipped_rows);
}

}  // namespace ecgcore::bindings

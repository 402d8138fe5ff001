// What every binding needs: array types, argument checks, and running without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "blocks/block.hpp"
#include "threads.hpp"

namespace py = pybind11;

namespace ecgcore::bindings {

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Positions = Array<std::int64_t>;

inline void require(bool condition, const std::string& message) {
  if (!condition) throw py::value_error(message);
}

inline void require_dimensions(const py::array& array, int dimensions, const std::string& name) {
  require(array.ndim() == dimensions, name + " must have " + std::to_string(dimensions) +
                                          " dimension(s), not " + std::to_string(array.ndim()));
}

inline void require_rate(double fs) {
  require(fs >= 50 && fs <= 32000, "fs must be from 50 to 32000 Hz");
}

template <typename T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

template <typename T, std::size_t N>
Array<T> to_table(const std::vector<std::array<T, N>>& rows) {
  Array<T> table({py::ssize_t(rows.size()), py::ssize_t{N}});
  T* out = table.mutable_data();
  for (const auto& row : rows) out = std::copy(row.begin(), row.end(), out);
  return table;
}

inline blocks::Block block_at(const Array<double>& signal, std::int64_t first) {
  require_dimensions(signal, 1, "signal");
  require(first >= 0 && first < std::int64_t{1} << 60, "a block cannot start there");
  return {signal.data(), first, first + signal.size()};
}

// A copy, because another thread could change the array after it has been checked.
inline std::vector<std::int64_t> ordered(const Positions& beats, std::int64_t first,
                                         std::int64_t end) {
  require_dimensions(beats, 1, "beats");
  std::vector<std::int64_t> copy(beats.data(), beats.data() + beats.size());
  require(std::is_sorted(copy.begin(), copy.end()), "beats must be in time order");
  require(copy.empty() || (copy.front() >= first && copy.back() < end),
          "beats must be inside the signal");
  return copy;
}

template <typename Work>
auto without_gil(Work&& work) {
  const py::gil_scoped_release released;
  return work();
}

// Calls work(execution) with the GIL released, and turns Ctrl-C into KeyboardInterrupt.
template <typename Work>
auto run_interruptibly(int threads, Work&& work) {
  using Clock = std::chrono::steady_clock;
  constexpr int max_threads = 256;
  // Taking the GIL can wait for another Python thread, so it is done sparingly.
  constexpr std::chrono::milliseconds poll_interval{50};
  const Execution execution{std::clamp(threads, 1, max_threads),
                            [poll_interval, last_poll = Clock::now()]() mutable {
                              if (Clock::now() - last_poll < poll_interval) return false;
                              last_poll = Clock::now();
                              const py::gil_scoped_acquire gil;
                              return PyErr_CheckSignals() != 0;
                            }};
  try {
    const py::gil_scoped_release released;
    return work(execution);
  } catch (const Interrupted&) {
    throw py::error_already_set();
  }
}

}  // namespace ecgcore::bindings

#include "cells.hpp"

#include <algorithm>
#include <cmath>

#include "dispatch.hpp"

namespace ecgcore::clustering {

Cells::Cells(const Points& points) : points_(points) {
  constexpr double side = 0.45;  // in radii
  std::vector<std::size_t> cells = points.first_alike(side);
  std::size_t used = 0;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    cells[row] = cells[row] == row ? used++ : cells[cells[row]];
  }
  const std::size_t count = padded(used), columns = points.view().columns;
  std::vector<double> counts(count), squares(cells.size()), longest(count), totals(count);
  for (const std::size_t cell : cells) ++counts[cell];
  for (std::size_t c = 0; c < columns; ++c) {
    std::vector<double> means(count);
    const double* const values = points.column(c);
    for (std::size_t row = 0; row < cells.size(); ++row) means[cells[row]] += values[row];
    for (std::size_t k = 0; k < used; ++k) extent_ = std::max(extent_, means[k] /= counts[k]);
    for (std::size_t row = 0; row < cells.size(); ++row) {
      squares[row] += std::pow(values[row] - means[cells[row]], 2);
    }
    means_.insert(means_.end(), means.begin(), means.end());
  }
  for (std::size_t row = 0; row < cells.size(); ++row) {
    longest[cells[row]] = std::max(longest[cells[row]], squares[row]);
    totals[cells[row]] += squares[row];
  }
  for (std::size_t k = 0; k < count; ++k) {
    counts_.push_back(float(counts[k]));
    reaches_.push_back(float(std::sqrt(longest[k])));
    spreads_.push_back(longest[k] > 0 ? float(totals[k] / counts[k] / longest[k]) : 0.0f);
  }
}

std::vector<double> Cells::ceilings(const std::vector<std::size_t>& rows,
                                    const Execution& execution) const {
  constexpr std::size_t task_rows = 256;
  constexpr double slack = 1.01;  // covers rounding, that of the means too
  const Kernels& kernels = select_kernels<Kernels>();
  const PointsView points = points_.view();
  const CellsView view{size(), means_.data(), counts_.data(), reaches_.data(), spreads_.data()};
  std::vector<double> result(rows.size());
  parallel_for(execution, (rows.size() + task_rows - 1) / task_rows, [&](std::size_t task, int) {
    for (std::size_t k = task * task_rows; k < std::min(rows.size(), (task + 1) * task_rows); ++k) {
      result[k] = slack * kernels.bound_by_cells(points, rows[k], view);
    }
  });
  return result;
}

}  // namespace ecgcore::clustering

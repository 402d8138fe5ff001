// A table's rows as points, measured in radii.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels.hpp"

namespace ecgcore::clustering {

class Points {
 public:
  Points(const double* table, std::size_t rows, std::size_t columns,
         const std::vector<double>& radius);
  // Some of the points of `all`.
  Points(const Points& all, const std::vector<std::size_t>& rows);

  std::size_t rows() const { return rows_; }
  PointsView view() const { return {values_.data(), padded_rows_, units_.size()}; }
  const double* column(std::size_t index) const { return &values_[index * padded_rows_]; }
  // Each column's radius, in the table's own units.
  const std::vector<double>& units() const { return units_; }
  // Each point's squared distance from one of them.
  std::vector<double> squares_from(std::size_t row) const;
  // For each point, the first in its cell of a grid; with a `side` of zero, the first in its place.
  std::vector<std::size_t> first_alike(double side) const;

 private:
  std::size_t rows_;
  std::size_t padded_rows_;
  std::vector<double> units_;
  std::vector<double> values_;
};

// The points' mean, and orthonormal directions in order of falling variance.
struct PrincipalAxes {
  explicit PrincipalAxes(const Points& points);

  std::vector<double> origin;
  std::vector<std::vector<double>> directions;
  std::vector<double> variances;
};

}  // namespace ecgcore::clustering

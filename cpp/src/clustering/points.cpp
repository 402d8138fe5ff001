#include "points.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <stdexcept>

namespace ecgcore::clustering {
namespace {

using Matrix = std::vector<std::vector<double>>;

constexpr double far_away = 1e100;
// MATLAB widens a constant column by this much to each side, relative to 1 + its magnitude.
constexpr double constant_margin = 1e-4;
// Any orthonormal axes give the right centres, and good ones only give them sooner.
constexpr std::size_t covariance_rows = 4096;
constexpr int jacobi_sweeps = 6;

void rotate(double& first, double& second, double cosine, double sine) {
  const double turned = cosine * first - sine * second;
  second = sine * first + cosine * second;
  first = turned;
}

// Diagonalises a symmetric matrix in place by Jacobi's method; returns its eigenvectors as rows.
Matrix diagonalise(Matrix& matrix) {
  const std::size_t size = matrix.size();
  Matrix vectors(size, std::vector<double>(size));
  for (std::size_t i = 0; i < size; ++i) vectors[i][i] = 1;
  for (int sweep = 0; sweep < jacobi_sweeps; ++sweep) {
    for (std::size_t p = 0; p < size; ++p) {
      for (std::size_t q = p + 1; q < size; ++q) {
        if (matrix[p][q] == 0) continue;
        const double angle = std::atan(2 * matrix[p][q] / (matrix[q][q] - matrix[p][p])) / 2;
        const double cosine = std::cos(angle), sine = std::sin(angle);
        for (auto& row : matrix) rotate(row[p], row[q], cosine, sine);
        for (std::size_t i = 0; i < size; ++i) {
          rotate(matrix[p][i], matrix[q][i], cosine, sine);
          rotate(vectors[p][i], vectors[q][i], cosine, sine);
        }
      }
    }
  }
  return vectors;
}

}  // namespace

Points::Points(const double* table, std::size_t rows, std::size_t columns,
               const std::vector<double>& radius)
    : rows_(rows),
      padded_rows_(padded(rows)),
      units_(columns),
      values_(padded_rows_ * columns, far_away) {
  for (std::size_t c = 0; c < columns; ++c) {
    double* values = &values_[c * padded_rows_];
    for (std::size_t row = 0; row < rows; ++row) values[row] = table[row * columns + c];
    if (!std::all_of(values, values + rows, [](double value) { return std::isfinite(value); })) {
      throw std::invalid_argument("the table holds NaN or infinity; drop or fill those rows");
    }
    const auto [lowest, highest] = std::minmax_element(values, values + rows);
    const double low = *lowest;
    const double range =
        *highest > low ? *highest - low : 2 * constant_margin * (1 + std::abs(low));
    units_[c] = range * radius[radius.size() == 1 ? 0 : c];
    if (!std::isnormal(units_[c])) {
      throw std::invalid_argument("a column's range is too large or too small; rescale it");
    }
    for (std::size_t row = 0; row < rows; ++row) values[row] = (values[row] - low) / units_[c];
  }
}

Points::Points(const Points& all, const std::vector<std::size_t>& rows)
    : rows_(rows.size()),
      padded_rows_(padded(rows_)),
      units_(all.units_),
      values_(padded_rows_ * units_.size(), far_away) {
  for (std::size_t c = 0; c < units_.size(); ++c) {
    for (std::size_t k = 0; k < rows_; ++k) values_[c * padded_rows_ + k] = all.column(c)[rows[k]];
  }
}

std::vector<double> Points::squares_from(std::size_t row) const {
  std::vector<double> squares(rows_);
  for (std::size_t c = 0; c < units_.size(); ++c) {
    const double *const values = column(c), own = values[row];
    for (std::size_t k = 0; k < rows_; ++k) squares[k] += (values[k] - own) * (values[k] - own);
  }
  return squares;
}

std::vector<std::size_t> Points::first_alike(double side) const {
  const auto key = [&](std::size_t c, std::size_t row) {
    if (side > 0) return std::uint64_t(std::int64_t(column(c)[row] / side));
    std::uint64_t bits;
    std::memcpy(&bits, column(c) + row, sizeof bits);
    return bits;
  };
  std::vector<std::uint64_t> hashes(rows_);
  for (std::size_t c = 0; c < units_.size(); ++c) {
    for (std::size_t row = 0; row < rows_; ++row) {
      const std::uint64_t bits = key(c, row);
      const std::uint64_t mixed = (hashes[row] ^ bits ^ bits >> 32) * 0x9e3779b97f4a7c15;
      hashes[row] = mixed ^ mixed >> 29;
    }
  }
  const auto alike = [&](std::size_t a, std::size_t b) {
    bool same = hashes[a] == hashes[b];
    for (std::size_t c = 0; same && c < units_.size(); ++c) same = key(c, a) == key(c, b);
    return same;
  };
  std::size_t size = 2;
  while (size < 2 * rows_) size *= 2;
  std::vector<std::size_t> table(size, rows_), firsts(rows_);  // an open hash table of rows
  for (std::size_t row = 0; row < rows_; ++row) {
    std::size_t slot = hashes[row] & (size - 1);
    while (table[slot] < rows_ && !alike(table[slot], row)) slot = (slot + 1) & (size - 1);
    firsts[row] = table[slot] = std::min(table[slot], row);
  }
  return firsts;
}

PrincipalAxes::PrincipalAxes(const Points& points) {
  const std::size_t rows = points.rows(), columns = points.view().columns;
  for (std::size_t c = 0; c < columns; ++c) {
    origin.push_back(std::accumulate(points.column(c), points.column(c) + rows, 0.0) /
                     double(rows));
  }
  const std::size_t sampled = std::min(rows, covariance_rows);
  Matrix covariance(columns, std::vector<double>(columns));
  std::vector<double> offset(columns);
  for (std::size_t i = 0; i < sampled; ++i) {
    for (std::size_t c = 0; c < columns; ++c) {
      offset[c] = points.column(c)[i * rows / sampled] - origin[c];
    }
    for (std::size_t p = 0; p < columns; ++p) {
      for (std::size_t q = 0; q < columns; ++q) covariance[p][q] += offset[p] * offset[q];
    }
  }
  const Matrix vectors = diagonalise(covariance);
  std::vector<std::size_t> order(columns);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return covariance[a][a] > covariance[b][b]; });
  for (const std::size_t axis : order) {
    directions.push_back(vectors[axis]);
    variances.push_back(std::max(0.0, covariance[axis][axis] / double(sampled)));
  }
}

}  // namespace ecgcore::clustering

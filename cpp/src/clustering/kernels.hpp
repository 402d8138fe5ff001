// The vectorised loops of subtractive clustering; see ../dispatch.hpp.
#pragma once

#include <cstddef>

namespace ecgcore::clustering {

// A point adds exp(-steepness d^2) to the potential at distance d, in radii.
constexpr double steepness = 4.0;
// Arrays with an entry per point are padded to a multiple of this.
constexpr std::size_t block_rows = 64;
constexpr std::size_t padded(std::size_t rows) {
  return (rows + block_rows - 1) / block_rows * block_rows;
}
constexpr std::size_t max_degree = 127;

// Points stored by column. The padding is so far away that it adds nothing to any sum.
struct PointsView {
  const double* values;
  std::size_t padded_rows;
  std::size_t columns;
};

// Groups of points: their means, and their offsets from those.
struct CellsView {
  std::size_t count;   // padded
  const float* means;  // by column
  const float* counts;
  const float* reaches;  // the longest offset
  const float* spreads;  // the mean squared offset, over the square of the longest
};

// A run of series terms: one product over the later axes, times each of the first axis's
// polynomials below `length`. The product is that of the latest stem one level up, times one more
// polynomial; the stem at level 0 has no polynomial.
struct Stem {
  std::size_t level;
  std::size_t polynomial;
  std::size_t length;
};

struct Axis {
  const double* direction;  // a unit vector, one entry per column
  double decay;             // the ratio of one degree's weight to the previous one's
  std::size_t degrees;      // how many polynomials are used, from degree 0
};

struct SeriesView {
  const double* origin;
  const Axis* axes;  // one per column
  const Stem* stems;
  std::size_t stem_count;
  std::size_t polynomial_count;
  double scale;
};

// How many doubles of scratch space the series kernels need.
constexpr std::size_t scratch_size(std::size_t polynomial_count, std::size_t columns) {
  return (2 * polynomial_count + columns + 1) * block_rows;
}
// Moments are summed lane by lane, in this many slots each.
constexpr std::size_t moment_slots = 8;

struct Kernels {
  static constexpr std::size_t targets_per_pass = 4;

  // Sums the potentials of `targets_per_pass` points over all points.
  void (*sum_potentials)(PointsView points, const std::size_t* targets, double* potentials);
  // Returns an upper bound of a point's potential; see cells.hpp.
  double (*bound_by_cells)(PointsView points, std::size_t target, CellsView cells);
  // Adds a centre's share to `taken`, and lowers `nearest` to the squared distance from it.
  void (*apply_center)(PointsView points, std::size_t center, double potential, double squash,
                       double* taken, double* nearest);
  // Adds each term's values at the points from `first` to `last` to its slots.
  void (*sum_moments)(PointsView points, std::size_t first, std::size_t last, SeriesView series,
                      double* scratch, double* slots);
  // Gives each point's sum of terms times moments, and its sum of squared terms.
  void (*evaluate_series)(PointsView points, std::size_t first, std::size_t last, SeriesView series,
                          const double* moments, double* scratch, double* estimates,
                          double* captured);

  static const Kernels baseline, avx2, avx512;
};

}  // namespace ecgcore::clustering

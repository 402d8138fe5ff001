#pragma once

#include <cstddef>
#include <cstdint>

namespace ecgcore::families {

// A lead's part of a point has this many values: whole vectors.
inline constexpr std::size_t lead_width = 24;

// Rows that lie one after another. `width` is a multiple of `lead_width`.
struct Points {
  const double* values;
  std::size_t count, width;
};

// Some of the points, by their rows.
struct Chosen {
  Points points;
  const std::uint32_t* rows;
  std::size_t count;
};

// Each gives a number for each chosen point, or takes one.
struct Kernels {
  void (*dots)(const Chosen&, const double* with, double* products);
  void (*distances)(const Chosen&, const double* from, double* squares);
  void (*weighted_sum)(const Chosen&, const double* weights, double* sum);
  // Writes `lead_width` rounded values: `scale` times the product of an outline and a matrix.
  void (*map_outline)(const std::int8_t* outline, std::size_t bins, const double* map, double scale,
                      double* point);
  static const Kernels baseline, avx2, avx512;
};

}  // namespace ecgcore::families

#pragma once

#include <cstddef>

namespace ecgcore::stretches {

// The most floats that a vector of any instruction set holds.
inline constexpr std::size_t most_lanes = 16;

struct alignas(64) VectorSlot {
  float lanes[most_lanes];
};

struct Range {
  double low, high;  // of the finite values
  bool whole;        // whether all are finite
};

// One output: the sum of the products of some inputs in a row with as many weights.
struct Sum {
  std::size_t first_input, first_weight;
};

// Rows that lie one after another. Their number and their length are multiples of `most_lanes`.
struct Rows {
  float* values;
  std::size_t length;
};

// Samples that will soon be read.
struct Upcoming {
  const double* values = nullptr;
  std::size_t count = 0;
};

struct Filtering {
  const Sum* sums;
  const float* weights;
  std::size_t taps;  // a multiple of 4
  std::size_t rows, inputs, outputs;
  Rows from, to;
  VectorSlot* scratch;  // a slot per input
  Upcoming upcoming;
};

struct Kernels {
  Range (*finite_range)(const double* values, std::size_t count);
  void (*scale)(const double* values, std::size_t count, double origin, double gain, float* out);
  void (*filter)(const Filtering&);
  static const Kernels baseline, avx2, avx512;
};

}  // namespace ecgcore::stretches

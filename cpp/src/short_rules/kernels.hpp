// The vectorised steps of fitting short rules. They work on a block of rows stored by column.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ecgcore::short_rules {

constexpr std::size_t block_rows = 256;
// An odd number of cache lines between columns spreads them over the cache's sets.
constexpr std::size_t stride = block_rows + 16;

struct FlatSet {
  std::size_t column;
  float foot, slope;
  const float* members;  // null for a ramp
};

// A `Model` as the kernels read it. Rules after the first `fitted` are only candidates.
struct Tables {
  std::size_t outputs, set_count, rule_count, fitted;
  const FlatSet* sets;
  const std::int32_t* conditions;
  const std::size_t* starts;  // of each rule in `conditions`, and then their end
  const float* constants;     // outputs, padded to whole tiles, x fitted
  const float* precisions;    // per output for the squared loss; null for cross-entropy
};

// Each member points to columns that lie `stride` apart, padded to whole tiles.
struct Block {
  std::size_t rows;
  const float *x, *targets, *weights;
  const float* mean_targets;  // one number per output
  float* degrees;             // per set: its own, then that of its "not"
  float* strengths;           // per rule
  float* scores;              // per output
  float* slopes;              // per output: the loss's derivative by the score
  float* curvatures;          // per output: its second derivative
  float* spare;               // one per rule and per set, and two more
};

// What a block adds to. A null table is not computed, nor are `ramps` along with `effects`.
struct Sums {
  double* losses;    // per output: squared errors; or in the first, the cross-entropy
  double* gradient;  // outputs x rules, padded
  // Per set, over the rows on its slope: the loss's derivative by the degree, and that times the
  // degree; then the second derivative, and that times the squared distance from one half.
  double* ramps;
  double* hessian;  // outputs x rules x fitted, padded
  double* squares;  // outputs x rules: each rule's own second derivative
  double* effects;  // outputs x rules: the strength's covariance with the target
};

// The slope and the curvature for each of two outputs.
using Quad = float __attribute__((vector_size(16)));

struct Histogram {
  std::size_t columns, quads;
  const std::uint32_t* first_bins;  // per column
  Quad* sums;                       // bins x quads
};

struct Kernels {
  void (*fire)(const Tables&, const Block&);
  // Follows `fire` with the scores, the loss and its derivatives.
  void (*propagate)(const Tables&, const Block&, const Sums&);
  // Adds each row's derivatives (rows x quads), as a rule of these strengths feels them, to the
  // row's bins (rows x columns).
  void (*count)(const Histogram&, std::size_t rows, const float* strengths, const Quad* derivatives,
                const std::uint8_t* bins);

  static const Kernels baseline, avx2, avx512;
};

}  // namespace ecgcore::short_rules

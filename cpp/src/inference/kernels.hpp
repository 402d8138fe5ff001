#pragma once

#include "inference/batch.hpp"

namespace ecgcore::fuzzy {

// Room for one vector of any instruction set.
struct alignas(64) VectorSlot {
  double lanes[8];
};

// Some rows of a table. `scratch` has a slot per input, result and output sample, and the
// working memory of the premises.
struct Block {
  const double* x;
  std::size_t rows;
  double* results;
  VectorSlot* scratch;
};

struct Kernels {
  void (*sugeno)(const Sugeno<double>&, const Block&);
  void (*mamdani)(const Mamdani&, const Block&);
  void (*fire)(const Premises<double>&, const Block&);
  void (*strengths)(const Premises<double>&, const Block&);
  static const Kernels baseline, avx2, avx512;
};

}  // namespace ecgcore::fuzzy

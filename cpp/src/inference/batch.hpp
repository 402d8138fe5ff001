// Evaluates fuzzy systems on whole tables, with SIMD lanes and threads across the rows.
#pragma once

#include <cstddef>

#include "ecgcore/sugeno.hpp"
#include "threads.hpp"

namespace ecgcore::fuzzy {

enum class Defuzzifier : std::uint8_t { centroid, bisector, mom, som, lom };

struct Mamdani {
  Premises<double> premises;
  // A row of `terms` is an output set sampled evenly over the output's range, ends included.
  Consequents<double> consequents;
  Operator implication;
  Defuzzifier defuzzifier;
};

// `x` is rows by inputs, and `y` rows by outputs.
void evaluate_rows(const Sugeno<double>& system, const double* x, std::size_t rows, double* y,
                   const Execution& execution = {});
void evaluate_rows(const Mamdani& system, const double* x, std::size_t rows, double* y,
                   const Execution& execution = {});

// `shares` is rows by rules; a row sums to one, or to zero if no rule fires.
void fire_rows(const Premises<double>& premises, const double* x, std::size_t rows, double* shares,
               const Execution& execution = {});

// The same before they are made to sum to one, as `Inference::fire` gives them.
void strengths_of_rows(const Premises<double>& premises, const double* x, std::size_t rows,
                       double* strengths, const Execution& execution = {});

}  // namespace ecgcore::fuzzy

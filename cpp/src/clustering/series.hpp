// Every point's potential, with a bound on its error, in time linear in the number of points.
//
// Mehler's formula writes the Gaussian as exp(-4 |x - y|^2) = sum over terms of f(x) f(y), where
// each f is an envelope times one Hermite polynomial per axis. Keeping the weightiest terms and
// summing f(y) over the points once (the moments) gives all potentials. The f(x)^2 of all terms sum
// to 1, so what the dropped ones hold, r(x)^2, is known; by Cauchy-Schwarz the potential at x is
// then off by at most r(x) times the sum of r(y).
#pragma once

#include <cstddef>
#include <vector>

#include "../threads.hpp"
#include "points.hpp"

namespace ecgcore::clustering {

struct Potentials {
  std::vector<double> estimates;
  std::vector<double> errors;  // zero where the estimate is the exact sum
};

// Bounds the potentials of a few points that lie close together. A series that is fitted to them
// alone leaves r(x) so small that r(y) may be taken as 1, and far points need not be summed.
Potentials bound_nearby(const Points& points, const std::vector<std::size_t>& rows,
                        std::size_t max_terms, const Execution& execution);

Potentials bound_potentials(const Points& points, const PrincipalAxes& axes, std::size_t max_terms,
                            const Execution& execution);

}  // namespace ecgcore::clustering

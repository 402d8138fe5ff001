// Groups beats by halving them along the direction in which they differ most, again and again.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "families/kernels.hpp"
#include "families/outline.hpp"

namespace ecgcore::families {

// Points and centres are whole numbers, so their products are exact in any order. The usual beat
// has this size.
inline constexpr double unit = 1024;
// Squared, and against the usual beat's size.
inline constexpr double rounding_distance = 0.003;
// A point's values beyond its outline's are 0.
static_assert(outline_bins <= lead_width);

// The beats of one label. No family mixes two.
struct Kind {
  Points points;
  const double* weights;  // all above 0
};

// Writes one lead's part of a point: the outline times `map`, which has a row of `lead_width` for
// each bin, and times `size` over the unit.
void place_outline(const std::int8_t* outline, const double* map, double size, double* point);

// Returns the centres of each kind's families, end to end.
std::vector<std::vector<double>> find_centres(const std::vector<Kind>& kinds, double least_gain,
                                              std::size_t most_families);

// Writes each point's nearest centre, and the squared distance to it against the unit's square.
void find_nearest(const Points& points, const Points& centres, std::int64_t* nearest,
                  double* distances);

}  // namespace ecgcore::families

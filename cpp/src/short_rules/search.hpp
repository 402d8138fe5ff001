// Chooses short rules: forward selection with backward pruning, after MARS (Friedman, 1991), over
// ramps that all rules share and that are tuned as the rules are found.
#pragma once

#include "short_rules/objective.hpp"

namespace ecgcore::short_rules {

struct Limits {
  std::size_t rules = 30;  // the base level is one of them
  std::size_t conditions = 3;
  double least_gain = 6;  // the chi squared that a rule must earn
  int rounds = 2;         // of growing beyond the limit and pruning back
};

// Finds rules on the rows of `few`, and keeps those that do best on the rows of `many`.
Model search(const std::vector<Column>& columns, Objective& few, Objective& many,
             const Limits& limits, std::uint64_t seed);

}  // namespace ecgcore::short_rules

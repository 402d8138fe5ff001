// Removes from short rules what does not earn its place.
#pragma once

#include "short_rules/objective.hpp"

namespace ecgcore::short_rules {

// Removes rules, the least significant first, until at most `most` are left and each has a Wald
// statistic of `least_gain`. The base level stays.
void prune(Model& model, Objective& objective, std::size_t most, double least_gain);

// Where "A and B" mostly cancels "A", says the same by "A and not B" and a smaller "A".
void undo_cancellations(Model& model);

// Holds at zero each constant whose Wald statistic is below `least_gain`, so that a rule speaks
// only of the outputs that it bears on.
void silence(Model& model, Objective& objective, double least_gain);

void remove_unused_sets(Model& model);

}  // namespace ecgcore::short_rules

// Fits the constants and the ramps of given rules, and removes what does not earn its place.
#pragma once

#include <optional>

#include "short_rules/objective.hpp"

namespace ecgcore::short_rules {

// Takes up to `steps` steps of L-BFGS (Nocedal, 1980), preconditioned by the second derivatives.
// `after_step` is given the model's error, and returns whether to go on.
void tune(Model& model, Objective& objective, int steps,
          const std::function<bool(double)>& after_step = {});

struct Tuned {
  Model model;
  std::vector<double> training, checking;  // the errors after each step
  std::size_t best_step = 0;
};

// Tunes a copy, and keeps the step that does best on `checking`, or else the last. Stops after
// `patience` steps with no new lowest error, unless that is zero.
Tuned tune_checked(Model model, Objective& objective, const std::optional<Data>& checking,
                   int steps, int patience, const std::function<void()>& after_step);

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

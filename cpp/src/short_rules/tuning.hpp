// Fits the constants and the ramps of given rules.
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

}  // namespace ecgcore::short_rules

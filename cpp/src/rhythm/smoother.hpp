// Weighing each judgement with those before and after it.
#pragma once

#include <cmath>
#include <cstddef>

namespace ecgcore::rhythm {

// Writes what its neighbours add to each of a sequence of log odds: the forward and backward
// messages of a two-state Markov chain that changes state with the chance `change` at each step.
inline void neighbours_odds(const double* odds, std::size_t count, double change, double* added) {
  // Long stretches have the same odds, and there the message soon stops changing.
  double last_belief = NAN, last_message = 0;
  const auto passed_on = [&](double message, double own) {
    if (message + own == last_belief) return last_message;
    last_belief = message + own;
    const double ratio = std::exp(std::fmin(last_belief, 50.0));
    return last_message = std::log((ratio * (1 - change) + change) / (ratio * change + 1 - change));
  };
  double message = 0;
  for (std::size_t i = 0; i < count; ++i) {
    added[i] = message;
    message = passed_on(message, odds[i]);
  }
  message = 0;
  for (std::size_t i = count; i-- > 0;) {
    added[i] += message;
    message = passed_on(message, odds[i]);
  }
}

}  // namespace ecgcore::rhythm

// Weighing each judgement with those before and after it.
#pragma once

#include <cmath>
#include <cstddef>

namespace ecgcore::rhythm {

// Writes what its neighbours add to each of a sequence of log odds: the forward and backward
// messages of a two-state Markov chain that changes state with the chance `change` at each step.
inline void neighbours_odds(const double* odds, std::size_t count, double change, double* added) {
  const auto passed_on = [=](double message, double own) {
    const double belief = std::exp(std::fmin(message + own, 50.0));
    return std::log((belief * (1 - change) + change) / (belief * change + 1 - change));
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

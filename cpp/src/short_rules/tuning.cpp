#include "short_rules/tuning.hpp"

#include <deque>
#include <numeric>

#include "anfis/cholesky.hpp"

namespace ecgcore::short_rules {
namespace {

using std::size_t;
using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add(Vector& total, double factor, const Vector& values) {
  for (size_t k = 0; k < total.size(); ++k) total[k] += factor * values[k];
}

Model moved(Model model, double length, const Vector& direction) {
  auto next = direction.begin();
  for (double& constant : model.constants) constant += length * *next++;
  for (Set& set : model.sets) {
    set.shift += length * *next++;
    set.stretch += length * *next++;
  }
  return model;
}

// An estimate of the inverse Hessian: the curvatures at the start, corrected by the last steps.
class InverseHessian {
 public:
  InverseHessian(const Evaluation& start, const anfis::Blas& blas)
      : factors_(start.factors), ramp_curvatures_(start.ramp_curvatures), blas_(blas) {}

  void learn(Vector step, Vector change) {
    constexpr size_t memory = 12;
    const double curvature = dot(step, change);
    if (!(curvature > 1e-12)) return;
    scale_ = curvature / dot(change, preconditioned(change));
    if (pairs_.size() == memory) pairs_.pop_front();
    pairs_.push_back({std::move(step), std::move(change), curvature});
  }

  Vector times(Vector values) const {
    Vector shares(pairs_.size());
    for (size_t k = pairs_.size(); k-- > 0;) {
      shares[k] = dot(pairs_[k].step, values) / pairs_[k].curvature;
      add(values, -shares[k], pairs_[k].change);
    }
    values = preconditioned(values);
    for (double& value : values) value *= scale_;
    for (size_t k = 0; k < pairs_.size(); ++k) {
      add(values, shares[k] - dot(pairs_[k].change, values) / pairs_[k].curvature, pairs_[k].step);
    }
    return values;
  }

 private:
  Vector preconditioned(Vector values) const {
    const size_t outputs = factors_.size(), constants = values.size() - ramp_curvatures_.size();
    Vector side(constants / outputs);
    for (size_t o = 0; o < outputs; ++o) {
      for (size_t r = 0; r < side.size(); ++r) side[r] = values[r * outputs + o];
      anfis::solve(factors_[o].data(), int(side.size()), side.data(), 1, blas_);
      for (size_t r = 0; r < side.size(); ++r) values[r * outputs + o] = side[r];
    }
    for (size_t k = constants; k < values.size(); ++k) values[k] /= ramp_curvatures_[k - constants];
    return values;
  }

  struct Pair {
    Vector step, change;
    double curvature;
  };
  std::vector<Vector> factors_;
  Vector ramp_curvatures_;
  anfis::Blas blas_;
  std::deque<Pair> pairs_;
  double scale_ = 1;
};

// Constants that are far off would send the ramps to the ends of their ranges, where they stick.
// With the ramps held, one Newton step gives the constants of least squares.
void solve_constants(Model& model, Objective& objective) {
  objective.estimate_noise(objective.evaluate(model, Wanted::value));
  const Evaluation here = objective.evaluate(model, Wanted::curvature);
  Vector gradient = here.gradient;
  std::fill(gradient.begin() + std::ptrdiff_t(model.constants.size()), gradient.end(), 0.0);
  model = moved(model, -1, InverseHessian(here, objective.blas).times(gradient));
}

}  // namespace

void tune(Model& model, Objective& objective, int steps,
          const std::function<bool(double)>& after_step) {
  constexpr int most_trials = 8;
  constexpr double sufficient_share = 1e-4, least_fall = 1e-3;
  const bool has_noise = objective.loss == Loss::squared;
  if (has_noise) objective.estimate_noise(objective.evaluate(model, Wanted::value));
  Evaluation here = objective.evaluate(model, Wanted::curvature);
  InverseHessian inverse(here, objective.blas);
  double assumed_error = objective.error(here);
  for (bool settled = false; steps > 0 && !settled; --steps) {
    // The penalties weigh against the noise, so that is estimated again once it proves smaller.
    if (has_noise && objective.error(here) < 0.7 * assumed_error) {
      assumed_error = objective.error(here);
      objective.estimate_noise(here);
      here = objective.evaluate(model, Wanted::curvature);
      inverse = InverseHessian(here, objective.blas);
    }
    const Vector ascent = inverse.times(here.gradient);
    const double promise = dot(ascent, here.gradient);
    double length = 1;
    settled = true;
    for (int trial = 0; trial < most_trials && promise > least_fall; ++trial) {
      Model next = moved(model, -length, ascent);
      Evaluation there = objective.evaluate(next, Wanted::gradient);
      const double fall = here.value - there.value;
      if (fall >= sufficient_share * length * promise) {
        Vector step(ascent.size()), change = there.gradient;
        add(step, -length, ascent);
        add(change, -1, here.gradient);
        inverse.learn(std::move(step), std::move(change));
        model = std::move(next);
        here = std::move(there);
        settled = false;
        break;
      }
      // Try the lowest point of the parabola through what is known.
      const double share = length * promise / (2 * (length * promise - fall));
      length *= share > 0.1 ? std::min(share, 0.5) : 0.1;
    }
    if (after_step && !after_step(objective.error(here))) return;
  }
}

Tuned tune_checked(Model model, Objective& objective, const std::optional<Data>& checking,
                   int steps, int patience, const std::function<void()>& after_step) {
  std::optional<Objective> judge;
  if (checking) {
    judge.emplace(*checking, objective.loss, Penalties{}, objective.blas, objective.execution);
  }
  if (objective.loss == Loss::squared && steps > 0) solve_constants(model, objective);
  Tuned result{model, {}, {}};
  size_t lowest = 0;
  tune(model, objective, steps, [&](double error) {
    result.training.push_back(error);
    if (judge) result.checking.push_back(judge->error(judge->evaluate(model, Wanted::value)));
    const Vector& errors = judge ? result.checking : result.training;
    const size_t step = errors.size() - 1;
    if (errors[step] < errors[lowest]) lowest = step;
    if (!judge || lowest == step) result.model = model, result.best_step = step;
    if (after_step) after_step();
    return !patience || step - lowest < size_t(patience);
  });
  return result;
}

}  // namespace ecgcore::short_rules

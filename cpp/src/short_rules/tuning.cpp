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

// The covariances of each output's constants, with which one can be set to zero and the others
// made up for it without another pass over the rows (Hassibi and Stork, 1993).
class Covariances {
 public:
  Covariances(Model& model, Objective& objective) : model_(model), size_(model.rules.size()) {
    for (const Vector& factor : objective.evaluate(model, Wanted::curvature).factors) {
      Vector& inverse = inverses_.emplace_back(size_ * size_);
      for (size_t r = 0; r < size_; ++r) inverse[r * size_ + r] = 1;
      anfis::solve(factor.data(), int(size_), inverse.data(), int(size_), objective.blas);
    }
  }

  double wald(size_t rule, size_t output) const {
    const size_t k = rule * model_.outputs + output;
    if (model_.held[k]) return 0;
    return std::pow(model_.constants[k], 2) / inverses_[output][rule * size_ + rule];
  }

  void hold_at_zero(size_t rule, size_t output) {
    const size_t k = rule * model_.outputs + output;
    if (model_.held[k]) return;
    Vector& inverse = inverses_[output];
    const Vector column(&inverse[rule * size_], &inverse[rule * size_] + size_);
    const double excess = model_.constants[k] / column[rule];
    for (size_t a = 0; a < size_; ++a) {
      const size_t other = a * model_.outputs + output;
      if (!model_.held[other]) model_.constants[other] -= excess * column[a];
      for (size_t b = 0; b < size_; ++b) {
        inverse[a * size_ + b] -= column[a] * column[b] / column[rule];
      }
    }
    model_.constants[k] = 0;
    model_.held[k] = true;
  }

 private:
  Model& model_;
  size_t size_;
  std::vector<Vector> inverses_;
};

void remove_silent_rules(Model& model) {
  Model kept{model.outputs, model.sets, {}, {}, {}};
  for (size_t r = 0; r < model.rules.size(); ++r) {
    const auto first = std::ptrdiff_t(r * model.outputs), end = first + int(model.outputs);
    if (!std::count(model.held.begin() + first, model.held.begin() + end, 0)) continue;
    kept.rules.push_back(model.rules[r]);
    for (auto k = size_t(first); k < size_t(end); ++k) {
      kept.constants.push_back(model.constants[k]);
      kept.held.push_back(model.held[k]);
    }
  }
  model = std::move(kept);
  remove_unused_sets(model);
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

void prune(Model& model, Objective& objective, size_t most, double least_gain) {
  constexpr int steps_between = 4;
  for (;;) {
    Covariances covariances(model, objective);
    size_t left = model.rules.size();
    std::vector<bool> gone(left);
    // The ramps are tuned again after each few removals.
    for (size_t quota = 1 + left / 20; quota > 0; --quota, --left) {
      size_t weakest = 0;
      double least = HUGE_VAL;
      for (size_t r = 0; r < gone.size(); ++r) {
        if (gone[r] || model.rules[r].empty()) continue;
        double statistic = 0;
        for (size_t o = 0; o < model.outputs; ++o) statistic += covariances.wald(r, o);
        if (statistic < least) least = statistic, weakest = r;
      }
      if (least == HUGE_VAL || (left <= most && least >= least_gain)) break;
      for (size_t o = 0; o < model.outputs; ++o) covariances.hold_at_zero(weakest, o);
      gone[weakest] = true;
    }
    if (left == gone.size()) return;
    remove_silent_rules(model);
    tune(model, objective, steps_between);
  }
}

void undo_cancellations(Model& model) {
  const size_t outputs = model.outputs;
  for (size_t r = 0; r < model.rules.size(); ++r) {
    for (size_t c = 0; c < model.rules[r].size(); ++c) {
      Conditions rest = model.rules[r];
      rest.erase(rest.begin() + std::ptrdiff_t(c));
      const auto is_rest = [&](const Conditions& rule) {
        return std::is_permutation(rule.begin(), rule.end(), rest.begin(), rest.end());
      };
      const auto parent = std::find_if(model.rules.begin(), model.rules.end(), is_rest);
      if (rest.empty() || parent == model.rules.end()) continue;
      double* const own = &model.constants[r * outputs];
      double* const wider = &model.constants[size_t(parent - model.rules.begin()) * outputs];
      double change = 0;  // in the sum of the squares
      for (size_t o = 0; o < outputs; ++o) change += own[o] * (own[o] + 2 * wider[o]);
      if (change >= 0) continue;
      model.rules[r][c] *= -1;
      for (size_t o = 0; o < outputs; ++o) wider[o] += own[o], own[o] *= -1;
    }
  }
}

void silence(Model& model, Objective& objective, double least_gain) {
  const size_t outputs = model.outputs;
  if (outputs == 1) return;
  for (size_t r = 0; objective.loss == Loss::cross_entropy && r < model.rules.size(); ++r) {
    // Only differences between classes count, so the middle one may as well be zero.
    double* const constants = &model.constants[r * outputs];
    Vector sorted(constants, constants + outputs);
    std::sort(sorted.begin(), sorted.end());
    const double below = sorted[(outputs - 1) / 2], above = sorted[outputs / 2];
    const double middle = std::abs(below) < std::abs(above) ? below : above;
    for (size_t o = 0; o < outputs && !model.rules[r].empty(); ++o) {
      constants[o] -= middle;
      model.held[r * outputs + o] = constants[o] == 0;
    }
  }
  Covariances covariances(model, objective);
  for (size_t o = 0; o < outputs; ++o) {
    for (;;) {
      size_t weakest = 0;
      double least = least_gain;
      for (size_t r = 0; r < model.rules.size(); ++r) {
        if (model.rules[r].empty() || model.held[r * outputs + o]) continue;
        if (covariances.wald(r, o) < least) least = covariances.wald(r, o), weakest = r;
      }
      if (least == least_gain) break;
      covariances.hold_at_zero(weakest, o);
    }
  }
  remove_silent_rules(model);
}

void remove_unused_sets(Model& model) {
  std::vector<std::int32_t> numbers(model.sets.size());
  std::vector<Set> used;
  for (Conditions& rule : model.rules) {
    for (std::int32_t& condition : rule) {
      std::int32_t& number = numbers[set_of(condition)];
      if (!number) {
        used.push_back(model.sets[set_of(condition)]);
        number = std::int32_t(used.size());
      }
      condition = condition < 0 ? -number : number;
    }
  }
  model.sets = std::move(used);
}

}  // namespace ecgcore::short_rules

#include "short_rules/pruning.hpp"

#include "anfis/cholesky.hpp"
#include "short_rules/tuning.hpp"

namespace ecgcore::short_rules {
namespace {

using std::size_t;
using Vector = std::vector<double>;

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

// Returns a rule's position, or the number of rules if it is not among them.
size_t find_rule(const Model& model, const Conditions& wanted) {
  const auto matches = [&](const Conditions& rule) {
    return std::is_permutation(rule.begin(), rule.end(), wanted.begin(), wanted.end());
  };
  return size_t(std::find_if(model.rules.begin(), model.rules.end(), matches) -
                model.rules.begin());
}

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
      const Conditions rest = without(model.rules[r], c);
      const size_t parent = find_rule(model, rest);
      if (rest.empty() || parent == model.rules.size()) continue;
      double* const own = &model.constants[r * outputs];
      double* const wider = &model.constants[parent * outputs];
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

#include "short_rules/search.hpp"

#include <numeric>
#include <random>
#include <set>

#include "anfis/cholesky.hpp"
#include "short_rules/proposals.hpp"
#include "short_rules/pruning.hpp"
#include "short_rules/tuning.hpp"

namespace ecgcore::short_rules {
namespace {

using std::size_t;

constexpr size_t most_parents = 40, least_scouts = 2;
constexpr size_t shortlist_size = 48;
constexpr int steps_per_rule = 8;
constexpr double overgrowth = 1.3;
// What is harder to read must gain more: a new set, each condition, and a constant whose sign is
// against what the rule's rows show on their own.
constexpr double new_set_discount = 0.9, condition_discount = 0.95, contrary_discount = 0.6;
constexpr double gain_per_member = 3;  // of a group of categories, after the first

Conditions sorted(Conditions conditions) {
  std::sort(conditions.begin(), conditions.end());
  return conditions;
}

class Grower {
 public:
  Grower(const std::vector<Column>& columns, Objective& objective, const Limits& limits,
         double member_cost, std::uint64_t seed)
      : columns_(columns),
        objective_(objective),
        limits_(limits),
        proposer_(columns, objective, member_cost),
        random_(seed) {}

  // Adds the best rule that can be found; false if that gains too little.
  bool add_rule(Model& model) {
    Model trial = with_candidates(model);
    const size_t fitted = model.rules.size();
    const std::vector<Gain> gains = exact_gains(trial, fitted);
    size_t best = 0;
    double most = 0;
    for (size_t c = 0; c < gains.size(); ++c) {
      const Conditions& rule = trial.rules[fitted + c];
      const size_t s = set_of(rule.back());
      const bool is_new = s >= model.sets.size();
      // A scout's rule brings two new sets, and is the best of many more tries.
      const bool scouted = rule.size() > 1 && set_of(rule[0]) >= model.sets.size();
      const double gain = gains[c].chi_squared / (scouted ? 2 : 1);
      const double net = is_new ? proposer_.net_gain(gain, trial.sets[s]) : gain;
      const double merit =
          net * discount(rule.size(), is_new) * (gains[c].agreement < 0 ? contrary_discount : 1);
      if (net >= limits_.least_gain && merit > most) most = merit, best = c;
    }
    if (most == 0) return false;
    model.sets = trial.sets;
    model.add_rule(trial.rules[fitted + best]);
    remove_unused_sets(model);
    undo_cancellations(model);
    tune(model, objective_, steps_per_rule);
    return true;
  }

 private:
  struct Gain {
    double chi_squared = 0, agreement = 0;
  };

  static double discount(size_t conditions, bool new_set) {
    return std::pow(condition_discount, conditions) * (new_set ? new_set_discount : 1);
  }

  // The empty rule, and a random few of the rules, their parts and their near opposites.
  std::vector<Conditions> draw_parents(const Model& model) {
    std::set<Conditions> pool;
    for (const Conditions& rule : model.rules) {
      pool.insert(sorted(rule));
      for (size_t c = 0; c < rule.size(); ++c) {
        pool.insert({sorted(without(rule, c)), Conditions{rule[c]}, Conditions{-rule[c]}});
      }
    }
    std::vector<std::pair<std::uint64_t, Conditions>> lots;
    for (const Conditions& parent : pool) {
      if (parent.size() < limits_.conditions) {
        lots.emplace_back(parent.empty() ? 0 : random_(), parent);
      }
    }
    std::sort(lots.begin(), lots.end());
    std::vector<Conditions> parents;
    for (size_t p = 0; p < std::min(lots.size(), 1 + most_parents); ++p) {
      parents.push_back(lots[p].second);
    }
    return parents;
  }

  // Two inputs may matter only together, so halves of unused inputs, and single categories, are
  // tried as parents too.
  void add_scouts(Model& model, std::vector<Conditions>& parents) {
    std::vector<std::pair<std::uint64_t, std::int32_t>> lots;
    for (std::int32_t c = 0; c < std::int32_t(columns_.size()) && limits_.conditions > 1; ++c) {
      const auto on_column = [c](const Set& set) { return set.column == c; };
      if (columns_[size_t(c)].categories ||
          std::none_of(model.sets.begin(), model.sets.end(), on_column)) {
        lots.emplace_back(random_(), c);
      }
    }
    std::sort(lots.begin(), lots.end());
    lots.resize(std::min(lots.size(), 1 + most_parents + least_scouts - parents.size()));
    for (const auto& drawn : lots) {
      const std::int32_t c = drawn.second;
      const Column& column = columns_[size_t(c)];
      const std::vector<float>& knots = column.knots;
      if (column.categories > 1) {
        Set one{c, std::vector<float>(size_t(column.categories))};
        one.members[drawn.first % size_t(column.categories - 1)] = 1;
        const auto same = [&](const Set& s) { return s.column == c && s.members == one.members; };
        if (std::any_of(model.sets.begin(), model.sets.end(), same)) continue;
        model.sets.push_back(one);
      } else if (const size_t inner = knots.size() - 2; knots.size() >= 4) {
        const double foot = knots[1 + (inner - 1) * 3 / 8],
                     top = knots[inner - (inner - 1) * 3 / 8];
        model.sets.push_back(ramp(c, foot, top, knots[0], knots.back()));
      } else {
        continue;
      }
      parents.push_back({std::int32_t(model.sets.size())});
    }
  }

  // Appends the most promising rules, each beside the one with its last condition negated.
  Model with_candidates(Model model) {
    std::vector<Conditions> parents = draw_parents(model);
    add_scouts(model, parents);
    std::vector<Proposal> proposals = proposer_.propose(model, parents);
    std::vector<std::pair<double, size_t>> ranking;
    for (const Proposal& p : proposals) {
      ranking.emplace_back(-p.gain * discount(parents[p.parent].size(), !p.number), ranking.size());
    }
    std::sort(ranking.begin(), ranking.end());
    std::set<Conditions> known;
    for (const Conditions& rule : model.rules) known.insert(sorted(rule));
    for (size_t k = 0; k < std::min(ranking.size(), shortlist_size); ++k) {
      const Proposal& proposal = proposals[ranking[k].second];
      if (!proposal.number) model.sets.push_back(proposal.set);
      const auto number = proposal.number ? proposal.number : std::int32_t(model.sets.size());
      for (const std::int32_t condition : {number, -number}) {
        Conditions rule = parents[proposal.parent];
        rule.push_back(condition);
        if (known.insert(sorted(rule)).second) model.add_rule(rule);
      }
    }
    return model;
  }

  // Newton's gain for each candidate, with the fitted rules projected out.
  std::vector<Gain> exact_gains(const Model& trial, size_t fitted) {
    const size_t outputs = trial.outputs, count = trial.rules.size() - fitted;
    std::vector<Gain> gains(count);
    if (!count) return gains;
    const Evaluation at = objective_.evaluate(trial, Wanted::candidates, count);
    for (size_t o = 0; o < outputs; ++o) {
      std::vector<double> shares = at.crosses[o];
      anfis::solve(at.factors[o].data(), int(fitted), shares.data(), int(count), objective_.blas);
      for (size_t c = 0; c < count; ++c) {
        double slope = at.gradient[(fitted + c) * outputs + o], curvature = at.squares[o][c];
        for (size_t r = 0; r < fitted; ++r) {
          slope -= shares[c * fitted + r] * at.gradient[r * outputs + o];
          curvature -= shares[c * fitted + r] * at.crosses[o][c * fitted + r];
        }
        if (!(curvature > 0)) continue;
        gains[c].chi_squared += slope * slope / curvature;
        gains[c].agreement -= slope / curvature * at.effects[o][c];
      }
    }
    return gains;
  }

  const std::vector<Column>& columns_;
  Objective& objective_;
  const Limits& limits_;
  Proposer proposer_;
  std::mt19937_64 random_;
};

}  // namespace

Model search(const std::vector<Column>& columns, Objective& few, Objective& many,
             const Limits& limits, std::uint64_t seed) {
  constexpr int settling_steps = 10;
  Model model{few.data.outputs, {}, {}, {}, {}};
  model.add_rule({});
  tune(model, few, settling_steps);
  // The few rows weigh as much as the many, which magnifies their gains by chance.
  const double magnification = double(many.data.rows) / double(few.data.rows);
  Grower grower(columns, few, limits, gain_per_member * magnification, seed);
  const auto ample = size_t(std::ceil(overgrowth * double(limits.rules)));
  for (int round = 1; round <= limits.rounds; ++round) {
    // The parents are drawn by lot, so one miss is not the end.
    for (int misses = 0; model.rules.size() < ample && misses < 2;) {
      misses = grower.add_rule(model) ? 0 : misses + 1;
    }
    const bool last = round == limits.rounds || model.rules.size() < ample;
    Objective& judge = last ? many : few;
    undo_cancellations(model);
    tune(model, judge, settling_steps);
    prune(model, judge, limits.rules, limits.least_gain);
    if (last) break;
  }
  undo_cancellations(model);
  silence(model, many, limits.least_gain / 2);
  return model;
}

}  // namespace ecgcore::short_rules

#include "inference/predictor.hpp"

#include <cmath>
#include <map>

#include "anfis/blocks.hpp"

namespace ecgcore::anfis {

Predictor::Predictor(const Model& model) {
  validate(model);
  tables_.input_count = int(model.inputs);
  tables_.rule_count = int(model.rules.size());
  tables_.term_size = int(model.terms());
  tables_.terms = model.consequents;
  if (is_gaussian(model)) {
    for (std::size_t r = 0; r < model.rules.size(); ++r) add_gaussian_rule(model, r);
  } else {
    add_general_rules(model);
  }
  for (int o = 0, outputs = int(model.outputs); o < outputs; ++o) {
    for (int r = 0; r < tables_.rule_count; ++r)
      tables_.conclusions.push_back({r, r * outputs + o});
    tables_.outputs.push_back(
        {int(tables_.conclusions.size()), model.fallback[o], model.fallback[o]});
  }
}

void Predictor::add_gaussian_rule(const Model& model, std::size_t rule) {
  tables_.gaussians.push_back(-std::log(model.rules[rule].weight));
  for (std::size_t i = 0; i < model.inputs; ++i) {
    const std::int32_t number = model.antecedents[rule * model.inputs + i];
    const double* set = number ? &model.premises[(number - 1) * set_size] : nullptr;
    tables_.gaussians.push_back(set ? set[1] : 0);
    tables_.gaussians.push_back(set ? std::sqrt(0.5) / set[0] : 0);
  }
}

void Predictor::add_general_rules(const Model& model) {
  std::map<std::int32_t, std::int32_t> clause_of_number;
  const std::int32_t* number = model.antecedents.data();
  for (const Rule& rule : model.rules) {
    for (int i = 0; i < tables_.input_count; ++i, ++number) {
      if (*number == 0) continue;
      const auto [entry, is_new] =
          clause_of_number.try_emplace(*number, int(tables_.clauses.size()));
      tables_.clause_indices.push_back(entry->second);
      if (!is_new) continue;
      const std::size_t s = std::abs(*number) - 1;
      const double* p = &model.premises[s * set_size];
      tables_.clauses.push_back(
          {model.sets[s].input, model.sets[s].shape, *number < 0, {p[0], p[1], p[2], p[3]}});
    }
    tables_.rules.push_back({int(tables_.clause_indices.size()), rule.connective, rule.weight});
  }
}

void Predictor::evaluate(const double* x, std::size_t rows, double* y,
                         const Execution& execution) const {
  const fuzzy::Sugeno<double> system{tables_.premises(), tables_.consequents(), true};
  fuzzy::evaluate_rows(system, x, rows, y, execution);
}

}  // namespace ecgcore::anfis

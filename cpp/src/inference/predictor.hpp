// Evaluates a model that anfis::train has fitted.
#pragma once

#include "anfis/model.hpp"
#include "inference/batch.hpp"
#include "inference/rule_tables.hpp"

namespace ecgcore::anfis {

// Keeps its own copy of the model. Throws std::invalid_argument unless that is valid.
class Predictor {
 public:
  explicit Predictor(const Model& model);

  // `x` is rows by inputs, and `y` rows by outputs.
  void evaluate(const double* x, std::size_t rows, double* y,
                const Execution& execution = {}) const;

 private:
  void add_gaussian_rule(const Model& model, std::size_t rule);
  void add_general_rules(const Model& model);

  fuzzy::RuleTables<double> tables_;
};

}  // namespace ecgcore::anfis

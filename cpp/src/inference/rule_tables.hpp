// Owns the tables that the structs of sugeno.hpp point to, for a system made at run time.
#pragma once

#include <vector>

#include "ecgcore/sugeno.hpp"

namespace ecgcore::fuzzy {

// The fields are described in `Premises` and `Consequents`.
template <typename Real>
struct RuleTables {
  int input_count = 0, rule_count = 0, term_size = 0;
  Operator aggregation = Operator::sum;
  std::vector<Reading<Real>> readings;
  std::vector<Real> degrees, gaussians, terms;
  std::vector<Clause<Real>> clauses;
  std::vector<std::int32_t> clause_indices;
  std::vector<Rule<Real>> rules;
  std::vector<Conclusion> conclusions;
  std::vector<Output<Real>> outputs;

  Premises<Real> premises() const {
    return {
        input_count,         rule_count,           gaussians.empty() ? nullptr : gaussians.data(),
        int(clauses.size()), clauses.data(),       clause_indices.data(),
        rules.data(),        int(readings.size()), readings.data(),
        degrees.data()};
  }

  Consequents<Real> consequents() const {
    return {int(outputs.size()), outputs.data(), conclusions.data(),
            term_size,           terms.data(),   aggregation};
  }
};

}  // namespace ecgcore::fuzzy

// Finds promising conditions to add to given rules, from histograms of the loss's derivatives.
#pragma once

#include "short_rules/objective.hpp"

namespace ecgcore::short_rules {

struct Proposal {
  double gain;  // a rough one, as if the parent were the only other rule
  std::size_t parent;
  std::int32_t number;  // of one of the model's sets, from 1; or 0 for `set`
  Set set;
};

class Proposer {
 public:
  Proposer(const std::vector<Column>& columns, Objective& objective, double member_cost);

  // What is left of a gain once a new set has paid for its categories. Each is one more thing
  // fitted, and one more to read.
  double net_gain(double gain, const Set& set) const;

  // Returns for each parent, and each column that it lacks, the best old set and the best new one.
  std::vector<Proposal> propose(const Model& model, const std::vector<Conditions>& parents);

 private:
  struct Choice {
    std::int32_t number;
    Set set;
    std::vector<float> degrees;  // per bin
  };

  Choice choice(std::int32_t number, const Set& set) const;
  double net_gain(double gain, double members) const;
  double gain(const std::vector<float>& degrees, const Quad* bins, const Quad* totals) const;
  std::vector<Choice> groupings(std::size_t column, const Quad* bins, const Quad* totals) const;

  const std::vector<Column>& columns_;
  Objective& objective_;
  double member_cost_;
  std::vector<std::uint32_t> first_bins_{0};  // per column, and then their end
  std::vector<std::uint8_t> bins_;            // rows x columns
  std::vector<double> means_, weights_;       // per bin
  std::vector<std::vector<Choice>> ramps_;    // per column
};

}  // namespace ecgcore::short_rules

// A sum of short rules, each a constant times a product of a few sets, and the rows it learns from.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace ecgcore::short_rules {

// A column holds numbers of about unit spread, or the codes of categories, from 0.
struct Column {
  std::int32_t input;        // a rule has one condition on an input, which may have two columns
  std::int32_t categories;   // zero for numbers
  std::vector<float> knots;  // rising: where a new ramp may start and end
  std::vector<float> edges;  // rising: the bins of the search's histograms lie between these
};

// Row-major tables that the caller owns. A weight counts rows.
struct Data {
  std::size_t rows = 0, columns = 0, outputs = 0;
  const double *x = nullptr, *y = nullptr, *weights = nullptr;
};

// Targets are standardised numbers, or one for the row's class. Two classes have one output.
enum class Loss { squared, cross_entropy };

// A ramp that rises from `foot()` to `top()`, or a degree for each category.
struct Set {
  std::int32_t column = 0;
  std::vector<float> members;
  double centre = 0, width = 1;  // as the ramp started
  double low = 0, high = 0;      // its ends stay within these
  double shift = 0;              // of the centre, in starting widths
  double stretch = 0;            // the logarithm of the change in width

  bool is_ramp() const { return members.empty(); }
  double middle() const { return centre + shift * width; }
  double reach() const { return width * std::exp(std::clamp(stretch, -5.0, 5.0)) / 2; }
  double foot() const { return std::min(std::max(middle() - reach(), low), high - width / 256); }
  double top() const { return std::max(std::min(middle() + reach(), high), foot() + width / 256); }
};

inline Set ramp(std::int32_t column, double foot, double top, double low, double high) {
  return {column, {}, (foot + top) / 2, top - foot, std::min(low, foot), std::max(high, top)};
}

// Positions in `Model::sets` from 1, negated for "not". The base level has none.
using Conditions = std::vector<std::int32_t>;

inline std::size_t set_of(std::int32_t condition) {
  return std::size_t(std::abs(long{condition})) - 1;
}

inline Conditions without(Conditions rule, std::size_t position) {
  rule.erase(rule.begin() + std::ptrdiff_t(position));
  return rule;
}

struct Model {
  std::size_t outputs = 0;
  std::vector<Set> sets;
  std::vector<Conditions> rules;
  std::vector<double> constants;   // rules x outputs
  std::vector<std::uint8_t> held;  // rules x outputs: constants that stay as they are

  void add_rule(const Conditions& conditions) {
    rules.push_back(conditions);
    constants.resize(rules.size() * outputs);
    held.resize(constants.size());
  }
};

// The objective is a negative log likelihood, so the penalties are the precisions of priors.
struct Penalties {
  double ridge = 1;  // on each constant but the base level
  double pull = 10;  // on each ramp's shift and stretch
};

}  // namespace ecgcore::short_rules

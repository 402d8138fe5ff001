// Sugeno inference over constant tables, such as those `FuzzySystem.save("model.hpp")` writes.
#pragma once

#include <cstddef>
#include <cstdint>

#include "ecgcore/membership.hpp"

namespace ecgcore::fuzzy {

// Raised when a change to the structs below would make an older export be misread.
inline constexpr int table_version = 1;

// "input is term", or "input is not term".
template <typename Real>
struct Clause {
  std::int32_t input;
  Shape shape;
  bool negated;
  Real parameters[4];
};

template <typename Real>
struct Rule {
  std::int32_t end;  // one past its last entry in `Premises::clause_indices`
  Operator connective;
  Real weight;
};

enum class Kind : std::uint8_t {
  number,    // the input, held from `low` to `high`; `otherwise` if it is NaN
  category,  // a degree for NaN, then for each whole number from `low` to `high`; or `otherwise`
  missing,   // one if the input is NaN, and else zero
};

// A value that the rules see in place of an input.
template <typename Real>
struct Reading {
  std::int32_t input;
  Kind kind;
  std::int32_t first_degree;  // in `Premises::degrees`
  Real low, high, otherwise;
};

// The "if" halves of the rules, in one of two forms.
template <typename Real>
struct Premises {
  std::int32_t input_count;
  std::int32_t rule_count;
  // Products of Gaussians, or null. Per rule: -log(weight), then for each input the centre and
  // 1 / (sigma sqrt 2), which is zero for an unused input.
  const Real* gaussians;
  // Any other system. Rules share clauses, so that each is computed once.
  std::int32_t clause_count;
  const Clause<Real>* clauses;
  const std::int32_t* clause_indices;
  const Rule<Real>* rules;
  // If there are readings, the tables' "inputs" are these, and a row still has `input_count`.
  std::int32_t reading_count = 0;
  const Reading<Real>* readings = nullptr;
  const Real* degrees = nullptr;

  constexpr int width() const { return reading_count ? reading_count : input_count; }
  // How many values `fire` needs as working memory.
  constexpr int scratch_size() const { return rule_count + clause_count + reading_count; }
};

// "then output is term".
struct Conclusion {
  std::int32_t rule;
  std::int32_t term;  // a row of `Consequents::terms`
};

template <typename Real>
struct Output {
  std::int32_t end;  // one past its last entry in `Consequents::conclusions`
  Real low, high;
  bool clipped = false;  // to that range
};

// The "then" halves of the rules.
template <typename Real>
struct Consequents {
  std::int32_t output_count;
  const Output<Real>* outputs;
  const Conclusion* conclusions;  // sorted by output, then by term
  // Sugeno rows hold a constant, after one coefficient per input if the system is first-order.
  std::int32_t term_size;
  const Real* terms;
  Operator aggregation;  // joins the rules that conclude the same term
};

template <typename Real>
struct Sugeno {
  Premises<Real> premises;
  Consequents<Real> consequents;
  bool average;  // else the weighted sum

  // How many values `evaluate` needs as working memory.
  constexpr int scratch_size() const { return premises.scratch_size(); }
};

// Without `has_clauses` or `has_readings` their code is left out, which saves a device its flash.
// So is that of all other sets if there are `only_ramps`, as in short rules.
template <typename Math, bool has_clauses = true, bool has_readings = true, bool only_ramps = false>
struct Inference {
  using Real = typename Math::Real;
  using Value = typename Math::Value;
  using Sets = Membership<Math>;

  // Returns the values that the rules see: the row, or its readings, at the end of `scratch`.
  static const Value* read(const Premises<Real>& premises, const Value* row, Value* scratch) {
    if (!has_readings || !premises.reading_count) return row;
    Value* const values = scratch + premises.rule_count + premises.clause_count;
    for (int k = 0; k < premises.reading_count; ++k) {
      const Reading<Real>& reading = premises.readings[k];
      const Value x = row[reading.input];
      Value value = Math::splat(reading.otherwise);
      if (reading.kind == Kind::number) {
        value = x == x ? clip(x, reading.low, reading.high) : value;
      } else if (reading.kind == Kind::missing) {
        value = x == x ? Sets::zero() : Sets::one();
      } else {
        const Real* degree = premises.degrees + reading.first_degree;
        value = x == x ? value : Math::splat(*degree);
        for (Real code = reading.low; code <= reading.high; code += 1) {
          ++degree;
          value = x == Math::splat(code) ? Math::splat(*degree) : value;
        }
      }
      values[k] = value;
    }
    return values;
  }

  // Takes what `read` gave, and writes each rule's strength to the start of `scratch`. Those of
  // products of Gaussians are relative to the strongest, so that they cannot all underflow.
  static void fire(const Premises<Real>& premises, const Value* x, Value* scratch) {
    if (!only_ramps && premises.gaussians) return fire_gaussians(premises, x, scratch);
    Value* degrees = scratch + premises.rule_count;
    for (int c = 0; has_clauses && c < premises.clause_count; ++c) {
      const Clause<Real>& clause = premises.clauses[c];
      const Value value = x[clause.input];
      const Value degree = only_ramps ? Sets::ramp(clause.shape, clause.parameters, value)
                                      : Sets::degree(clause.shape, clause.parameters, value);
      degrees[c] = clause.negated ? Sets::one() - degree : degree;
    }
    for (int r = 0, next = 0; r < premises.rule_count; ++r) {
      const Rule<Real> rule = premises.rules[r];
      Value strength = next < rule.end ? degrees[premises.clause_indices[next++]] : Sets::one();
      for (; next < rule.end; ++next) {
        strength = Sets::combine(rule.connective, strength, degrees[premises.clause_indices[next]]);
      }
      scratch[r] = strength * rule.weight;
    }
  }

  // Zero, or NaN if an input is NaN or infinite: min and max alone would hide those.
  static Value taint(int input_count, const Value* x) {
    Value sum = Sets::zero();
    for (int i = 0; i < input_count; ++i) sum += x[i] * Real(0);
    return sum;
  }

  // Joins the strengths of the rules that conclude the same term as `next`, and moves past them.
  static Value join(Operator aggregation, const Conclusion*& next, const Conclusion* end,
                    const Value* strengths) {
    const std::int32_t term = next->term;
    Value strength = strengths[next->rule];
    while (++next < end && next->term == term) {
      strength = Sets::combine(aggregation, strength, strengths[next->rule]);
    }
    return strength;
  }

  static void evaluate(const Sugeno<Real>& system, const Value* row, Value* y, Value* scratch) {
    const Value* const x = read(system.premises, row, scratch);
    fire(system.premises, x, scratch);
    const Consequents<Real>& then = system.consequents;
    const Value tainted = taint(system.premises.width(), x);
    const int slopes = then.term_size - 1;
    const Conclusion* next = then.conclusions;
    for (int o = 0; o < then.output_count; ++o) {
      const Output<Real>& output = then.outputs[o];
      const Conclusion* end = then.conclusions + output.end;
      Value sum = Sets::zero(), total = Sets::zero();
      while (next < end) {
        const Real* term = then.terms + std::ptrdiff_t{next->term} * then.term_size;
        const Value strength = join(then.aggregation, next, end, scratch);
        Value level = Math::splat(term[slopes]);
        for (int i = 0; i < slopes; ++i) level += term[i] * x[i];
        sum += strength * level;
        total += strength;
      }
      const Value middle = Math::splat(output.low / 2 + output.high / 2);
      if (system.average) sum = total >= Math::splat(Sets::tiny) ? sum / total : middle;
      y[o] = (output.clipped ? clip(sum, output.low, output.high) : sum) + tainted;
    }
  }

 private:
  static Value clip(Value x, Real low, Real high) {
    return Sets::min(Math::splat(high), Sets::max(Math::splat(low), x));
  }

  static void fire_gaussians(const Premises<Real>& premises, const Value* x, Value* strengths) {
    const Real* next = premises.gaussians;
    const Value farthest = Math::splat(Sets::huge);
    Value nearest = farthest;
    for (int r = 0; r < premises.rule_count; ++r) {
      Value distance = Math::splat(*next++);
      for (int i = 0; i < premises.width(); ++i, next += 2) {
        const Value z = (x[i] - next[0]) * next[1];
        distance += z * z;
      }
      strengths[r] = Sets::min(distance, farthest);
      nearest = Sets::min(strengths[r], nearest);
    }
    for (int r = 0; r < premises.rule_count; ++r) strengths[r] = Math::exp(nearest - strengths[r]);
  }
};

// Computes the outputs `y` for the inputs `x`; `scratch` holds system.scratch_size() values.
// If no rule fires, an average is the middle of its range. A NaN or infinite input gives NaN,
// unless its readings say otherwise.
template <typename Real>
void evaluate(const Sugeno<Real>& system, const Real* x, Real* y, Real* scratch) {
  Inference<ScalarMath<Real>>::evaluate(system, x, y, scratch);
}

template <typename Real>
constexpr bool has_only_ramps(const Premises<Real>& premises) {
  for (int c = 0; c < premises.clause_count; ++c) {
    const Shape shape = premises.clauses[c].shape;
    if (shape != Shape::lins && shape != Shape::linz) return false;
  }
  return premises.clause_count > 0;
}

// The same for a system that is known at compile time, as an export is.
template <const Sugeno<float>& system>
void evaluate(const float* x, float* y) {
  float scratch[system.scratch_size()];
  Inference<ScalarMath<float>, (system.premises.clause_count > 0),
            (system.premises.reading_count > 0),
            has_only_ramps(system.premises)>::evaluate(system, x, y, scratch);
}

struct Category {
  std::int32_t input, code;
  const char* name;
};

// Returns the code of an input's category, or -1, which stands for any that is not listed.
template <std::size_t count>
constexpr float code_of(const Category (&categories)[count], int input, const char* name) {
  for (const Category& category : categories) {
    std::size_t k = 0;
    while (name[k] && name[k] == category.name[k]) ++k;
    if (category.input == input && name[k] == category.name[k]) return float(category.code);
  }
  return -1;
}

// Turns class scores into probabilities in place, and returns the index of the likeliest.
template <typename Real>
int softmax(Real* scores, int count) {
  int best = 0;
  for (int c = 1; c < count; ++c) best = scores[c] > scores[best] ? c : best;
  const Real highest = scores[best];
  Real total = 0;
  for (int c = 0; c < count; ++c) total += scores[c] = std::exp(scores[c] - highest);
  for (int c = 0; c < count; ++c) scores[c] /= total;
  return best;
}

}  // namespace ecgcore::fuzzy

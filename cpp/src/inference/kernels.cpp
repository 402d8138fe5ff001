#include "inference/kernels.hpp"

#include "simd.hpp"

namespace ecgcore::fuzzy {
namespace {

using simd::Doubles;
constexpr int lanes = simd::lanes<double>;

// Being local to this file, it gives the templates that take it internal linkage too.
struct VectorMath {
  using Real = double;
  using Value = Doubles;
  static Doubles splat(double x) { return simd::broadcast(x); }
  static Doubles exp(Doubles x) { return simd::exp(x); }
  static Doubles log(Doubles x) { return simd::log(x); }
};
using Rules = Inference<VectorMath>;
using Sets = Membership<VectorMath>;

// Calls compute(x, results, scratch) with one row in each lane.
template <typename Compute>
void for_each_vector(const Block& block, int inputs, int outputs, Compute compute) {
  Doubles* x = reinterpret_cast<Doubles*>(block.scratch);
  Doubles* y = x + inputs;
  for (std::size_t row = 0; row < block.rows; row += lanes) {
    const int count = block.rows - row < lanes ? int(block.rows - row) : lanes;
    const double* from = block.x + row * inputs;
    for (int i = 0; i < inputs; ++i) {
      Doubles column{};
      if (count == lanes) {
        for (int lane = 0; lane < lanes; ++lane) column[lane] = from[lane * inputs + i];
      } else {
        for (int lane = 0; lane < count; ++lane) column[lane] = from[lane * inputs + i];
      }
      x[i] = column;
    }
    compute(x, y, y + outputs);
    double* to = block.results + row * outputs;
    for (int lane = 0; lane < count; ++lane) {
      for (int o = 0; o < outputs; ++o) *to++ = y[o][lane];
    }
  }
}

void sugeno(const Sugeno<double>& system, const Block& block) {
  for_each_vector(block, system.premises.input_count, system.consequents.output_count,
                  [&](const Doubles* x, Doubles* y, Doubles* scratch) {
                    Rules::evaluate(system, x, y, scratch);
                  });
}

template <bool as_shares>
void fire(const Premises<double>& premises, const Block& block) {
  const int rules = premises.rule_count;
  const auto compute = [&](const Doubles* row, Doubles* results, Doubles* strengths) {
    const Doubles* const x = Rules::read(premises, row, strengths);
    Rules::fire(premises, x, strengths);
    Doubles total{};
    for (int r = 0; r < rules; ++r) total += strengths[r];
    const Doubles share = total >= Sets::tiny ? 1.0 / total : Doubles{};
    const Doubles scale = (as_shares ? share : Sets::one()) + Rules::taint(premises.width(), x);
    for (int r = 0; r < rules; ++r) results[r] = strengths[r] * scale;
  };
  for_each_vector(block, premises.input_count, rules, compute);
}

// Adds to `set` the output term `curve`, cut or scaled by `strength`.
template <Operator implication, Operator aggregation>
void imply(const double* curve, int samples, Doubles strength, Doubles* set) {
  for (int s = 0; s < samples; ++s) {
    const Doubles implied = Sets::combine(implication, strength, simd::broadcast(curve[s]));
    set[s] = Sets::combine(aggregation, set[s], implied);
  }
}

template <Operator implication>
auto choose_imply(Operator aggregation) {
  if (aggregation == Operator::max) return imply<implication, Operator::max>;
  if (aggregation == Operator::sum) return imply<implication, Operator::sum>;
  return imply<implication, Operator::probor>;
}

// The positions below count samples from the low end of the range.
Doubles bisector(const Doubles* set, int samples, Doubles area) {
  Doubles running{}, position{};
  for (int s = 0; s + 1 < samples; ++s) {
    running += set[s];
    position += running < area / 2 ? Sets::one() : Doubles{};
  }
  return position;
}

// As in MATLAB, the smallest and largest of the maxima are so by magnitude; `origin` is the
// position of zero.
Doubles of_maxima(Defuzzifier method, const Doubles* set, int samples, double origin) {
  Doubles peak{}, position{}, count{}, best = simd::broadcast(Sets::huge);
  for (int s = 0; s < samples; ++s) peak = Sets::max(peak, set[s]);
  for (int s = 0; s < samples; ++s) {
    const Doubles here = simd::broadcast(double(s));
    if (method == Defuzzifier::mom) {
      position += set[s] == peak ? here : Doubles{};
      count += set[s] == peak ? Sets::one() : Doubles{};
    } else {
      const Doubles size = simd::abs(here - origin) * (method == Defuzzifier::som ? 1.0 : -1.0);
      const Doubles candidate = set[s] == peak ? size : best;
      position = candidate < best ? here : position;
      best = Sets::min(candidate, best);
    }
  }
  return method == Defuzzifier::mom ? position / count : position;
}

Doubles defuzzify(Defuzzifier method, const Doubles* set, int samples, Output<double> output) {
  Doubles area{}, moment{}, here{};
  for (int s = 0; s < samples; ++s, here += 1.0) {
    area += set[s];
    moment += set[s] * here;
  }
  const double step = (output.high - output.low) / (samples - 1);
  const Doubles position = method == Defuzzifier::centroid ? moment / area
                           : method == Defuzzifier::bisector
                               ? bisector(set, samples, area)
                               : of_maxima(method, set, samples, -output.low / step);
  const Doubles middle = simd::broadcast(output.low / 2 + output.high / 2);
  return area >= Sets::tiny ? output.low + position * step : middle;
}

void mamdani(const Mamdani& system, const Block& block) {
  const Premises<double>& premises = system.premises;
  const Consequents<double>& then = system.consequents;
  const int samples = then.term_size;
  const bool scales = system.implication == Operator::prod;
  const auto add_term = scales ? choose_imply<Operator::prod>(then.aggregation)
                               : choose_imply<Operator::min>(then.aggregation);
  // Where implication distributes over aggregation, a term is drawn once for all its rules.
  const bool joins =
      then.aggregation == Operator::max || (scales && then.aggregation == Operator::sum);
  const auto compute = [&](const Doubles* row, Doubles* y, Doubles* strengths) {
    const Doubles* const x = Rules::read(premises, row, strengths);
    Rules::fire(premises, x, strengths);
    Doubles* set = strengths + premises.rule_count + premises.clause_count + premises.reading_count;
    const Conclusion* next = then.conclusions;
    for (int o = 0; o < then.output_count; ++o) {
      for (int s = 0; s < samples; ++s) set[s] = Doubles{};
      for (const Conclusion* end = then.conclusions + then.outputs[o].end; next < end;) {
        const double* curve = then.terms + std::ptrdiff_t{next->term} * samples;
        const Doubles strength =
            joins ? Rules::join(then.aggregation, next, end, strengths) : strengths[next++->rule];
        add_term(curve, samples, strength, set);
      }
      y[o] = defuzzify(system.defuzzifier, set, samples, then.outputs[o]) +
             Rules::taint(premises.width(), x);
    }
  };
  for_each_vector(block, premises.input_count, then.output_count, compute);
}

}  // namespace

const Kernels Kernels::ECGCORE_ISA{fuzzy::sugeno, fuzzy::mamdani, fuzzy::fire<true>,
                                   fuzzy::fire<false>};

}  // namespace ecgcore::fuzzy

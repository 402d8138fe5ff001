#include "short_rules/objective.hpp"

#include <memory>
#include <numeric>

#include "anfis/blocks.hpp"
#include "anfis/cholesky.hpp"
#include "anfis/reduce.hpp"

namespace ecgcore::short_rules {
namespace {

using anfis::round_up;
using std::size_t;

constexpr size_t chunk_rows = 8 * block_rows;
constexpr double least_variance = 1e-5;  // of standardised targets; sums are in single precision
constexpr double rounding = 1e-5;        // the share of a second derivative that may be error
constexpr double base_ridge = 1e-3;      // only pins down the level that classes have in common

size_t padded(size_t count) { return round_up(count, anfis::tile); }

// Owns what `Tables` points to.
class Flat {
 public:
  Flat(const Model& model, size_t fitted, const std::vector<float>& precisions)
      : constants_(padded(model.outputs) * fitted) {
    for (const Set& set : model.sets) {
      sets_.push_back(set.is_ramp() ? FlatSet{size_t(set.column), float(set.foot()),
                                              float(1 / (set.top() - set.foot())), nullptr}
                                    : FlatSet{size_t(set.column), 0, 0, set.members.data()});
    }
    for (const Conditions& rule : model.rules) {
      conditions_.insert(conditions_.end(), rule.begin(), rule.end());
      starts_.push_back(conditions_.size());
    }
    for (size_t k = 0; k < fitted * model.outputs; ++k) {
      constants_[k % model.outputs * fitted + k / model.outputs] = float(model.constants[k]);
    }
    tables = {model.outputs,  sets_.size(),      model.rules.size(),
              fitted,         sets_.data(),      conditions_.data(),
              starts_.data(), constants_.data(), precisions.empty() ? nullptr : precisions.data()};
  }
  Flat(const Flat&) = delete;

  Tables tables;

 private:
  std::vector<FlatSet> sets_;
  std::vector<std::int32_t> conditions_;
  std::vector<size_t> starts_{0};
  std::vector<float> constants_;
};

// Where each table of `Sums` lies in one vector.
struct Layout {
  Layout(const Tables& tables, Wanted wanted_) : wanted(wanted_) {
    const auto take = [&](size_t count) { return (size += count) - count; };
    take(tables.outputs);
    gradient = take(padded(tables.outputs) * padded(tables.rule_count));
    ramps = take(4 * tables.set_count);
    if (wanted < Wanted::curvature) return;
    hessian = take(tables.outputs * padded(tables.rule_count) * padded(tables.fitted));
    squares = take(tables.outputs * tables.rule_count);
    effects = take(tables.outputs * tables.rule_count);
  }

  Sums in(double* sums) const {
    const auto from = [&](Wanted least, size_t at) { return wanted < least ? nullptr : sums + at; };
    return {sums,
            from(Wanted::gradient, gradient),
            from(Wanted::gradient, ramps),
            from(Wanted::curvature, hessian),
            from(Wanted::curvature, squares),
            from(Wanted::candidates, effects)};
  }

  Wanted wanted;
  size_t size = 0, gradient = 0, ramps = 0, hessian = 0, squares = 0, effects = 0;
};

double ridge_of(const Conditions& rule, const Penalties& penalties) {
  return rule.empty() ? base_ridge : std::max(penalties.ridge, base_ridge);
}

}  // namespace

Objective::Objective(const Data& data_, Loss loss_, const Penalties& penalties_,
                     const anfis::Blas& blas_, const Execution& execution_)
    : data(data_),
      loss(loss_),
      penalties(penalties_),
      blas(blas_),
      execution(execution_),
      total_weight(std::accumulate(data.weights, data.weights + data.rows, 0.0)),
      precisions_(loss == Loss::squared ? data.outputs : 0, 1.0f),
      scratch_(size_t(std::max(execution.threads, 1))) {
  const size_t width = data.columns + data.outputs + 1;
  blocks_.resize(round_up(data.rows, block_rows) / block_rows * width * stride);
  mean_targets_.resize(data.outputs);
  for (size_t row = 0; row < data.rows; ++row) {
    float* next = &blocks_[row / block_rows * width * stride + row % block_rows];
    for (size_t c = 0; c < data.columns; ++c, next += stride) {
      *next = float(data.x[row * data.columns + c]);
    }
    for (size_t o = 0; o < data.outputs; ++o, next += stride) {
      *next = float(data.y[row * data.outputs + o]);
      mean_targets_[o] += *next * float(data.weights[row] / total_weight);
    }
    *next = float(data.weights[row]);
  }
}

Block Objective::block_at(size_t first_row, const Tables& tables, int worker) {
  const size_t rules = padded(tables.rule_count), outputs = padded(tables.outputs);
  const size_t columns = 3 * tables.set_count + 2 * rules + 3 * outputs + 3;
  std::vector<float>& memory = scratch_[size_t(worker)];
  if (memory.size() < columns * stride) memory.resize(columns * stride);
  void* start = memory.data();
  size_t space = memory.size() * sizeof(float);
  auto* next = static_cast<float*>(std::align(anfis::widest_vector_bytes, 1, start, space));
  const auto take = [&](size_t count) { return (next += count * stride) - count * stride; };
  const float* const x =
      &blocks_[first_row / block_rows * (data.columns + data.outputs + 1) * stride];
  // The rows that pad the last block have no weight.
  return {round_up(std::min(block_rows, data.rows - first_row), anfis::BlockStore<float>::unit),
          x,
          x + data.columns * stride,
          x + (data.columns + data.outputs) * stride,
          mean_targets_.data(),
          take(2 * tables.set_count),
          take(rules),
          take(outputs),
          take(outputs),
          take(outputs),
          next};
}

Evaluation Objective::evaluate(const Model& model, Wanted wanted, size_t candidates) {
  const size_t outputs = model.outputs, rules = model.rules.size();
  const Flat flat(model, rules - candidates, precisions_);
  const Layout layout(flat.tables, wanted);
  const Kernels& kernels = select_kernels<Kernels>();
  std::vector<double> totals(layout.size);
  anfis::sum_over_rows(execution, data.rows, chunk_rows, totals,
                       [&](size_t first, size_t count, int worker, double* sums) {
                         for (size_t row = first; row < first + count; row += block_rows) {
                           const Block block = block_at(row, flat.tables, worker);
                           kernels.fire(flat.tables, block);
                           kernels.propagate(flat.tables, block, layout.in(sums));
                         }
                       });
  const Sums sums = layout.in(totals.data());
  Evaluation result;
  for (size_t o = 0; o < outputs; ++o) {
    result.value += loss == Loss::squared ? totals[o] * precisions_[o] / 2 : totals[o];
    result.losses.push_back(totals[o] / total_weight);
  }
  for (size_t k = 0; k < rules * outputs; ++k) {
    const double shrink = ridge_of(model.rules[k / outputs], penalties) * model.constants[k];
    const double slope = totals[layout.gradient + k % outputs * padded(rules) + k / outputs];
    result.value += shrink * model.constants[k] / 2;
    result.gradient.push_back(model.held[k] ? 0 : slope + shrink);
  }
  add_ramps(model, &totals[0] + layout.ramps, result);
  if (sums.hessian) add_curvatures(model, flat.tables, sums, result);
  return result;
}

void Objective::add_ramps(const Model& model, const double* sums, Evaluation& result) const {
  const double pull = penalties.pull;
  for (const Set& set : model.sets) {
    double by_shift = 0, by_stretch = 0, width = set.width;
    if (set.is_ramp()) {
      width = set.top() - set.foot();
      // An end that rests on its bound does not move.
      const double by_foot = set.foot() > set.low ? (sums[1] - sums[0]) / width : 0;
      const double by_top = set.top() < set.high ? -sums[1] / width : 0;
      by_shift = (by_foot + by_top) * set.width;
      by_stretch = (by_top - by_foot) * set.reach();
    }
    result.value += pull * (set.shift * set.shift + set.stretch * set.stretch) / 2;
    result.gradient.push_back(by_shift + pull * set.shift);
    result.gradient.push_back(by_stretch + pull * set.stretch);
    result.ramp_curvatures.push_back(sums[2] * std::pow(set.width / width, 2) + pull + base_ridge);
    result.ramp_curvatures.push_back(sums[3] + pull + base_ridge);
    sums += 4;
  }
}

void Objective::add_curvatures(const Model& model, const Tables& tables, const Sums& sums,
                               Evaluation& result) const {
  const size_t rules = tables.rule_count, fitted = tables.fitted, width = padded(fitted);
  for (size_t o = 0; o < model.outputs; ++o) {
    const double* const hessian = sums.hessian + o * padded(rules) * width;
    const auto held = [&](size_t r) { return model.held[r * model.outputs + o]; };
    const auto own = [&](size_t r, double error) {
      return sums.squares[o * rules + r] * (1 + error) + ridge_of(model.rules[r], penalties);
    };
    std::vector<double>& factor = result.factors.emplace_back(fitted * fitted);
    for (double error = rounding;; error *= 10) {
      if (error > 1e3 || !std::isfinite(result.value)) {
        throw std::range_error("the training error overflowed; scale the data");
      }
      for (size_t a = 0; a < fitted; ++a) {
        for (size_t b = 0; b < fitted; ++b) {
          factor[a * fitted + b] = held(a) || held(b) ? 0 : hessian[a * width + b];
        }
        factor[a * fitted + a] = own(a, error);
      }
      if (anfis::factorise(factor.data(), int(fitted), blas, {})) break;
    }
    if (!sums.effects) continue;
    auto& crosses = result.crosses.emplace_back();
    auto& squares = result.squares.emplace_back();
    auto& effects = result.effects.emplace_back();
    for (size_t r = fitted; r < rules; ++r) {
      crosses.insert(crosses.end(), hessian + r * width, hessian + r * width + fitted);
      squares.push_back(own(r, rounding));
      effects.push_back(sums.effects[o * rules + r]);
    }
  }
}

void Objective::estimate_noise(const Evaluation& evaluation) {
  for (size_t o = 0; o < precisions_.size(); ++o) {
    precisions_[o] = float(1 / std::max(evaluation.losses[o], least_variance));
  }
}

double Objective::error(const Evaluation& evaluation) const {
  const double total = std::accumulate(evaluation.losses.begin(), evaluation.losses.end(), 0.0);
  return loss == Loss::squared ? std::sqrt(total / double(data.outputs)) : total;
}

std::vector<Quad> Objective::derivatives(const Model& model) {
  const Flat flat(model, model.rules.size(), precisions_);
  const Kernels& kernels = select_kernels<Kernels>();
  std::vector<Quad> result(data.rows * quads());
  std::vector<double> losses(data.outputs);
  for (size_t first = 0; first < data.rows; first += block_rows) {
    const Block block = block_at(first, flat.tables, 0);
    kernels.fire(flat.tables, block);
    kernels.propagate(flat.tables, block, Layout(flat.tables, Wanted::value).in(losses.data()));
    for (size_t row = 0; row < std::min(block_rows, data.rows - first); ++row) {
      for (size_t o = 0; o < data.outputs; ++o) {
        Quad& quad = result[(first + row) * quads() + o / 2];
        quad[o % 2 * 2] = block.slopes[o * stride + row];
        quad[o % 2 * 2 + 1] = block.curvatures[o * stride + row];
      }
    }
  }
  return result;
}

void Objective::fire(const Model& model, const Conditions& rule, int worker,
                     const std::function<void(size_t, size_t, const float*)>& visit) {
  Model alone{model.outputs, {}, {{}}, {}, {}};
  for (const std::int32_t condition : rule) {
    alone.sets.push_back(model.sets[set_of(condition)]);
    alone.rules[0].push_back(std::int32_t(alone.sets.size()) * (condition < 0 ? -1 : 1));
  }
  const Flat flat(alone, 0, precisions_);
  for (size_t first = 0; first < data.rows; first += block_rows) {
    const Block block = block_at(first, flat.tables, worker);
    select_kernels<Kernels>().fire(flat.tables, block);
    visit(first, std::min(block_rows, data.rows - first), block.strengths);
  }
}

}  // namespace ecgcore::short_rules

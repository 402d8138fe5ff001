#include "series.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "dispatch.hpp"

namespace ecgcore::clustering {
namespace {

// These cover rounding, in a point's sum of squared terms and in a potential per point summed.
constexpr double captured_slack = 1e-12;
constexpr double potential_slack = 1e-11;
// Terms of a smaller weight than exp(-max_cost) are lost in that rounding.
constexpr double max_cost = 30.0;
constexpr double least_decay = 1e-15;
constexpr double most_decay = 0.99;
constexpr std::size_t task_rows = 64 * block_rows;

// The decay that makes the polynomials the Gaussian's eigenfunctions on normal data.
double decay_for(double variance) {
  const double spread = 4 * steepness * variance;
  return std::clamp(spread / (1 + spread + std::sqrt(1 + 2 * spread)), least_decay, most_decay);
}

// The terms whose cost, the negative logarithm of their weight, is within a budget.
class Series {
 public:
  Series(const PrincipalAxes& principal, std::size_t max_terms)
      : origin_(principal.origin.data()), max_terms_(max_terms) {
    for (std::size_t a = 0; a < principal.variances.size(); ++a) {
      const double decay = decay_for(principal.variances[a]);
      axes_.push_back({principal.directions[a].data(), decay, 1});
      costs_.push_back(-std::log(decay));
      scale_ *= std::pow(1 - decay * decay, 0.25);
    }
    double fitting = 0, too_much = max_cost;
    for (int halving = 0; halving < 12; ++halving) {
      const double budget = (fitting + too_much) / 2;
      (choose(budget) ? fitting : too_much) = budget;
    }
    choose(fitting);
  }

  std::size_t terms() const { return terms_; }
  SeriesView view() const {
    return {origin_, axes_.data(), stems_.data(), stems_.size(), polynomial_count_, scale_};
  }

 private:
  std::size_t degrees(std::size_t axis, double budget) const {
    return 1 + std::min(max_degree, std::size_t(std::max(0.0, budget) / costs_[axis]));
  }

  bool choose(double budget) {
    polynomial_count_ = terms_ = 0;
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      polynomial_count_ += axes_[a].degrees = degrees(a, budget);
    }
    stems_.clear();
    return grow({0, 0, degrees(0, budget)}, 1, axes_[0].degrees, budget);
  }

  // Adds a stem and those that extend it from `axis` on, whose polynomials start at `offset`.
  bool grow(Stem stem, std::size_t axis, std::size_t offset, double budget) {
    stems_.push_back(stem);
    if ((terms_ += stem.length) > max_terms_) return false;
    for (; axis < axes_.size(); offset += axes_[axis++].degrees) {
      for (std::size_t degree = 1; degree < degrees(axis, budget); ++degree) {
        const double left = budget - double(degree) * costs_[axis];
        const Stem child{stem.level + 1, offset + degree, degrees(0, left)};
        if (!grow(child, axis + 1, offset + axes_[axis].degrees, left)) return false;
      }
    }
    return true;
  }

  const double* origin_;
  std::size_t max_terms_;
  std::vector<Axis> axes_;
  std::vector<double> costs_;
  std::vector<Stem> stems_;
  std::size_t terms_ = 0;
  std::size_t polynomial_count_ = 0;
  double scale_ = 1;
};

// Zeroed doubles that start on a cache line, since a vector that straddles two loads slowly.
class Scratch {
 public:
  explicit Scratch(std::size_t count) : storage_(count + line_bytes / sizeof(double)) {
    void* start = storage_.data();
    std::size_t space = storage_.size() * sizeof(double);
    data_ = static_cast<double*>(std::align(line_bytes, count * sizeof(double), start, space));
  }
  double* data() { return data_; }

 private:
  static constexpr std::size_t line_bytes = 64;
  std::vector<double> storage_;
  double* data_;
};

std::size_t tasks_for(const Points& points) {
  return (points.view().padded_rows + task_rows - 1) / task_rows;
}

std::size_t end_of(std::size_t task, const Points& points) {
  return std::min(points.view().padded_rows, (task + 1) * task_rows);
}

Scratch scratch_for(const Series& series, const Points& points) {
  return Scratch(scratch_size(series.view().polynomial_count, points.view().columns));
}

// The order of summation follows the threads, but the slack covers it and no centre rests on it.
std::vector<double> moments_of(const Points& points, const Series& series,
                               const Execution& execution) {
  const Kernels& kernels = select_kernels<Kernels>();
  const std::size_t workers = std::min(tasks_for(points), std::size_t(execution.threads));
  std::vector<Scratch> slots;
  slots.reserve(workers);
  while (slots.size() < workers) slots.emplace_back(series.terms() * moment_slots);
  parallel_for(execution, tasks_for(points), [&](std::size_t task, int worker) {
    kernels.sum_moments(points.view(), task * task_rows, end_of(task, points), series.view(),
                        scratch_for(series, points).data(), slots[std::size_t(worker)].data());
  });
  std::vector<double> moments(series.terms());
  for (Scratch& part : slots) {
    for (std::size_t slot = 0; slot < moments.size() * moment_slots; ++slot) {
      moments[slot / moment_slots] += part.data()[slot];
    }
  }
  return moments;
}

// Returns the estimates, with r(x) in place of the errors.
Potentials evaluate(const Points& points, const Series& series, const std::vector<double>& moments,
                    const Execution& execution) {
  const Kernels& kernels = select_kernels<Kernels>();
  std::vector<double> estimates(points.view().padded_rows), residuals(estimates.size());
  parallel_for(execution, tasks_for(points), [&](std::size_t task, int) {
    kernels.evaluate_series(points.view(), task * task_rows, end_of(task, points), series.view(),
                            moments.data(), scratch_for(series, points).data(), estimates.data(),
                            residuals.data());
  });
  estimates.resize(points.rows());
  residuals.resize(points.rows());
  for (double& value : residuals) value = std::sqrt(std::max(0.0, 1 - value) + captured_slack);
  return {std::move(estimates), std::move(residuals)};
}

}  // namespace

Potentials bound_nearby(const Points& points, const std::vector<std::size_t>& rows,
                        std::size_t max_terms, const Execution& execution) {
  constexpr double reach = 1.7;  // beyond this many radii a point adds under 1e-5
  const std::vector<double> squares = points.squares_from(rows[0]);
  double farthest = 0;
  for (const std::size_t row : rows) farthest = std::max(farthest, squares[row]);
  const double limit = std::pow(std::sqrt(farthest) + reach, 2);
  std::vector<std::size_t> near;
  for (std::size_t row = 0; row < points.rows(); ++row) {
    if (squares[row] <= limit) near.push_back(row);
  }
  const Points targets(points, rows);
  const PrincipalAxes axes(targets);
  const Series series(axes, max_terms);
  const std::vector<double> moments = moments_of(Points(points, near), series, execution);
  Potentials result = evaluate(targets, series, moments, execution);
  const double left_out =
      double(points.rows() - near.size()) * std::exp(-steepness * reach * reach);
  for (double& error : result.errors) {
    error = (error + potential_slack) * double(near.size()) + left_out;
  }
  return result;
}

Potentials bound_potentials(const Points& points, const PrincipalAxes& axes, std::size_t max_terms,
                            const Execution& execution) {
  const Series series(axes, max_terms);
  Potentials result = evaluate(points, series, moments_of(points, series, execution), execution);
  const double total = std::accumulate(result.errors.begin(), result.errors.end(), 0.0);
  for (double& error : result.errors) {
    error = error * total + potential_slack * double(points.rows());
  }
  return result;
}

}  // namespace ecgcore::clustering

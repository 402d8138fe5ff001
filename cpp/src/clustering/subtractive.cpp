// Each round needs only the highest potential. Bounds from series (series.hpp), first over all
// points and then around the peaks, rule out nearly every point. The contenders get exact sums, so
// the centres are those of the plain algorithm.
#include "subtractive.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "cells.hpp"
#include "dispatch.hpp"
#include "series.hpp"

namespace ecgcore {
namespace {

using namespace clustering;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double least_radius = 1e-12;
constexpr std::size_t first_terms = 256;
constexpr std::size_t terms_growth = 5;
// These limit a series's memory, and the cubic cost of finding its axes.
constexpr std::size_t max_terms = 200'000;
constexpr std::size_t max_series_columns = 128;
constexpr std::size_t rounds_to_come = 8;  // a guess
constexpr std::size_t local_terms = 1280;
constexpr double local_reach = 0.6;  // in radii
// Potentials this close, as a share of the first centre's, are tied, and the earlier row wins.
// Otherwise rounding would decide, which differs between instruction sets.
constexpr double tie_share = 1e-12;
// Pairs of points that are worth starting a thread for.
constexpr std::size_t task_pairs = 1 << 20;

void check(const SubtractiveOptions& options, std::size_t rows, std::size_t columns) {
  const auto require = [](bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
  };
  require(rows > 0 && columns > 0, "the table is empty; give at least one row and one column");
  require(options.radius.size() == 1 || options.radius.size() == columns,
          "radius must be one number, or one for each column");
  for (const double radius : options.radius) {
    require(radius >= least_radius && radius < infinity, "radius must be positive; try 0.5");
  }
  require(options.squash >= least_radius && options.squash < infinity,
          "squash must be positive; try 1.25");
  require(0 <= options.reject && options.reject <= options.accept && options.accept <= 1,
          "the ratios must satisfy 0 <= reject <= accept <= 1; try 0.15 and 0.5");
  require(options.max_centers > 0, "max_centers must be at least 1");
}

class Search {
 public:
  Search(const Points& points, const SubtractiveOptions& options, const Execution& execution)
      : points_(points),
        options_(options),
        execution_(execution),
        potentials_{std::vector<double>(points.rows()), std::vector(points.rows(), infinity)},
        firsts_(points.first_alike(0)),
        screened_(points.rows()),
        taken_(points.view().padded_rows),
        nearest_(points.view().padded_rows, infinity) {}

  std::optional<std::size_t> next_center() {
    if (execution_.interrupted && execution_.interrupted()) throw Interrupted();
    if (first_potential_ == 0 && series_is_cheaper_than(points_.rows())) lengthen_series();
    const std::optional<std::size_t> center = settle(narrowed_contenders());
    if (center) {
      if (first_potential_ == 0) first_potential_ = remaining(*center);
      kernels_.apply_center(points_.view(), *center, remaining(*center), options_.squash,
                            taken_.data(), nearest_.data());
    }
    return center;
  }

 private:
  struct Contender {
    double most;  // the upper bound of its remaining potential
    std::size_t row;
  };

  double remaining(std::size_t row) const { return potentials_.estimates[row] - taken_[row]; }

  // Chiu zeroes a point that fails this test. It would fail every later one too, since potentials
  // and distances only fall, so the next centre is simply the highest point that passes.
  bool passes(std::size_t row, double potential) const {
    if (first_potential_ == 0) return true;
    const double ratio = potential / first_potential_;
    return ratio > options_.reject && nearest_[row] > 0 &&
           (ratio > options_.accept || ratio + std::sqrt(nearest_[row]) >= 1);
  }

  // The points that may be the next centre, the likeliest first.
  std::vector<Contender> find_contenders() const {
    double assured = -infinity;
    for (std::size_t row = 0; row < points_.rows(); ++row) {
      const double least = remaining(row) - potentials_.errors[row];
      if (least > assured && passes(row, least)) assured = least;
    }
    std::vector<Contender> contenders;
    for (std::size_t row = 0; row < points_.rows(); ++row) {
      const double most = remaining(row) + potentials_.errors[row];
      if (most >= assured - tie(assured) && firsts_[row] == row && passes(row, most))
        contenders.push_back({most, row});
    }
    std::stable_sort(contenders.begin(), contenders.end(),
                     [](const Contender& a, const Contender& b) { return a.most > b.most; });
    return contenders;
  }

  // Tightens the contenders' bounds for as long as that is cheaper than summing them exactly.
  std::vector<Contender> narrowed_contenders() {
    for (bool try_locally = true;;) {
      const std::vector<Contender> contenders = find_contenders();
      const std::vector<std::size_t> rows = inexact(contenders);
      // A longer series serves every later round too, and the other remedies only this one.
      if (!series_is_cheaper_than(rows.size() / rounds_to_come)) {
        if (screen_outliers(rows)) continue;
        if (const auto peak = crowded_peak(rows); try_locally && !peak.empty()) {
          try_locally = tighten(peak, bound_nearby(points_, peak, local_terms, execution_));
          sums_since_series_ += series_cost(local_terms) / 2 / sum_cost();
          continue;
        }
      }
      if (!series_is_cheaper_than(sums_since_series_ + rows.size())) return contenders;
      lengthen_series();
      try_locally = true;
    }
  }

  std::vector<std::size_t> inexact(const std::vector<Contender>& contenders) const {
    std::vector<std::size_t> rows;
    for (const Contender& contender : contenders) {
      if (potentials_.errors[contender.row] > 0) rows.push_back(contender.row);
    }
    return rows;
  }

  // Lowers the bounds of contenders that owe their place to a large error; false if not worthwhile.
  bool screen_outliers(const std::vector<std::size_t>& contenders) {
    constexpr std::size_t least_rows = 64;
    std::vector<std::size_t> rows;
    for (const std::size_t row : contenders) {
      const double error = potentials_.errors[row];
      if (!screened_[row] && error > potentials_.estimates[row] / 2) rows.push_back(row);
    }
    if (!axes_ || rows.size() < least_rows) return false;
    if (!cells_) cells_.emplace(points_);
    const std::size_t as_sums = rows.size() * cells_->size() / points_.rows();
    if (!cells_->is_usable() || 4 * as_sums > rows.size() || series_is_cheaper_than(as_sums))
      return false;
    const std::vector<double> ceilings = cells_->ceilings(rows, execution_);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      double &estimate = potentials_.estimates[rows[k]], &error = potentials_.errors[rows[k]];
      const double least = std::max(estimate - error, 0.0);
      const double most = std::min(estimate + error, ceilings[k]);
      if (most > least) estimate = (most + least) / 2, error = (most - least) / 2;
      screened_[rows[k]] = true;
    }
    return true;
  }

  // The contenders around the likeliest, if they are many, and a fair share of all.
  std::vector<std::size_t> crowded_peak(const std::vector<std::size_t>& rows) const {
    const std::size_t least = std::max(series_cost(local_terms) / sum_cost(), rows.size() / 4);
    if (rows.size() < least || points_.view().columns > max_series_columns) return {};
    const auto lower = [&](std::size_t a, std::size_t b) { return remaining(a) < remaining(b); };
    const std::size_t top = *std::max_element(rows.begin(), rows.end(), lower);
    const std::vector<double> squares = points_.squares_from(top);
    std::vector<std::size_t> peak{top};
    for (const std::size_t row : rows) {
      if (row != top && squares[row] <= local_reach * local_reach) peak.push_back(row);
    }
    return peak.size() < least ? std::vector<std::size_t>{} : peak;
  }

  // Rough cycle counts per vector of points.
  std::size_t sum_cost() const { return points_.view().columns + 12; }
  std::size_t series_cost(std::size_t terms) const {
    return 4 * terms + 2 * points_.view().columns * points_.view().columns;
  }

  // A series may fail to rule anything out, so it must also cost only a small part of summing
  // every point.
  bool series_is_cheaper_than(std::size_t exact_sums) const {
    return points_.view().columns <= max_series_columns && next_terms_ <= max_terms &&
           series_cost(next_terms_) < sum_cost() * std::min(exact_sums, points_.rows() / 5);
  }

  // Keeps the better of the old and the new bounds; true if most errors fell by half.
  bool tighten(const std::vector<std::size_t>& rows, const Potentials& bounded) {
    std::size_t halved = 0;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      halved += bounded.errors[k] < potentials_.errors[rows[k]] / 2;
      if (bounded.errors[k] >= potentials_.errors[rows[k]]) continue;
      potentials_.estimates[rows[k]] = bounded.estimates[k];
      potentials_.errors[rows[k]] = bounded.errors[k];
    }
    return 2 * halved > rows.size();
  }

  void lengthen_series() {
    if (!axes_) axes_.emplace(points_);
    std::vector<std::size_t> rows(points_.rows());
    std::iota(rows.begin(), rows.end(), std::size_t{0});
    tighten(rows, bound_potentials(points_, *axes_, next_terms_, execution_));
    next_terms_ *= terms_growth;
    sums_since_series_ = 0;
  }

  double tie(double highest) const { return tie_share * std::max(first_potential_, highest); }

  // Sums contenders exactly, in growing batches, until none that is left can tie with the best.
  std::optional<std::size_t> settle(const std::vector<Contender>& contenders) {
    std::vector<std::size_t> passed;
    double highest = -infinity;
    std::size_t batch = Kernels::targets_per_pass * std::size_t(execution_.threads), next = 0;
    const auto has_hope = [&] {
      return next < contenders.size() && contenders[next].most >= highest - tie(highest);
    };
    for (; has_hope(); batch *= 2) {
      std::vector<std::size_t> rows;
      for (; has_hope() && rows.size() < batch; ++next) rows.push_back(contenders[next].row);
      sum_exactly(rows);
      for (const std::size_t row : rows) {
        if (!passes(row, remaining(row))) continue;
        passed.push_back(row);
        highest = std::max(highest, remaining(row));
      }
    }
    std::optional<std::size_t> best;
    for (const std::size_t row : passed) {
      if (remaining(row) >= highest - tie(highest) && (!best || row < *best)) best = row;
    }
    return best;
  }

  void sum_exactly(std::vector<std::size_t> rows) {
    constexpr std::size_t group = Kernels::targets_per_pass;
    const auto exact = [&](std::size_t row) { return potentials_.errors[row] == 0; };
    rows.erase(std::remove_if(rows.begin(), rows.end(), exact), rows.end());
    sums_since_series_ += rows.size();
    while (rows.size() % group) rows.push_back(rows.front());
    std::vector<double> sums(rows.size());
    const std::size_t per_task = group * (1 + task_pairs / (group * points_.rows()));
    parallel_for(execution_, (rows.size() + per_task - 1) / per_task, [&](std::size_t task, int) {
      const std::size_t end = std::min(rows.size(), (task + 1) * per_task);
      for (std::size_t i = task * per_task; i < end; i += group) {
        kernels_.sum_potentials(points_.view(), &rows[i], &sums[i]);
      }
    });
    for (std::size_t i = 0; i < rows.size(); ++i) {
      potentials_.estimates[rows[i]] = sums[i];
      potentials_.errors[rows[i]] = 0;
    }
  }

  const Points& points_;
  const SubtractiveOptions& options_;
  const Execution& execution_;
  const Kernels& kernels_ = select_kernels<Kernels>();
  std::optional<PrincipalAxes> axes_;
  std::optional<Cells> cells_;
  Potentials potentials_;
  std::vector<std::size_t> firsts_;  // of the rows in each place; the later ones never win
  std::vector<bool> screened_;       // by the cells
  std::vector<double> taken_;        // what the centres so far have subtracted
  std::vector<double> nearest_;      // squared distance to the nearest of them
  double first_potential_ = 0;
  std::size_t next_terms_ = first_terms;
  std::size_t sums_since_series_ = 0;
};

}  // namespace

Clusters subtractive_clustering(const double* table, std::size_t rows, std::size_t columns,
                                const SubtractiveOptions& options, const Execution& execution) {
  check(options, rows, columns);
  const Points points(table, rows, columns, options.radius);
  Search search(points, options, execution);
  Clusters clusters;
  while (clusters.centers.size() < options.max_centers) {
    const std::optional<std::size_t> center = search.next_center();
    if (!center) break;
    clusters.centers.push_back(*center);
  }
  for (const double unit : points.units()) {
    clusters.sigmas.push_back(unit / std::sqrt(2 * steepness));
  }
  return clusters;
}

}  // namespace ecgcore

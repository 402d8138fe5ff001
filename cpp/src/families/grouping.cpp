#include "families/grouping.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "dispatch.hpp"

namespace ecgcore::families {
namespace {

using Values = std::vector<double>;
using Rows = std::vector<std::uint32_t>;

constexpr int power_steps = 3, settling_steps = 2;

Rows all_rows(std::size_t count) {
  Rows rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

using Placed = std::pair<double, std::uint32_t>;

// Dealing them into even ranges first leaves little to compare, and so little to mispredict.
std::vector<Placed> in_order(const Values& places, const Rows& rows) {
  const std::size_t count = places.size();
  double reach = 1e-300;
  for (const double place : places) reach = std::max(reach, std::abs(place));
  const auto range_of = [&](double place) {
    return static_cast<std::size_t>(
        static_cast<int>((place / reach + 1) * static_cast<int>(count)));
  };
  Rows starts(2 * count + 2);
  for (const double place : places) ++starts[range_of(place) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Placed> order(count);
  for (std::size_t i = 0; i < count; ++i)
    order[starts[range_of(places[i])]++] = {places[i], rows[i]};
  auto first = order.begin();
  for (const std::uint32_t end : starts) {
    if (order.begin() + end - first > 1) std::sort(first, order.begin() + end);
    first = order.begin() + end;
  }
  return order;
}

// Some points of one kind, and the best way to halve them.
class Part {
 public:
  Part(const Kind& kind, Rows rows) : kind_(&kind), rows_(std::move(rows)), centre_(width()) {
    weights_.reserve(rows_.size());
    for (const std::size_t row : rows_) weights_.push_back(kind.weights[row]);
    total_ = std::accumulate(weights_.begin(), weights_.end(), 0.0);
    select_kernels<Kernels>().weighted_sum(chosen(), weights_.data(), centre_.data());
    for (double& value : centre_) value /= total_;
  }

  const Kind* kind() const { return kind_; }
  const Values& centre() const { return centre_; }
  // 0 until it is planned, and if it cannot be halved.
  double gain() const { return gain_; }

  void plan_halving(double least_gain);
  Part upper_half() const { return {*kind_, {middle(), rows_.end()}}; }
  Part lower_half() const { return {*kind_, {rows_.begin(), middle()}}; }

 private:
  std::size_t width() const { return kind_->points.width; }
  Chosen chosen() const { return {kind_->points, rows_.data(), rows_.size()}; }
  Rows::const_iterator middle() const { return rows_.begin() + lower_count_; }
  Values places_along_most_spread(std::size_t furthest) const;

  const Kind* kind_;
  Rows rows_;  // once it is planned, the lower half first
  Values centre_, weights_;
  double total_, gain_ = 0;
  std::ptrdiff_t lower_count_ = 0;
};

// By the power method, from the direction of one point. Places are from the centre, in units.
Values Part::places_along_most_spread(std::size_t furthest) const {
  const Kernels& kernels = select_kernels<Kernels>();
  const auto dot = [](const Values& a, const Values& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  Values direction(width()), places(rows_.size());
  const double* start = kind_->points.values + furthest * width();
  for (std::size_t i = 0; i < width(); ++i) direction[i] = start[i] - centre_[i];
  for (int step = 0;; ++step) {
    const double scale = 1 / (unit * std::sqrt(dot(direction, direction)));
    const double middle = dot(direction, centre_);
    kernels.dots(chosen(), direction.data(), places.data());
    for (double& place : places) place = (place - middle) * scale;
    if (step == power_steps) return places;
    // These weights add up to 0, so the centre drops out of the sum.
    for (std::size_t i = 0; i < places.size(); ++i) places[i] *= weights_[i];
    kernels.weighted_sum(chosen(), places.data(), direction.data());
  }
}

void Part::plan_halving(double least_gain) {
  const std::size_t count = rows_.size();
  Values squares(count);
  select_kernels<Kernels>().distances(chosen(), centre_.data(), squares.data());
  for (std::size_t i = 0; i < count; ++i) squares[i] *= weights_[i] / (unit * unit);
  const double scatter = std::accumulate(squares.begin(), squares.end(), 0.0);
  // Small differences matter more in a tight family than in a loose one.
  const double looseness = std::sqrt(scatter / total_ + rounding_distance);
  // No halving can take away more than all of the scatter.
  if (scatter < 1e-9 || scatter / looseness < least_gain) return;

  const auto furthest = std::max_element(squares.begin(), squares.end()) - squares.begin();
  const Values places = places_along_most_spread(rows_.data()[furthest]);
  if (!blocks::all_finite(places.data(), static_cast<std::int64_t>(count))) return;
  const std::vector<Placed> order = in_order(places, rows_);
  double below = 0, moment = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto [place, row] = order[i];
    rows_[i] = row, weights_[i] = kind_->weights[row];
    below += weights_[i], moment += weights_[i] * place;
    const double gain = moment * moment * total_ / (below * (total_ - below) * looseness);
    if (i + 1 < count && gain > gain_) gain_ = gain, lower_count_ = std::ptrdiff_t(i + 1);
  }
}

void round_all(Values& values) {
  for (double& value : values) value = std::nearbyint(value);
}

// Moves each centre to the middle of the points that are nearest to it.
void settle(const Kind& kind, Values& centres) {
  const std::size_t width = kind.points.width, count = centres.size() / width;
  std::vector<std::int64_t> nearest(kind.points.count);
  Values distances(nearest.size());
  round_all(centres);
  for (int step = 0; step < settling_steps && count > 1; ++step) {
    find_nearest(kind.points, {centres.data(), count, width}, nearest.data(), distances.data());
    std::vector<Rows> members(count);
    for (std::uint32_t row = 0; row < nearest.size(); ++row) {
      members.data()[nearest[row]].push_back(row);
    }
    for (std::size_t k = 0; k < count; ++k) {
      if (members[k].empty()) continue;
      std::copy_n(Part(kind, std::move(members[k])).centre().begin(), width, &centres[k * width]);
    }
    round_all(centres);
  }
}

}  // namespace

void place_outline(const std::int8_t* outline, const double* map, double size, double* point) {
  select_kernels<Kernels>().map_outline(outline, outline_bins, map, size / unit, point);
}

std::vector<Values> find_centres(const std::vector<Kind>& kinds, double least_gain,
                                 std::size_t most_families) {
  std::vector<Part> parts;
  const auto add = [&](Part part) { parts.emplace_back(std::move(part)).plan_halving(least_gain); };
  for (const Kind& kind : kinds) add({kind, all_rows(kind.points.count)});
  while (!parts.empty() && parts.size() < most_families) {
    const auto best =
        std::max_element(parts.begin(), parts.end(),
                         [](const Part& a, const Part& b) { return a.gain() < b.gain(); });
    if (best->gain() == 0 || best->gain() < least_gain) break;
    const Part whole = std::move(*best);
    parts.erase(best);
    add(whole.upper_half());
    add(whole.lower_half());
  }
  std::vector<Values> centres(kinds.size());
  for (const Part& part : parts) {
    Values& own = centres.data()[part.kind() - kinds.data()];
    own.insert(own.end(), part.centre().begin(), part.centre().end());
  }
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) settle(kinds[kind], centres[kind]);
  return centres;
}

void find_nearest(const Points& points, const Points& centres, std::int64_t* nearest,
                  double* distances) {
  const Rows rows = all_rows(centres.count);
  Values squares(centres.count);
  const Kernels& kernels = select_kernels<Kernels>();
  for (std::size_t row = 0; row < points.count; ++row) {
    kernels.distances({centres, rows.data(), rows.size()}, points.values + row * points.width,
                      squares.data());
    double least = squares[0];
    std::size_t best = 0;
    for (std::size_t k = 1; k < squares.size(); ++k) {
      best = std::max(best, (squares[k] < least) * k);
      least = std::min(least, squares[k]);
    }
    nearest[row] = static_cast<std::int64_t>(best);
    distances[row] = least / (unit * unit);
  }
}

}  // namespace ecgcore::families

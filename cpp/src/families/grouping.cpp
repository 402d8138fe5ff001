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
constexpr std::size_t lanes = 8;
static_assert(lead_width % lanes == 0);

// In a fixed order, so that every instruction set gives the same.
template <typename Term>
double sum_over(std::size_t width, Term term) {
  double sums[lanes] = {};
  for (std::size_t first = 0; first < width; first += lanes) {
    ECGCORE_INDEPENDENT_LANES
    for (std::size_t k = 0; k < lanes; ++k) sums[k] += term(first + k);
  }
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

template <typename Term>
void add_to(double* totals, std::size_t width, Term term) {
  for (std::size_t first = 0; first < width; first += lanes) {
    ECGCORE_INDEPENDENT_LANES
    for (std::size_t k = 0; k < lanes; ++k) totals[first + k] += term(first + k);
  }
}

// Some points of one kind, and the best way to halve them.
struct Part {
  std::size_t kind;
  Rows rows;  // the lower half first
  Values centre;
  std::size_t lower_count = 0;
  double gain = 0;
};

double find_centre(const Kind& kind, const Rows& rows, double* centre) {
  const std::size_t width = kind.points.width;
  std::fill_n(centre, width, 0.0);
  double total = 0;
  for (const std::size_t row : rows) {
    const double weight = kind.weights[row], *point = kind.points[row];
    add_to(centre, width, [=](std::size_t i) { return weight * point[i]; });
    total += weight;
  }
  for (std::size_t i = 0; i < width; ++i) centre[i] /= total;
  return total;
}

void plan_halving(const Kind& kind, Part& part) {
  const std::size_t width = kind.points.width, count = part.rows.size();
  part.centre.resize(width);
  const double total = find_centre(kind, part.rows, part.centre.data());
  const auto offset_of = [&](std::size_t row) {
    return [point = kind.points[row], centre = part.centre.data()](std::size_t i) {
      return (point[i] - centre[i]) / unit;
    };
  };
  double squares = 0, most = 0;
  std::size_t furthest = part.rows.front();
  for (const std::size_t row : part.rows) {
    const auto square = [offset = offset_of(row)](std::size_t i) { return offset(i) * offset(i); };
    const double own = kind.weights[row] * sum_over(width, square);
    squares += own;
    if (own > most) most = own, furthest = row;
  }
  if (squares < 1e-9) return;

  Values direction(width), next(width);
  add_to(direction.data(), width, offset_of(furthest));
  const auto along = [&](std::size_t row) {
    return sum_over(width, [offset = offset_of(row), towards = direction.data()](std::size_t i) {
      return offset(i) * towards[i];
    });
  };
  for (int step = 0; step < power_steps; ++step) {
    std::fill(next.begin(), next.end(), 0.0);
    for (const std::size_t row : part.rows) {
      add_to(next.data(), width,
             [offset = offset_of(row), pull = kind.weights[row] * along(row)](std::size_t i) {
               return pull * offset(i);
             });
    }
    const double length = std::sqrt(sum_over(width, [&](auto i) { return next[i] * next[i]; }));
    for (std::size_t i = 0; i < width; ++i) direction[i] = next[i] / length;
  }
  std::vector<std::pair<double, std::uint32_t>> order(count);
  for (std::size_t i = 0; i < count; ++i) order[i] = {along(part.rows[i]), part.rows[i]};
  std::sort(order.begin(), order.end(), [](const auto& one, const auto& other) {
    return one.first < other.first || (one.first == other.first && one.second < other.second);
  });
  double below = 0, moment = 0, best = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto [place, row] = order[i];
    part.rows[i] = row;
    below += kind.weights[row], moment += kind.weights[row] * place;
    const double gain = moment * moment * total / (below * (total - below));
    if (i + 1 < count && gain > best) best = gain, part.lower_count = i + 1;
  }
  // Small differences matter more in a tight family than in a loose one.
  part.gain = best / std::sqrt(squares / total + rounding_distance);
}

Part part_of(const std::vector<Kind>& kinds, std::size_t kind, Rows rows) {
  Part part{kind, std::move(rows), {}};
  at_widest([&] { plan_halving(kinds[kind], part); });
  return part;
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
      if (!members[k].empty()) find_centre(kind, members[k], &centres[k * width]);
    }
    round_all(centres);
  }
}

}  // namespace

void place_outline(const std::int8_t* outline, const double* map, double size, double* point) {
  at_widest([=] {
    double sums[lead_width] = {};
    for (std::size_t bin = 0; bin < outline_bins; ++bin) {
      const double value = outline[bin], *row = map + bin * lead_width;
      ECGCORE_INDEPENDENT_LANES
      for (std::size_t k = 0; k < lead_width; ++k) sums[k] += value * row[k];
    }
    // Adding this leaves no room for a fraction, and unlike std::nearbyint, vectorises.
    constexpr double rounder = 0x1.8p52;
    for (std::size_t k = 0; k < lead_width; ++k) point[k] = sums[k] * (size / unit) + rounder - rounder;
  });
}

std::vector<Values> find_centres(const std::vector<Kind>& kinds, double least_gain,
                                 std::size_t most_families) {
  std::vector<Part> parts;
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    Rows all(kinds[kind].points.count);
    std::iota(all.begin(), all.end(), 0);
    parts.push_back(part_of(kinds, kind, std::move(all)));
  }
  while (!parts.empty() && parts.size() < most_families) {
    const auto best = std::max_element(
        parts.begin(), parts.end(), [](const auto& a, const auto& b) { return a.gain < b.gain; });
    if (best->gain < least_gain || best->lower_count == 0) break;
    const Part whole = std::move(*best);
    parts.erase(best);
    const auto middle = whole.rows.begin() + static_cast<std::ptrdiff_t>(whole.lower_count);
    parts.push_back(part_of(kinds, whole.kind, {middle, whole.rows.end()}));
    parts.push_back(part_of(kinds, whole.kind, {whole.rows.begin(), middle}));
  }
  std::vector<Values> centres(kinds.size());
  for (const Part& part : parts) {
    centres[part.kind].insert(centres[part.kind].end(), part.centre.begin(), part.centre.end());
  }
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) settle(kinds[kind], centres[kind]);
  return centres;
}

void find_nearest(const Points& points, const Points& centres, std::int64_t* nearest,
                  double* distances) {
  at_widest([=] {
    for (std::size_t row = 0; row < points.count; ++row) {
      double least = INFINITY;
      std::size_t best = 0;
      for (std::size_t k = 0; k < centres.count; ++k) {
        const double square =
            sum_over(points.width, [point = points[row], centre = centres[k]](std::size_t i) {
              return (point[i] - centre[i]) * (point[i] - centre[i]);
            });
        best += (square < least) * (k - best);
        least = std::min(least, square);
      }
      nearest[row] = static_cast<std::int64_t>(best);
      distances[row] = least / (unit * unit);
    }
  });
}

}  // namespace ecgcore::families

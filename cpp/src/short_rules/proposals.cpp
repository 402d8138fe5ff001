#include "short_rules/proposals.hpp"

#include <numeric>

#include "dispatch.hpp"

namespace ecgcore::short_rules {
namespace {

using std::size_t;

constexpr size_t most_sets = 4;  // on one input, so that a few words can name them

double slope(const Quad* quads, size_t output) { return quads[output / 2][output % 2 * 2]; }
double curvature(const Quad* quads, size_t output) { return quads[output / 2][output % 2 * 2 + 1]; }

}  // namespace

Proposer::Proposer(const std::vector<Column>& columns, Objective& objective, double member_cost)
    : columns_(columns), objective_(objective), member_cost_(member_cost), ramps_(columns.size()) {
  const Data& data = objective.data;
  for (const Column& column : columns) {
    const size_t count = column.categories ? size_t(column.categories) : column.edges.size() + 1;
    first_bins_.push_back(first_bins_.back() + std::uint32_t(count));
  }
  means_.resize(first_bins_.back());
  weights_.resize(first_bins_.back());
  for (size_t k = 0; k < data.rows * data.columns; ++k) {
    const size_t c = k % data.columns;
    const std::vector<float>& edges = columns[c].edges;
    const auto x = float(data.x[k]);
    const auto below = std::count_if(edges.begin(), edges.end(), [x](float e) { return e < x; });
    bins_.push_back(columns[c].categories ? std::uint8_t(x) : std::uint8_t(below));
    means_[first_bins_[c] + bins_[k]] += data.weights[k / data.columns] * x;
    weights_[first_bins_[c] + bins_[k]] += data.weights[k / data.columns];
  }
  for (size_t b = 0; b < means_.size(); ++b) means_[b] /= weights_[b] > 0 ? weights_[b] : 1;
  for (size_t c = 0; c < columns.size(); ++c) {
    // The outermost knots only bound the ramps.
    const std::vector<float>& knots = columns[c].knots;
    for (size_t a = 1; a + 1 < knots.size(); ++a) {
      for (size_t b = a + 1; b + 1 < knots.size(); ++b) {
        ramps_[c].push_back(choice(0, ramp(int(c), knots[a], knots[b], knots[0], knots.back())));
      }
    }
  }
}

double Proposer::net_gain(double gain, double members) const {
  const double extra = std::max(members - 1, 0.0);
  return gain * std::pow(0.99, extra) - member_cost_ * extra;
}

double Proposer::net_gain(double gain, const Set& set) const {
  return net_gain(gain, std::accumulate(set.members.begin(), set.members.end(), 0.0));
}

Proposer::Choice Proposer::choice(std::int32_t number, const Set& set) const {
  Choice result{number, set, set.members};
  const auto column = size_t(set.column);
  const double foot = set.foot(), width = set.top() - foot;
  for (size_t b = first_bins_[column]; set.is_ramp() && b < first_bins_[column + 1]; ++b) {
    result.degrees.push_back(float(std::clamp((means_[b] - foot) / width, 0.0, 1.0)));
  }
  return result;
}

// Newton's estimate of twice the fall in the loss, with the parent's own part taken out.
double Proposer::gain(const std::vector<float>& degrees, const Quad* bins,
                      const Quad* totals) const {
  const size_t quads = objective_.quads();
  const double ridge = objective_.penalties.ridge + 1e-6;
  double result = 0;
  for (size_t q = 0; q < quads; ++q) {
    Quad once{}, twice{};
    for (size_t b = 0; b < degrees.size(); ++b) {
      const Quad part = degrees[b] * bins[b * quads + q];
      once += part;
      twice += degrees[b] * part;
    }
    for (size_t o = 0; o < 2; ++o) {
      const double mean = curvature(&once, o) / (curvature(totals + q, o) + 1e-30);
      const double own = slope(&once, o) - mean * slope(totals + q, o);
      const double spread = curvature(&twice, o) * (1 + 1e-4) - mean * curvature(&once, o);
      result += own * own / (std::max(spread, 0.0) + ridge);
    }
  }
  return result;
}

// For each output, the best split of the categories in the order of their residuals (Fisher, 1958).
std::vector<Proposer::Choice> Proposer::groupings(size_t column, const Quad* bins,
                                                  const Quad* totals) const {
  const size_t quads = objective_.quads(), count = size_t(columns_[column].categories);
  const double ridge = objective_.penalties.ridge + 1e-6;
  std::vector<Choice> result;
  for (size_t o = 0; o < objective_.data.outputs; ++o) {
    const double all = curvature(totals, o) + 1e-30, mean = slope(totals, o) / all;
    const auto excess = [&](size_t b) {
      return slope(bins + b * quads, o) - mean * curvature(bins + b * quads, o);
    };
    std::vector<std::pair<double, size_t>> order;
    // The last code stands for categories that were not seen, and joins no group.
    for (size_t b = 0; b + 1 < count; ++b) {
      const double evidence = curvature(bins + b * quads, o);
      if (evidence > 0) order.emplace_back(excess(b) / (evidence + ridge + all / 200), b);
    }
    std::sort(order.begin(), order.end());
    for (int end = 0; end < 2; ++end, std::reverse(order.begin(), order.end())) {
      double sum = 0, evidence = 0, best = 0;
      size_t size = 0;
      for (size_t k = 0; k < std::min(order.size(), count / 2); ++k) {
        sum += excess(order[k].second);
        evidence += curvature(bins + order[k].second * quads, o);
        const double spread = std::max(evidence * (1 - evidence / all), 0.0) + ridge;
        const double net = net_gain(sum * sum / spread, double(k + 1));
        if (net > best) best = net, size = k + 1;
      }
      if (!size) continue;
      Set set{std::int32_t(column), std::vector<float>(count)};
      for (size_t k = 0; k < size; ++k) set.members[order[k].second] = 1;
      result.push_back(choice(0, set));
    }
  }
  return result;
}

std::vector<Proposal> Proposer::propose(const Model& model,
                                        const std::vector<Conditions>& parents) {
  const size_t quads = objective_.quads(), width = columns_.size();
  const std::vector<Quad> derivatives = objective_.derivatives(model);
  std::vector<std::vector<Choice>> old(width);
  for (size_t s = 0; s < model.sets.size(); ++s) {
    old[size_t(model.sets[s].column)].push_back(choice(std::int32_t(s + 1), model.sets[s]));
  }
  std::vector<std::vector<Proposal>> found(parents.size());
  const auto extend = [&](size_t p, int worker) {
    std::vector<Quad> sums(first_bins_.back() * quads), totals(quads);
    const Histogram histogram{width, quads, first_bins_.data(), sums.data()};
    objective_.fire(model, parents[p], worker, [&](size_t first, size_t rows, const float* fired) {
      select_kernels<Kernels>().count(histogram, rows, fired, &derivatives[first * quads],
                                      &bins_[first * width]);
    });
    for (size_t k = 0; k < first_bins_[1] * quads; ++k) totals[k % quads] += sums[k];
    for (size_t c = 0; c < width; ++c) {
      const auto shares_input = [&](std::int32_t condition) {
        return columns_[size_t(model.sets[set_of(condition)].column)].input == columns_[c].input;
      };
      if (std::any_of(parents[p].begin(), parents[p].end(), shares_input)) continue;
      const Quad* const bins = &sums[first_bins_[c] * quads];
      const auto keep_best = [&](const std::vector<Choice>& choices) {
        const Choice* best = nullptr;
        double most = 0;
        for (const Choice& option : choices) {
          double estimate = gain(option.degrees, bins, totals.data());
          if (!option.number) estimate = net_gain(estimate, option.set);
          if (estimate > most) most = estimate, best = &option;
        }
        const auto same = [&](const Choice& other) { return other.degrees == best->degrees; };
        if (best && (best->number || std::none_of(old[c].begin(), old[c].end(), same))) {
          found[p].push_back({most, p, best->number, best->set});
        }
      };
      keep_best(old[c]);
      if (columns_[c].categories) {
        keep_best(groupings(c, bins, totals.data()));
      } else if (old[c].size() < most_sets) {
        keep_best(ramps_[c]);
      }
    }
  };
  parallel_for(objective_.execution, parents.size(), extend);
  std::vector<Proposal> result;
  for (const auto& some : found) result.insert(result.end(), some.begin(), some.end());
  return result;
}

}  // namespace ecgcore::short_rules

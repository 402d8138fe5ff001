#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include <optional>

#include "scipy_blas.hpp"
#include "short_rules/search.hpp"
#include "short_rules/tuning.hpp"

namespace ecgcore::bindings {
namespace {

namespace rules = short_rules;
using Rows = std::tuple<Array<double>, Array<double>, Array<double>>;  // x, y, weights
// As `Column` and `Draft` in learn/short/draft.py.
using ColumnFields = std::tuple<int, int, std::vector<float>, std::vector<float>>;
using SetFields = std::tuple<int, double, double, std::vector<float>>;
using Draft =
    std::tuple<std::vector<SetFields>, std::vector<rules::Conditions>, std::vector<double>>;

std::vector<rules::Column> to_columns(const std::vector<ColumnFields>& fields) {
  std::vector<rules::Column> columns;
  for (const auto& [input, categories, knots, edges] : fields) {
    require(categories >= 0 && categories <= 256 && edges.size() < 256, "too many bins");
    require(categories || (!knots.empty() && std::is_sorted(knots.begin(), knots.end())),
            "a column of numbers needs rising knots");
    columns.push_back({input, categories, knots, edges});
  }
  require(!columns.empty(), "there are no columns");
  return columns;
}

rules::Data checked_rows(const std::vector<rules::Column>& columns, const Rows& rows,
                         py::ssize_t outputs) {
  const auto& [x, y, weights] = rows;
  require_dimensions(x, 2, "x");
  require_dimensions(y, 2, "y");
  require(x.shape(0) > 0 && y.shape(0) == x.shape(0) && weights.size() == x.shape(0) &&
              std::size_t(x.shape(1)) == columns.size() && outputs > 0 && y.shape(1) == outputs,
          "x, y and weights do not fit each other and the columns");
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (py::ssize_t row = 0; columns[c].categories && row < x.shape(0); ++row) {
      const double code = *x.data(row, c);
      if (!(code >= 0 && code <= columns[c].categories - 1)) require(false, "an unknown category");
    }
  }
  return {std::size_t(x.shape(0)), columns.size(), std::size_t(outputs), x.data(), y.data(),
          weights.data()};
}

// A constant that is zero stays so, unless it is a base level.
rules::Model from_draft(const Draft& draft, const std::vector<rules::Column>& columns,
                        std::size_t outputs) {
  const auto& [sets, conditions, constants] = draft;
  rules::Model model{outputs, {}, conditions, constants, {}};
  for (const auto& [c, foot, top, members] : sets) {
    require(std::size_t(c) < columns.size() && int(members.size()) == columns[c].categories &&
                (!members.empty() || foot < top),
            "a set does not fit its column");
    const std::vector<float>& knots = columns[c].knots;
    model.sets.push_back(members.empty() ? rules::ramp(c, foot, top, knots[0], knots.back())
                                         : rules::Set{c, members});
  }
  require(!conditions.empty() && constants.size() == conditions.size() * outputs,
          "each rule needs a constant per output");
  for (const rules::Conditions& rule : conditions) {
    for (const int number : rule) require(rules::set_of(number) < sets.size(), "an unknown set");
    for (std::size_t o = 0; o < outputs; ++o) {
      model.held.push_back(!rule.empty() && constants[model.held.size()] == 0);
    }
  }
  return model;
}

Draft to_draft(const rules::Model& model) {
  std::vector<SetFields> sets;
  for (const rules::Set& set : model.sets) {
    sets.emplace_back(set.column, set.is_ramp() ? set.foot() : 0, set.is_ramp() ? set.top() : 0,
                      set.members);
  }
  return {sets, model.rules, model.constants};
}

rules::Loss loss_for(bool classes) {
  return classes ? rules::Loss::cross_entropy : rules::Loss::squared;
}

Draft search(const std::vector<ColumnFields>& fields, const Rows& few_rows, const Rows& many_rows,
             bool classes, double ridge, double pull, std::size_t max_rules,
             std::size_t max_conditions, double least_gain, int rounds, std::uint64_t seed,
             int threads) {
  require(max_rules > 0 && max_conditions > 0 && rounds > 0, "the limits must be positive");
  const std::vector<rules::Column> columns = to_columns(fields);
  const py::ssize_t outputs = std::get<1>(few_rows).shape(1);
  const rules::Data few_data = checked_rows(columns, few_rows, outputs);
  const rules::Data many_data = checked_rows(columns, many_rows, outputs);
  const anfis::Blas blas = scipy_blas();
  return to_draft(run_interruptibly(threads, [&](const Execution& execution) {
    rules::Objective few(few_data, loss_for(classes), {ridge, pull}, blas, execution);
    rules::Objective many(many_data, loss_for(classes), {ridge, pull}, blas, execution);
    return rules::search(columns, few, many, {max_rules, max_conditions, least_gain, rounds}, seed);
  }));
}

py::tuple tune(const std::vector<ColumnFields>& fields, const Draft& draft, const Rows& rows,
               const std::optional<Rows>& checking_rows, bool classes, double ridge, double pull,
               int steps, int patience, const std::function<void()>& after_step, int threads) {
  const std::vector<rules::Column> columns = to_columns(fields);
  const py::ssize_t outputs = std::get<1>(rows).shape(1);
  const rules::Data data = checked_rows(columns, rows, outputs);
  std::optional<rules::Data> checking;
  if (checking_rows) checking = checked_rows(columns, *checking_rows, outputs);
  const rules::Model start = from_draft(draft, columns, data.outputs);
  const anfis::Blas blas = scipy_blas();
  const rules::Tuned tuned = run_interruptibly(threads, [&](const Execution& execution) {
    rules::Objective objective(data, loss_for(classes), {ridge, pull}, blas, execution);
    return rules::tune_checked(start, objective, checking, steps, patience, after_step);
  });
  return py::make_tuple(to_draft(tuned.model), to_array(tuned.training), to_array(tuned.checking),
                        tuned.best_step);
}

}  // namespace

void bind_short_rules(py::module_ module) {
  using namespace py::literals;
  module.def("search", search, "columns"_a, "few"_a, "many"_a, py::kw_only(), "classes"_a,
             "ridge"_a, "pull"_a, "max_rules"_a, "max_conditions"_a, "least_gain"_a, "rounds"_a,
             "seed"_a, "threads"_a);
  module.def("tune", tune, "columns"_a, "draft"_a, "rows"_a, "checking"_a, py::kw_only(),
             "classes"_a, "ridge"_a, "pull"_a, "steps"_a, "patience"_a, "after_step"_a,
             "threads"_a);
}

}  // namespace ecgcore::bindings

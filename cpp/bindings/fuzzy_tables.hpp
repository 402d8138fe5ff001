// A checked copy of Python's `fuzzy.tables.Tables`.
#pragma once

#include <pybind11/stl.h>

#include <array>
#include <tuple>

#include "arrays.hpp"
#include "inference/batch.hpp"
#include "inference/rule_tables.hpp"

namespace ecgcore::bindings {

template <typename Real>
class FuzzyTables {
 public:
  explicit FuzzyTables(const py::object& tables)
      : defuzzifier_(tables.attr("defuzzifier").cast<std::string>()),
        implication_(to_operator(tables.attr("implication").cast<std::string>())) {
    owned_.input_count = tables.attr("input_count").cast<int>();
    owned_.rule_count = tables.attr("rule_count").cast<int>();
    owned_.aggregation = to_operator(tables.attr("aggregation").cast<std::string>());
    require(owned_.input_count > 0 && owned_.rule_count >= 0, "a system needs an input");
    read_readings(tables);
    read_premises(tables);
    read_consequents(tables);
  }

  bool is_sugeno() const { return defuzzifier_ == "wtaver" || defuzzifier_ == "wtsum"; }

  fuzzy::Premises<Real> premises() const { return owned_.premises(); }
  fuzzy::Consequents<Real> consequents() const { return owned_.consequents(); }

  fuzzy::Sugeno<Real> sugeno() const {
    require(is_sugeno(), "a Sugeno system is needed");
    return {premises(), consequents(), defuzzifier_ == "wtaver"};
  }

  fuzzy::Mamdani mamdani() const {
    return {premises(), consequents(), implication_,
            named<fuzzy::Defuzzifier>(defuzzifier_, {"centroid", "bisector", "mom", "som", "lom"})};
  }

  static fuzzy::Shape to_shape(const std::string& name) {
    return named<fuzzy::Shape>(name, {"tri", "trap", "gauss", "gauss2", "gbell", "sig", "dsig",
                                      "psig", "pi", "s", "z", "lins", "linz"});
  }

 private:
  template <typename Enum>
  static Enum named(const std::string& name, std::initializer_list<const char*> names) {
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end()) throw py::value_error("unknown name " + name);
    return static_cast<Enum>(found - names.begin());
  }

  static fuzzy::Operator to_operator(const std::string& name) {
    return named<fuzzy::Operator>(name, {"min", "prod", "max", "probor", "sum"});
  }

  template <typename... Fields>
  static auto records(const py::object& tables, const char* name) {
    return tables.attr(name).cast<std::vector<std::tuple<Fields...>>>();
  }

  static void require_within(long value, long low, std::size_t end) {
    if (value < low || value >= long(end)) throw py::value_error("an index is outside its table");
  }

  void read_readings(const py::object& tables) {
    owned_.degrees = tables.attr("degrees").cast<std::vector<Real>>();
    for (const auto& [input, name, first, low, high, otherwise] :
         records<int, std::string, int, Real, Real, Real>(tables, "readings")) {
      const auto kind = named<fuzzy::Kind>(name, {"number", "category", "missing"});
      require_within(input, 0, owned_.input_count);
      require(kind != fuzzy::Kind::category ||
                  (first >= 0 && low >= 0 && high < Real(1 << 24) &&
                   Real(first) + 1 + std::max(high - low, Real(0)) < Real(owned_.degrees.size())),
              "a category is outside its table");
      owned_.readings.push_back({input, kind, first, low, high, otherwise});
    }
  }

  void read_premises(const py::object& tables) {
    const auto gaussians = tables.attr("gaussians").cast<Array<Real>>();
    owned_.gaussians.assign(gaussians.data(), gaussians.data() + gaussians.size());
    for (const auto& [input, shape, negated, p] :
         records<int, std::string, bool, std::array<Real, 4>>(tables, "clauses")) {
      require_within(input, 0, premises().width());
      owned_.clauses.push_back({input, to_shape(shape), negated, {p[0], p[1], p[2], p[3]}});
    }
    owned_.clause_indices = tables.attr("clause_indices").cast<std::vector<std::int32_t>>();
    for (const int index : owned_.clause_indices) require_within(index, 0, owned_.clauses.size());
    for (const auto& [end, connective, weight] : records<int, std::string, Real>(tables, "rules")) {
      require_within(end, 0, owned_.clause_indices.size() + 1);
      owned_.rules.push_back({end, to_operator(connective), weight});
    }
    const std::size_t rules = owned_.rule_count;
    require(owned_.gaussians.empty()
                ? owned_.rules.size() == rules
                : owned_.gaussians.size() == rules * (1 + 2 * std::size_t(premises().width())),
            "the premises do not match the number of rules");
  }

  void read_consequents(const py::object& tables) {
    const auto terms = tables.attr("terms").cast<Array<Real>>();
    require_dimensions(terms, 2, "terms");
    owned_.terms.assign(terms.data(), terms.data() + terms.size());
    owned_.term_size = int(terms.shape(1));
    require(is_sugeno() ? owned_.term_size == 1 || owned_.term_size - 1 == premises().width()
                        : owned_.term_size > 1,
            "the output terms have the wrong size");
    for (const auto& [rule, term] : records<int, int>(tables, "conclusions")) {
      require_within(rule, 0, owned_.rule_count);
      require_within(term, 0, terms.shape(0));
      owned_.conclusions.push_back({rule, term});
    }
    for (const auto& [end, low, high, clipped] :
         records<int, Real, Real, bool>(tables, "outputs")) {
      require_within(end, 0, owned_.conclusions.size() + 1);
      owned_.outputs.push_back({end, low, high, clipped});
    }
  }

  fuzzy::RuleTables<Real> owned_;
  std::string defuzzifier_;
  fuzzy::Operator implication_;
};

}  // namespace ecgcore::bindings

#include "fuzzy_tables.hpp"

namespace ecgcore::bindings {
namespace {

using Engine = FuzzyTables<double>;

// Calls run(x, rows, results, execution) for a table of results `width` wide.
template <typename Run>
Array<double> map_rows(const Engine& engine, const Array<double>& x, int width, int threads,
                       Run run) {
  require_dimensions(x, 2, "X");
  require(x.shape(1) == engine.premises().input_count, "X must have one column per input");
  Array<double> results({x.shape(0), py::ssize_t{width}});
  double* to = results.mutable_data();
  run_interruptibly(threads,
                    [&](const Execution& execution) { run(x.data(), x.shape(0), to, execution); });
  return results;
}

Array<double> evaluate(const Engine& engine, const Array<double>& x, int threads) {
  const auto with = [&](const auto& system) {
    return map_rows(engine, x, system.consequents.output_count, threads,
                    [&](const auto&... arguments) { fuzzy::evaluate_rows(system, arguments...); });
  };
  return engine.is_sugeno() ? with(engine.sugeno()) : with(engine.mamdani());
}

Array<double> firing(const Engine& engine, const Array<double>& x, int threads) {
  const auto premises = engine.premises();
  return map_rows(engine, x, premises.rule_count, threads,
                  [&](const auto&... arguments) { fuzzy::fire_rows(premises, arguments...); });
}

Array<double> strengths(const Engine& engine, const Array<double>& x, int threads) {
  const auto premises = engine.premises();
  return map_rows(engine, x, premises.rule_count, threads,
                  [&](const auto&... rest) { fuzzy::strengths_of_rows(premises, rest...); });
}

Array<double> membership(const std::string& name, const std::array<double, 4>& parameters,
                         const Array<double>& x) {
  using Sets = fuzzy::Membership<fuzzy::ScalarMath<double>>;
  const fuzzy::Shape shape = Engine::to_shape(name);
  Array<double> degrees(x.size());
  std::transform(x.data(), x.data() + x.size(), degrees.mutable_data(), [&](double value) {
    return std::isnan(value) ? value : Sets::degree(shape, parameters.data(), value);
  });
  return degrees;
}

}  // namespace

void bind_fuzzy(py::module_ module) {
  py::class_<Engine>(module, "Engine")
      .def(py::init<const py::object&>(), py::arg("tables"))
      .def("evaluate", evaluate, py::arg("x"), py::arg("threads"))
      .def("firing", firing, py::arg("x"), py::arg("threads"))
      .def("strengths", strengths, py::arg("x"), py::arg("threads"));
  module.def("membership", membership, py::arg("shape"), py::arg("parameters"), py::arg("x"));
}

}  // namespace ecgcore::bindings

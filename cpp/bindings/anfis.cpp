#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include <optional>

#include "anfis/grid.hpp"
#include "anfis/pass.hpp"
#include "anfis/train.hpp"
#include "arrays.hpp"
#include "dispatch.hpp"
#include "inference/predictor.hpp"
#include "scipy_blas.hpp"

namespace ecgcore::bindings {
namespace {

using namespace anfis;
using Table = std::tuple<Array<double>, Array<double>, Array<double>>;  // x, y, weights

// In the order of the enumerations.
const std::vector<std::string> shapes{"tri",  "trap", "gauss", "gauss2", "gbell", "sig", "dsig",
                                      "psig", "pi",   "s",     "z",      "lins",  "linz"};
const std::vector<std::string> operators{"min", "prod", "max", "probor"};
const std::vector<std::string> methods{"hybrid", "backprop", "adam"};
const std::vector<std::string> losses{"squared", "cross_entropy"};

template <typename Enum>
Enum named(const std::vector<std::string>& names, const std::string& name) {
  const auto found = std::find(names.begin(), names.end(), name);
  require(found != names.end(), "'" + name + "' is not a known choice");
  return Enum(found - names.begin());
}

template <typename T>
std::vector<T> values(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// Reads a learn.network.Network.
Model to_model(const py::object& network) {
  const Array<double> consequents(network.attr("consequents"));
  const Array<std::int32_t> antecedents(network.attr("antecedents"));
  require_dimensions(consequents, 3, "consequents");
  require_dimensions(antecedents, 2, "antecedents");
  Model model;
  model.inputs = std::size_t(antecedents.shape(1));
  model.outputs = std::size_t(consequents.shape(1));
  model.first_order = consequents.shape(2) > 1;
  using Sets = std::vector<std::pair<std::int32_t, std::string>>;
  for (const auto& [input, shape] : network.attr("sets").cast<Sets>()) {
    model.sets.push_back({input, named<Shape>(shapes, shape)});
  }
  using Rules = std::vector<std::pair<std::string, double>>;
  for (const auto& [connective, weight] : network.attr("rules").cast<Rules>()) {
    model.rules.push_back({named<Operator>(operators, connective), weight});
  }
  model.antecedents = values(antecedents);
  model.premises = values(Array<double>(network.attr("premises")));
  model.consequents = values(consequents);
  model.fallback = values(Array<double>(network.attr("fallback")));
  validate(model);
  return model;
}

Data to_data(const Model& model, const Table& table) {
  const auto& [x, y, weights] = table;
  require_dimensions(x, 2, "x");
  require_dimensions(y, 2, "y");
  require(std::size_t(x.shape(1)) == model.inputs && std::size_t(y.shape(1)) == model.outputs,
          "x and y must have a column per input and per output");
  require(y.shape(0) == x.shape(0) && weights.size() == x.shape(0),
          "x, y and weights must have equally many rows");
  return {std::size_t(x.shape(0)), x.data(), y.data(), weights.data()};
}

py::tuple train_network(const py::object& network, const Table& table,
                        const std::optional<Table>& checking_table, const std::string& method,
                        const std::string& loss, int epochs, double learning_rate, int patience,
                        double ridge, bool adapt_ridge, std::size_t batch_size, double weight_decay,
                        double width_decay, std::uint64_t seed, bool single_precision,
                        const std::function<void()>& after_epoch, int threads) {
  Model model = to_model(network);
  const Data data = to_data(model, table);
  const Data checking = checking_table ? to_data(model, *checking_table) : Data{};
  const Options options{named<Method>(methods, method),
                        named<Loss>(losses, loss),
                        epochs,
                        learning_rate,
                        patience,
                        ridge,
                        adapt_ridge,
                        batch_size,
                        weight_decay,
                        width_decay,
                        seed,
                        single_precision,
                        after_epoch};
  const Blas blas = scipy_blas();
  const History history = run_interruptibly(threads, [&](const Execution& execution) {
    return train(model, data, checking, options, blas, execution);
  });
  return py::make_tuple(to_array(model.premises), to_array(model.consequents),
                        to_array(history.training), to_array(history.checking), history.best_epoch);
}

template <typename Real>
py::tuple gradient_as(const Model& model, const Data& data, Loss loss, int threads) {
  const std::vector<Real> x(data.x, data.x + data.rows * model.inputs);
  const std::vector<Real> y(data.y, data.y + data.rows * model.outputs);
  const std::vector<Real> weights(data.weights, data.weights + data.rows);
  const Rows<Real> rows{x.data(), y.data(), weights.data(), model.inputs, model.outputs, 1};
  const auto [total, gradient] = run_interruptibly(threads, [&](const Execution& execution) {
    Pass<Real> pass(model, loss, execution);
    const double sum = pass.run(rows, nullptr, data.rows, Derivatives::all);
    return std::pair(sum, pass.gradient);
  });
  return py::make_tuple(total, to_array(gradient));
}

py::tuple loss_and_gradient(const py::object& network, const Table& table, const std::string& loss,
                            bool single_precision, int threads) {
  const Model model = to_model(network);
  const auto run =
      single_precision && is_gaussian(model) ? gradient_as<float> : gradient_as<double>;
  return run(model, to_data(model, table), named<Loss>(losses, loss), threads);
}

Array<double> predict(const py::object& network, const Array<double>& x, int threads) {
  const Model model = to_model(network);
  require_dimensions(x, 2, "x");
  require(std::size_t(x.shape(1)) == model.inputs, "x must have a column per input");
  Array<double> y({x.shape(0), py::ssize_t(model.outputs)});
  double* const outputs = y.mutable_data();
  run_interruptibly(threads, [&](const Execution& execution) {
    Predictor(model).evaluate(x.data(), std::size_t(x.shape(0)), outputs, execution);
  });
  return y;
}

py::tuple grid(const std::vector<std::tuple<double, double, std::size_t>>& ranges,
               const std::string& shape) {
  std::vector<Axis> axes;
  for (const auto& [low, high, sets] : ranges) axes.push_back({low, high, sets});
  const Model model = grid_model(axes, named<Shape>(shapes, shape));
  std::vector<std::int32_t> inputs;
  for (const Set& set : model.sets) inputs.push_back(set.input);
  return py::make_tuple(inputs, to_array(model.premises), to_array(model.antecedents));
}

}  // namespace

void bind_anfis(py::module_ module) {
  using namespace py::literals;
  module.def("instruction_sets", supported_instruction_sets);
  module.def("instruction_set",
             [] { return supported_instruction_sets()[std::size_t(active_instruction_set())]; });
  module.def("use_instruction_set", use_instruction_set);
  module.def("grid", grid);
  module.def("predict", predict, "network"_a, "x"_a, "threads"_a);
  module.def("loss_and_gradient", loss_and_gradient, "network"_a, "table"_a, "loss"_a,
             "single_precision"_a = false, "threads"_a = 1);
  const Options defaults;
  module.def("train", train_network, "network"_a, "table"_a, "checking"_a = py::none(),
             py::kw_only(), "method"_a = "hybrid", "loss"_a = "squared",
             "epochs"_a = defaults.epochs, "learning_rate"_a = defaults.learning_rate,
             "patience"_a = defaults.patience, "ridge"_a = defaults.ridge, "adapt_ridge"_a = false,
             "batch_size"_a = defaults.batch_size, "weight_decay"_a = defaults.weight_decay,
             "width_decay"_a = defaults.width_decay, "seed"_a = defaults.seed,
             "single_precision"_a = false, "after_epoch"_a = py::none(), "threads"_a = 1);
}

}  // namespace ecgcore::bindings

// The penalised negative log likelihood of a model on some rows, and its derivatives.
#pragma once

#include "anfis/blas.hpp"
#include "short_rules/kernels.hpp"
#include "short_rules/model.hpp"
#include "threads.hpp"

namespace ecgcore::short_rules {

enum class Wanted { value, gradient, curvature, candidates };

// Parameters are listed as the constants, then each set's shift and stretch.
struct Evaluation {
  double value = 0;
  std::vector<double> losses;  // as in `Sums`, over the total weight
  std::vector<double> gradient;
  std::vector<double> ramp_curvatures;  // per shift and stretch
  // Per output, the Cholesky factor of the second derivatives by the fitted rules' constants.
  // Those between outputs are left out, which keeps the cost linear in the classes.
  std::vector<std::vector<double>> factors;
  // Per output, for the rules after the fitted ones: the second derivatives with the fitted rules
  // (candidates x fitted) and with themselves, and how each varies with the target.
  std::vector<std::vector<double>> crosses, squares, effects;
};

class Objective {
 public:
  Objective(const Data& data, Loss loss, const Penalties& penalties, const anfis::Blas& blas,
            const Execution& execution);

  // The last `candidates` rules take no part in the scores.
  Evaluation evaluate(const Model& model, Wanted wanted, std::size_t candidates = 0);

  // Takes the noise to be what this evaluation left unexplained, so that gains are chi squared.
  void estimate_noise(const Evaluation& evaluation);

  // The root mean square error, or the mean cross-entropy.
  double error(const Evaluation& evaluation) const;

  // Returns the derivatives of each row's loss by its scores, as rows x quads().
  std::vector<Quad> derivatives(const Model& model);
  std::size_t quads() const { return (data.outputs + 1) / 2; }

  // Calls visit(first row, rows, strengths) for each block in turn, on one worker.
  void fire(const Model& model, const Conditions& rule, int worker,
            const std::function<void(std::size_t, std::size_t, const float*)>& visit);

  const Data data;
  const Loss loss;
  const Penalties penalties;
  const anfis::Blas blas;
  const Execution execution;
  const double total_weight;

 private:
  Block block_at(std::size_t first_row, const Tables& tables, int worker);
  void add_ramps(const Model& model, const double* sums, Evaluation& result) const;
  void add_curvatures(const Model& model, const Tables& tables, const Sums& sums,
                      Evaluation& result) const;

  std::vector<float> blocks_;  // each holds the columns, the targets and the weights
  std::vector<float> precisions_, mean_targets_;
  std::vector<std::vector<float>> scratch_;  // per worker
};

}  // namespace ecgcore::short_rules

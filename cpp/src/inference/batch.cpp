#include "inference/batch.hpp"

#include <algorithm>
#include <vector>

#include "dispatch.hpp"
#include "inference/kernels.hpp"

namespace ecgcore::fuzzy {
namespace {

// Rules times inputs times rows: enough to be worth a thread, and little enough for Ctrl-C.
constexpr std::size_t work_per_block = std::size_t{1} << 19;

template <typename System>
void run_blocks(void (*kernel)(const System&, const Block&), const System& system,
                const Premises<double>& premises, std::size_t width, std::size_t samples,
                const double* x, std::size_t rows, double* results, const Execution& execution) {
  const std::size_t inputs = premises.input_count, rules = premises.rule_count;
  const std::size_t slots = inputs + width + premises.scratch_size() + samples;
  const std::size_t block_rows = 8 * (1 + work_per_block / 8 / (slots + rules * inputs));
  parallel_for(execution, (rows + block_rows - 1) / block_rows, [&](std::size_t index, int) {
    std::vector<VectorSlot> scratch(slots);
    const std::size_t first = index * block_rows;
    kernel(system, {x + first * inputs, std::min(block_rows, rows - first), results + first * width,
                    scratch.data()});
  });
}

}  // namespace

void evaluate_rows(const Sugeno<double>& system, const double* x, std::size_t rows, double* y,
                   const Execution& execution) {
  run_blocks(select_kernels<Kernels>().sugeno, system, system.premises,
             system.consequents.output_count, 0, x, rows, y, execution);
}

void evaluate_rows(const Mamdani& system, const double* x, std::size_t rows, double* y,
                   const Execution& execution) {
  run_blocks(select_kernels<Kernels>().mamdani, system, system.premises,
             system.consequents.output_count, system.consequents.term_size, x, rows, y, execution);
}

void fire_rows(const Premises<double>& premises, const double* x, std::size_t rows, double* shares,
               const Execution& execution) {
  run_blocks(select_kernels<Kernels>().fire, premises, premises, premises.rule_count, 0, x, rows,
             shares, execution);
}

void strengths_of_rows(const Premises<double>& premises, const double* x, std::size_t rows,
                       double* strengths, const Execution& execution) {
  run_blocks(select_kernels<Kernels>().strengths, premises, premises, premises.rule_count, 0, x,
             rows, strengths, execution);
}

}  // namespace ecgcore::fuzzy

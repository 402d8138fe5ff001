#include "stretches/batch.hpp"

#include <algorithm>
#include <utility>

#include "dispatch.hpp"

namespace ecgcore::stretches {
namespace {

std::size_t in_whole_vectors(std::size_t count) {
  return (count + most_lanes - 1) / most_lanes * most_lanes;
}

}  // namespace

Range finite_range(const double* values, std::size_t count) {
  return select_kernels<Kernels>().finite_range(values, count);
}

void scale(const double* values, std::size_t count, double origin, double gain, float* out) {
  select_kernels<Kernels>().scale(values, count, origin, gain, out);
}

Batch::Batch(Filter filter, std::size_t least_inputs)
    : filter_(std::move(filter)),
      input_length_(
          in_whole_vectors(std::max(filter_.inputs_for(filter_.sums.size()), least_inputs))),
      output_length_(in_whole_vectors(filter_.sums.size())),
      inputs_(input_length_),
      outputs_(output_length_),
      scratch_(input_length_) {}

void Batch::run(std::size_t rows, std::size_t outputs, Upcoming upcoming) {
  select_kernels<Kernels>().filter({filter_.sums.data(),
                                    filter_.weights.data(),
                                    filter_.taps,
                                    rows,
                                    filter_.inputs_for(outputs),
                                    outputs,
                                    {inputs_.data()->lanes, input_length_},
                                    {outputs_.data()->lanes, output_length_},
                                    scratch_.data(),
                                    upcoming});
}

}  // namespace ecgcore::stretches

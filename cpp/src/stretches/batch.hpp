// Resamples several stretches of a signal alike, each in a lane of the processor's vectors.
#pragma once

#include <vector>

#include "stretches/kernels.hpp"

namespace ecgcore::stretches {

// A row of `taps` weights for each output, which outputs may share. `taps` is a multiple of 4.
struct Filter {
  std::vector<Sum> sums;  // in the order of their inputs
  std::vector<float> weights;
  std::size_t taps = 0;

  std::size_t inputs_for(std::size_t outputs) const { return sums[outputs - 1].first_input + taps; }
};

Range finite_range(const double* values, std::size_t count);
// Writes (value - origin) * gain.
void scale(const double* values, std::size_t count, double origin, double gain, float* out);

class Batch {
 public:
  static constexpr std::size_t size = most_lanes;

  // An input row has room for all that the filter reads, and for `least_inputs`.
  explicit Batch(Filter filter, std::size_t least_inputs = 0);

  const Filter& filter() const { return filter_; }
  float* input(std::size_t row) { return inputs_.data()->lanes + row * input_length_; }
  // Gives the first `rows` their first `outputs`, and meanwhile fetches what is `upcoming`.
  void run(std::size_t rows, std::size_t outputs, Upcoming upcoming = {});
  const float* output(std::size_t row) const {
    return outputs_.data()->lanes + row * output_length_;
  }

 private:
  Filter filter_;
  std::size_t input_length_, output_length_;
  std::vector<VectorSlot> inputs_, outputs_, scratch_;
};

}  // namespace ecgcore::stretches

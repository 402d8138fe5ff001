// What short strips around each beat say of the rhythm. No label is needed.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "rhythm/strips.hpp"

namespace ecgcore::rhythm {

// Writes each beat's likeness, at most 1, to its most like neighbour, and the log of its size. Real
// beats repeat their shape and size; detections in noise do not.
void compare_beats(const StripCutter& cutter, const std::int64_t* beats, std::size_t count,
                   double* likeness, double* log_sizes);

// The stretch before a QRS complex has `p_length` values, and `p_step` more before it for its
// slope.
inline constexpr std::size_t p_length = 18, p_step = 2;

// Writes the stretch before each beat, and its unrest as log10 of the QRS height. `onsets` are the
// QRS onsets' samples, negative where unknown.
void cut_p_strips(const StripCutter& cutter, const std::int64_t* beats, const std::int64_t* onsets,
                  std::size_t count, float* strips, double* activity);

// The weighted mean correlation of the different rows from `first` to before `end` of such strips,
// or of their slopes; 0 if there are not two.
class PCoherence {
 public:
  PCoherence(const float* strips, const double* weights, bool of_slopes)
      : strips_(strips), weights_(weights), of_slopes_(of_slopes) {}
  // Quickest when each span overlaps the last.
  double operator()(std::size_t first, std::size_t end);

 private:
  using Values = std::array<float, p_length>;
  struct Kept {
    std::size_t row = SIZE_MAX;
    Values values;
  };
  const Values& shape_of(std::size_t row);

  std::array<Kept, 128> kept_;
  const float* strips_;
  const double* weights_;
  bool of_slopes_;
};

// Writes whether each beat's P wave occurs once more, alone, in the interval that the beat ends.
// `p_peaks` are negative where there is none.
void find_twin_ps(const StripCutter& cutter, const std::int64_t* beats, const std::int64_t* p_peaks,
                  std::size_t count, bool* twins);

}  // namespace ecgcore::rhythm

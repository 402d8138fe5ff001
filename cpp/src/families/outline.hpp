// A beat in one lead, reduced to the few bytes by which it is grouped with its like.
#pragma once

#include <array>
#include <cstdint>

#include "blocks/block.hpp"

namespace ecgcore::families {

// An outline is the mean of each bin: wide ones over the P and T waves, narrow ones over the QRS.
inline constexpr int outline_bins = 23;
inline constexpr double outline_from_s = -0.22, outline_to_s = 0.36;

class Outliner {
 public:
  explicit Outliner(double fs);

  // Writes the outline less its straight trend, with 127 for its furthest bin, and returns the size
  // of one step in the signal's unit: 0 if it is flat. Missing bins repeat their neighbour.
  double operator()(const blocks::Block& block, std::int64_t beat, std::int8_t* outline) const;

  void prefetch(const blocks::Block& block, std::int64_t beat) const {
    block.prefetch(beat + starts_.front(), stops_.back() - starts_.front());
  }

 private:
  std::array<std::int64_t, outline_bins> starts_, stops_;
  std::array<double, outline_bins> shares_, trend_;
};

}  // namespace ecgcore::families

// An upper bound of any point's potential, from the cells of a coarse grid instead of the points.
//
// It is loose, but as good far from the crowd as in it, and so rules out the outliers on which a
// series (series.hpp) is at its worst. Points at offsets e from their cell's mean, which lies d
// from the target, add at most exp(-4 |d|^2) times the sum of exp(8 d.e); and since the offsets sum
// to zero, Bennett's inequality (1962) bounds that by their longest and their mean square.
#pragma once

#include "../threads.hpp"
#include "points.hpp"

namespace ecgcore::clustering {

class Cells {
 public:
  explicit Cells(const Points& points);

  // Sums are in single precision, which must tell places apart to a small part of a radius.
  bool is_usable() const { return extent_ < 256; }
  std::size_t size() const { return counts_.size(); }
  std::vector<double> ceilings(const std::vector<std::size_t>& rows,
                               const Execution& execution) const;

 private:
  const Points& points_;
  double extent_ = 0;
  std::vector<float> means_, counts_, reaches_, spreads_;  // as in `CellsView`
};

}  // namespace ecgcore::clustering

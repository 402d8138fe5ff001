// Spans of rows in a long column: finding them, and adding them up.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>

namespace ecgcore::tables {

// Finds how many sorted values come before each key, which is quickest if the keys rise.
template <typename T, bool OrEqual>
class Search {
 public:
  Search(const T* sorted, std::size_t size) : first_(sorted), end_(sorted + size), at_(sorted) {}

  // A key of NaN comes last.
  std::int64_t operator()(T key) {
    const auto before = [key](T value) { return OrEqual ? !(key < value) : !(key <= value); };
    if (at_ != first_ && !before(at_[-1])) {
      at_ = std::partition_point(first_, at_, before);
    } else if (at_ != end_ && before(*at_)) {
      std::ptrdiff_t step = near;
      for (; end_ - at_ > step && before(at_[step]); step *= 2) at_ += step;
      at_ = step == near && end_ - at_ > near
                ? at_ + 1 + before(at_[1]) + before(at_[2]) + before(at_[3])
                : std::partition_point(at_, at_ + std::min(step, end_ - at_), before);
    }
    return at_ - first_;
  }

 private:
  static constexpr std::ptrdiff_t near = 4;
  const T *first_, *end_, *at_;
};

// The sum of the values that are not NaN, and their number, between any two rows.
class RunningTotals {
 public:
  template <typename T>
  RunningTotals(const T* values, std::size_t count) : totals_(new double[count + 1]) {
    std::conditional_t<std::is_integral_v<T>, std::int64_t, double> total = 0;
    totals_[0] = 0;
    for (std::size_t i = 0; i < count; ++i)
      totals_[i + 1] = static_cast<double>(total += values[i]);
    if (total == total) return;
    known_.reset(new std::int64_t[count + 1]);
    std::int64_t known = known_[0] = 0;
    total = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const T choices[2] = {0, values[i]};  // a branch here would be mispredicted
      const bool is_known = values[i] == values[i];
      totals_[i + 1] = static_cast<double>(total += choices[is_known]);
      known_[i + 1] = known += is_known;
    }
  }

  double sum(std::int64_t first, std::int64_t end) const {
    return totals_.get()[end] - totals_.get()[first];
  }
  std::int64_t count(std::int64_t first, std::int64_t end) const {
    return known_ ? known_.get()[end] - known_.get()[first] : end - first;
  }

 private:
  std::unique_ptr<double[]> totals_;
  std::unique_ptr<std::int64_t[]> known_;  // null if all are
};

}  // namespace ecgcore::tables

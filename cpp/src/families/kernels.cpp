#include "families/kernels.hpp"

#include "simd.hpp"

namespace ecgcore::families {
namespace {

using namespace simd;

constexpr std::size_t width = lanes<double>, vectors_per_lead = lead_width / width;

// With eight running sums whatever the vectors' width, so that every set adds in the same order.
template <typename Term>
void sum_each(const Chosen& chosen, const double* other, double* totals, Term term) {
  constexpr std::size_t vectors = 8 / width;
  for (std::size_t i = 0; i < chosen.count; ++i) {
    const double* point = chosen.points.values + chosen.rows[i] * chosen.points.width;
    Doubles sums[vectors] = {};
    for (std::size_t lead = 0; lead < chosen.points.width; lead += lead_width) {
#pragma GCC unroll 12
      for (std::size_t k = 0; k < vectors_per_lead; ++k) {
        sums[k % vectors] += term(load(point + lead + k * width), load(other + lead + k * width));
      }
    }
    for (std::size_t half = vectors / 2; half > 0; half /= 2) {
      for (std::size_t k = 0; k < half; ++k) sums[k] += sums[k + half];
    }
    totals[i] = sum(sums[0]);
  }
}

void find_dots(const Chosen& chosen, const double* with, double* products) {
  sum_each(chosen, with, products, [](Doubles a, Doubles b) { return a * b; });
}

void find_distances(const Chosen& chosen, const double* from, double* squares) {
  sum_each(chosen, from, squares, [](Doubles a, Doubles b) { return (a - b) * (a - b); });
}

struct LeadSum {
  Doubles parts[vectors_per_lead] = {};

  void add(double weight, const double* values) {
#pragma GCC unroll 12
    for (std::size_t k = 0; k < vectors_per_lead; ++k)
      parts[k] += weight * load(values + k * width);
  }
};

void add_up(const Chosen& chosen, const double* weights, double* total) {
  for (std::size_t lead = 0; lead < chosen.points.width; lead += lead_width) {
    LeadSum sums;
    for (std::size_t i = 0; i < chosen.count; ++i) {
      sums.add(weights[i], chosen.points.values + chosen.rows[i] * chosen.points.width + lead);
    }
    for (const Doubles part : sums.parts) store(total, part), total += width;
  }
}

void apply_map(const std::int8_t* outline, std::size_t bins, const double* map, double scale,
               double* point) {
  constexpr double rounder = 0x1.8p52;  // adding it leaves no room for a fraction
  LeadSum sums;
  for (std::size_t bin = 0; bin < bins; ++bin) sums.add(outline[bin], map + bin * lead_width);
  for (const Doubles part : sums.parts)
    store(point, part * scale + rounder - rounder), point += width;
}

}  // namespace

const Kernels Kernels::ECGCORE_ISA{find_dots, find_distances, add_up, apply_map};

}  // namespace ecgcore::families

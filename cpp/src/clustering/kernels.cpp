#include "kernels.hpp"

#include "simd.hpp"

namespace ecgcore::clustering {
namespace {

using simd::Doubles;
using simd::load;
using simd::store;

constexpr std::size_t lanes = simd::lanes<double>;
// The series kernels hold this many vectors of points in registers.
constexpr std::size_t width = 8;
constexpr std::size_t tile_rows = width * lanes;
static_assert(block_rows % tile_rows == 0 && lanes <= moment_slots);
// A point whose terms all carry a smaller factor is left to the error bound; this keeps its
// polynomials from overflowing.
constexpr double least_log_envelope = -100.0;

void sum_potentials(PointsView points, const std::size_t* targets, double* potentials) {
  constexpr std::size_t count = Kernels::targets_per_pass;
  Doubles sums[count] = {};
  for (std::size_t row = 0; row < points.padded_rows; row += lanes) {
    Doubles squares[count] = {};
    for (std::size_t column = 0; column < points.columns; ++column) {
      const double* values = points.values + column * points.padded_rows;
      const Doubles sources = load(values + row);
      for (std::size_t t = 0; t < count; ++t) {
        const Doubles step = sources - values[targets[t]];
        squares[t] += step * step;
      }
    }
    for (std::size_t t = 0; t < count; ++t) sums[t] += simd::exp(-steepness * squares[t]);
  }
  for (std::size_t t = 0; t < count; ++t) potentials[t] = simd::sum(sums[t]);
}

double bound_by_cells(PointsView points, std::size_t target, CellsView cells) {
  using simd::Floats;
  constexpr float rate = steepness, least_exponent = -40;  // keeps products from being subnormal
  const auto decay = [](Floats x) {
    return simd::exp(simd::max(x, simd::broadcast(least_exponent)));
  };
  Floats total{};
  for (std::size_t cell = 0; cell < cells.count; cell += simd::lanes<float>) {
    Floats square{};
    for (std::size_t column = 0; column < points.columns; ++column) {
      const Floats step = load(cells.means + column * cells.count + cell) -
                          float(points.values[column * points.padded_rows + target]);
      square += step * step;
    }
    float distances[simd::lanes<float>];
    store(distances, square);
    for (float& distance : distances) distance = __builtin_sqrtf(distance);
    const Floats s = 2 * rate * load(distances) * load(cells.reaches + cell);
    const Floats spread = load(cells.spreads + cell), plain = decay(-rate * square);
    const Floats excess = simd::max(decay(s - rate * square) - plain * (1.0f + s), Floats{});
    total += load(cells.counts + cell) * (plain + spread * excess);
  }
  return simd::sum(total);
}

void apply_center(PointsView points, std::size_t center, double potential, double squash,
                  double* taken, double* nearest) {
  const double rate = -steepness / (squash * squash);
  for (std::size_t row = 0; row < points.padded_rows; row += lanes) {
    Doubles square{};
    for (std::size_t column = 0; column < points.columns; ++column) {
      const double* values = points.values + column * points.padded_rows;
      const Doubles step = load(values + row) - values[center];
      square += step * step;
    }
    store(taken + row, load(taken + row) + potential * simd::exp(rate * square));
    store(nearest + row, simd::min(square, load(nearest + row)));
  }
}

// One tile of points: each axis's polynomials, and the products along the current stem.
class Tile {
 public:
  Tile(const SeriesView& series, double* scratch)
      : series_(series),
        polynomials_(scratch),
        squares_(polynomials_ + series.polynomial_count * tile_rows),
        products_(squares_ + series.polynomial_count * tile_rows) {}

  void fill(const PointsView& points, std::size_t row) {
    Doubles log_envelope[width] = {};
    double* coordinates = products_ + tile_rows;
    for (std::size_t a = 0; a < points.columns; ++a) {
      Doubles x[width] = {};
      for (std::size_t column = 0; column < points.columns; ++column) {
        const double* values = points.values + column * points.padded_rows + row;
        for (std::size_t v = 0; v < width; ++v) {
          x[v] += (load(values + v * lanes) - series_.origin[column]) *
                  series_.axes[a].direction[column];
        }
      }
      for (std::size_t v = 0; v < width; ++v) {
        log_envelope[v] -= steepness * (1 - series_.axes[a].decay) * x[v] * x[v];
        store(coordinates + a * tile_rows + v * lanes, x[v]);
      }
    }
    double* polynomials = polynomials_;
    for (std::size_t a = 0; a < points.columns; ++a) {
      Doubles x[width];
      for (std::size_t v = 0; v < width; ++v) {
        x[v] = log_envelope[v] > least_log_envelope ? load(coordinates + a * tile_rows + v * lanes)
                                                    : Doubles{};
      }
      fill_hermite(series_.axes[a], x, polynomials);
      polynomials += series_.axes[a].degrees * tile_rows;
    }
    for (std::size_t v = 0; v < width; ++v) {
      const Doubles envelope = series_.scale * simd::exp(log_envelope[v]);
      store(products_ + v * lanes, log_envelope[v] > least_log_envelope ? envelope : Doubles{});
    }
  }

  void accumulate_squares() {
    Doubles sums[width] = {};
    for (std::size_t degree = 0; degree < series_.axes[0].degrees; ++degree) {
      for (std::size_t v = 0; v < width; ++v) {
        sums[v] += polynomial(degree, v) * polynomial(degree, v);
        store(squares_ + degree * tile_rows + v * lanes, sums[v]);
      }
    }
  }

  void enter(const Stem& stem, Doubles* product) {
    // Polynomial 0 is the constant 1, so the root multiplies itself by that.
    const double* parent = products_ + (stem.level ? stem.level - 1 : 0) * tile_rows;
    for (std::size_t v = 0; v < width; ++v) {
      product[v] = load(parent + v * lanes) * polynomial(stem.polynomial, v);
      store(products_ + stem.level * tile_rows + v * lanes, product[v]);
    }
  }

  Doubles polynomial(std::size_t index, std::size_t v) const {
    return load(polynomials_ + index * tile_rows + v * lanes);
  }
  Doubles squares_through(std::size_t degree, std::size_t v) const {
    return load(squares_ + degree * tile_rows + v * lanes);
  }

 private:
  static void fill_hermite(const Axis& axis, const Doubles* x, double* polynomials) {
    const double gain = __builtin_sqrt(2 * steepness * (1 - axis.decay * axis.decay));
    Doubles before[width] = {}, current[width];
    for (Doubles& value : current) value = simd::broadcast(1.0);
    for (std::size_t degree = 0; degree < axis.degrees; ++degree) {
      const double up = gain / __builtin_sqrt(double(degree + 1));
      const double back = axis.decay * __builtin_sqrt(double(degree) / double(degree + 1));
      for (std::size_t v = 0; v < width; ++v) {
        store(polynomials + degree * tile_rows + v * lanes, current[v]);
        const Doubles next = up * x[v] * current[v] - back * before[v];
        before[v] = current[v];
        current[v] = next;
      }
    }
  }

  const SeriesView series_;
  double* polynomials_;
  double* squares_;
  double* products_;
};

void sum_moments(PointsView points, std::size_t first, std::size_t last, SeriesView series,
                 double* scratch, double* slots) {
  Tile tile(series, scratch);
  for (std::size_t row = first; row < last; row += tile_rows) {
    tile.fill(points, row);
    double* slot = slots;
    for (std::size_t s = 0; s < series.stem_count; ++s) {
      const Stem stem = series.stems[s];
      Doubles product[width];
      tile.enter(stem, product);
      for (std::size_t degree = 0; degree < stem.length; ++degree, slot += moment_slots) {
        Doubles halves[2] = {load(slot), {}};
        for (std::size_t v = 0; v < width; ++v) {
          halves[v % 2] += product[v] * tile.polynomial(degree, v);
        }
        store(slot, halves[0] + halves[1]);
      }
    }
  }
}

void evaluate_series(PointsView points, std::size_t first, std::size_t last, SeriesView series,
                     const double* moments, double* scratch, double* estimates, double* captured) {
  Tile tile(series, scratch);
  for (std::size_t row = first; row < last; row += tile_rows) {
    tile.fill(points, row);
    tile.accumulate_squares();
    Doubles estimate[width] = {}, squares[width] = {};
    const double* moment = moments;
    for (std::size_t s = 0; s < series.stem_count; ++s) {
      const Stem stem = series.stems[s];
      Doubles inner[width] = {}, product[width];
      for (std::size_t degree = 0; degree < stem.length; ++degree, ++moment) {
        for (std::size_t v = 0; v < width; ++v) inner[v] += *moment * tile.polynomial(degree, v);
      }
      tile.enter(stem, product);
      for (std::size_t v = 0; v < width; ++v) {
        estimate[v] += product[v] * inner[v];
        squares[v] += product[v] * product[v] * tile.squares_through(stem.length - 1, v);
      }
    }
    for (std::size_t v = 0; v < width; ++v) {
      store(estimates + row + v * lanes, estimate[v]);
      store(captured + row + v * lanes, squares[v]);
    }
  }
}

}  // namespace

const Kernels Kernels::ECGCORE_ISA{clustering::sum_potentials, clustering::bound_by_cells,
                                   clustering::apply_center, clustering::sum_moments,
                                   clustering::evaluate_series};

}  // namespace ecgcore::clustering

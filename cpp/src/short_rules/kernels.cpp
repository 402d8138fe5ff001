// Compiled once per instruction set; see dispatch.hpp.
#include "short_rules/kernels.hpp"

#include "anfis/kernel_products.hpp"

namespace ecgcore::short_rules {
namespace {

using namespace simd;
using anfis::whole_tiles;
using std::size_t;
constexpr size_t step = lanes<float>;

// The matrix products need only a block's size.
anfis::Block<float> shape_of(const Block& block) {
  anfis::Block<float> shape{};
  shape.rows = block.rows;
  shape.stride = stride;
  return shape;
}

inline size_t column_of(std::int32_t condition) {
  return size_t(condition < 0 ? -2 * condition - 1 : 2 * condition - 2) * stride;
}

inline void fill(float* column, size_t rows, float value) {
  for (size_t row = 0; row < rows; row += step) store(column + row, broadcast(value));
}

inline void multiply(const float* a, const float* b, size_t rows, float* product) {
  for (size_t row = 0; row < rows; row += step) store(product + row, load(a + row) * load(b + row));
}

inline float dot(const float* a, const float* b, size_t rows) {
  Floats even{}, odd{};
  for (size_t row = 0; row < rows; row += 2 * step) {
    even += load(a + row) * load(b + row);
    odd += load(a + row + step) * load(b + row + step);
  }
  return sum(even + odd);
}

void fire(const Tables& tables, const Block& block) {
  const size_t rows = block.rows;
  for (size_t s = 0; s < tables.set_count; ++s) {
    const FlatSet set = tables.sets[s];
    const float* const x = block.x + set.column * stride;
    float* const degrees = block.degrees + 2 * s * stride;
    for (size_t row = 0; set.members && row < rows; ++row) degrees[row] = set.members[int(x[row])];
    for (size_t row = 0; row < rows; row += step) {
      const Floats degree =
          set.members ? load(degrees + row)
                      : min(max((load(x + row) - set.foot) * set.slope, Floats{}), broadcast(1.0f));
      store(degrees + row, degree);
      store(degrees + stride + row, 1.0f - degree);
    }
  }
  for (size_t r = 0; r < tables.rule_count; ++r) {
    float* const strengths = block.strengths + r * stride;
    const std::int32_t* next = tables.conditions + tables.starts[r];
    const std::int32_t* const end = tables.conditions + tables.starts[r + 1];
    const float* product = strengths;
    if (end - next < 2) {
      fill(strengths, rows, 1);
    } else {
      product = block.degrees + column_of(*next++);
    }
    for (; next < end; product = strengths) {
      multiply(product, block.degrees + column_of(*next++), rows, strengths);
    }
  }
}

void squared_loss(const Tables& tables, const Block& block, double* losses) {
  for (size_t o = 0; o < tables.outputs; ++o) {
    Floats total{};
    for (size_t row = 0, at = o * stride; row < block.rows; row += step, at += step) {
      const Floats weight = load(block.weights + row);
      const Floats miss = load(block.scores + at) - load(block.targets + at);
      total += weight * miss * miss;
      store(block.slopes + at, weight * tables.precisions[o] * miss);
      store(block.curvatures + at, weight * tables.precisions[o]);
    }
    losses[o] += sum(total);
  }
}

// A lone output is scored against a class whose score is zero.
void cross_entropy(const Tables& tables, const Block& block, double* losses) {
  const Floats least_logit = broadcast(-25.0f);  // keeps products from becoming subnormal
  const size_t end = tables.outputs * stride;
  const bool lone = tables.outputs == 1;
  Floats loss{};
  for (size_t row = 0; row < block.rows; row += step) {
    Floats highest = lone ? Floats{} : load(block.scores + row), right{};
    for (size_t at = row; at < end; at += stride) highest = max(load(block.scores + at), highest);
    Floats total = lone ? exp(-highest) : Floats{};
    for (size_t at = row; at < end; at += stride) {
      const Floats score = load(block.scores + at), odds = exp(max(score - highest, least_logit));
      store(block.slopes + at, odds);
      total += odds;
      right += load(block.targets + at) * score;
    }
    const Floats weight = load(block.weights + row), scale = 1.0f / total;
    for (size_t at = row; at < end; at += stride) {
      const Floats chance = load(block.slopes + at) * scale;
      store(block.slopes + at, weight * (chance - load(block.targets + at)));
      store(block.curvatures + at, weight * chance * (1.0f - chance));
    }
    loss += weight * (highest - right + log(total));
  }
  losses[0] += sum(loss);
}

// Adds the first or the second derivatives by each set's degree to `Sums::ramps`. The second leave
// out the products of different rules, as they only scale the steps.
template <bool second>
void blame_ramps(const Tables& tables, const Block& block, double* ramps) {
  const size_t rows = block.rows;
  const float* const by_score = second ? block.curvatures : block.slopes;
  float *const by_rule = block.spare, *const by_set = block.spare + stride;
  __builtin_memset(by_set, 0, tables.set_count * stride * sizeof(float));
  for (size_t r = 0; r < tables.fitted; ++r) {
    for (size_t o = 0; o < tables.outputs; ++o) {
      const float constant = tables.constants[o * tables.fitted + r];
      const float factor = second ? constant * constant : constant;
      for (size_t row = 0; row < rows; row += step) {
        const Floats before = o ? load(by_rule + row) : Floats{};
        store(by_rule + row, before + factor * load(by_score + o * stride + row));
      }
    }
    const size_t first = tables.starts[r], end = tables.starts[r + 1];
    for (size_t c = first; c < end; ++c) {
      const std::int32_t condition = tables.conditions[c];
      const size_t s = size_t(condition < 0 ? -condition : condition) - 1;
      if (tables.sets[s].members) continue;
      float* const share = by_set + tables.set_count * stride;
      const float* product = by_rule;
      for (size_t other = first; other < end; ++other) {
        if (other == c) continue;
        const float* const degrees = block.degrees + column_of(tables.conditions[other]);
        multiply(product, degrees, rows, share);
        if (second) multiply(share, degrees, rows, share);
        product = share;
      }
      const float sign = condition < 0 && !second ? -1.0f : 1.0f;
      float* const total = by_set + s * stride;
      for (size_t row = 0; row < rows; row += step) {
        store(total + row, load(total + row) + sign * load(product + row));
      }
    }
  }
  for (size_t s = 0; s < tables.set_count; ++s) {
    Floats plain{}, moment{};
    for (size_t row = 0; row < rows; row += step) {
      const Floats degree = load(block.degrees + 2 * s * stride + row), off = degree - 0.5f;
      const Floats blame = off * off < 0.25f ? load(by_set + s * stride + row) : Floats{};
      plain += blame;
      moment += blame * (second ? off * off : degree);
    }
    ramps[4 * s + 2 * second] += sum(plain);
    ramps[4 * s + 2 * second + 1] += sum(moment);
  }
}

void add_hessian(const Tables& tables, const Block& block, const Sums& sums) {
  const size_t rules = tables.rule_count, rows = block.rows;
  const size_t size = whole_tiles(rules) * whole_tiles(tables.fitted);
  for (size_t o = 0; o < tables.outputs; ++o) {
    if (sums.effects) {
      for (size_t row = 0; row < rows; row += step) {
        const Floats excess = load(block.targets + o * stride + row) - block.mean_targets[o];
        store(block.spare + row, excess * load(block.weights + row));
      }
      for (size_t r = 0; r < rules; ++r) {
        sums.effects[o * rules + r] += dot(block.strengths + r * stride, block.spare, rows);
      }
    }
    for (size_t r = 0; r < rules; ++r) {
      const float* const strengths = block.strengths + r * stride;
      multiply(strengths, block.curvatures + o * stride, rows, block.spare + r * stride);
      sums.squares[o * rules + r] += dot(strengths, block.spare + r * stride, rows);
    }
    anfis::add_dot_products(shape_of(block), block.spare, rules, block.strengths, tables.fitted,
                            sums.hessian + o * size);
  }
}

void add_scores(const Tables& tables, const Block& block) {
  if (tables.outputs > 1) {
    return anfis::combine_columns(shape_of(block), tables.constants, tables.outputs,
                                  block.strengths, tables.fitted, block.scores);
  }
  for (size_t row = 0; row < block.rows; row += anfis::tile * step) {
    Floats scores[anfis::tile] = {};
    for (size_t r = 0; r < tables.fitted; ++r) {
      for (size_t v = 0; v < anfis::tile; ++v) {
        scores[v] += tables.constants[r] * load(block.strengths + r * stride + row + v * step);
      }
    }
    for (size_t v = 0; v < anfis::tile; ++v) store(block.scores + row + v * step, scores[v]);
  }
}

void propagate(const Tables& tables, const Block& shared_block, const Sums& sums) {
  const Block block = shared_block;  // a copy cannot be aliased, so it stays in registers
  add_scores(tables, block);
  (tables.precisions ? squared_loss : cross_entropy)(tables, block, sums.losses);
  if (!sums.gradient) return;
  anfis::add_dot_products(shape_of(block), block.slopes, tables.outputs, block.strengths,
                          tables.rule_count, sums.gradient);
  if (!sums.effects) blame_ramps<false>(tables, block, sums.ramps);
  if (!sums.hessian) return;
  if (!sums.effects) blame_ramps<true>(tables, block, sums.ramps);
  add_hessian(tables, block, sums);
}

// With `fixed` zero, the number of quads is known only at run time.
template <size_t fixed>
void count_rows(const Histogram histogram, size_t rows, const float* strengths,
                const Quad* __restrict derivatives, const std::uint8_t* __restrict bins) {
  const size_t quads = fixed ? fixed : histogram.quads;
  // Listing the rows that fire first saves a branch that cannot be predicted.
  std::uint16_t firing[block_rows];
  size_t size = 0;
  for (size_t row = 0; row < rows; ++row) {
    firing[size] = std::uint16_t(row);
    size += strengths[row] > 0;
  }
  for (size_t k = 0; k < size; ++k) {
    const size_t row = firing[k];
    const float once = strengths[row], twice = once * once;
    const Quad scale{once, twice, once, twice};
    Quad felt[fixed ? fixed : 1];
    for (size_t q = 0; q < fixed; ++q) felt[q] = scale * derivatives[row * quads + q];
    for (size_t c = 0; c < histogram.columns; ++c) {
      Quad* const bin =
          histogram.sums + (histogram.first_bins[c] + bins[row * histogram.columns + c]) * quads;
      for (size_t q = 0; q < quads; ++q) {
        bin[q] += fixed ? felt[q] : scale * derivatives[row * quads + q];
      }
    }
  }
}

void count(const Histogram& histogram, size_t rows, const float* strengths, const Quad* derivatives,
           const std::uint8_t* bins) {
  constexpr decltype(&count_rows<0>) sized[] = {count_rows<0>, count_rows<1>, count_rows<2>,
                                                count_rows<3>};
  sized[histogram.quads < 4 ? histogram.quads : 0](histogram, rows, strengths, derivatives, bins);
}

}  // namespace

const Kernels Kernels::ECGCORE_ISA{short_rules::fire, short_rules::propagate, short_rules::count};

}  // namespace ecgcore::short_rules

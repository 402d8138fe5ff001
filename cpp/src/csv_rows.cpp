#include "csv_rows.hpp"

#include <charconv>
#include <cmath>
#include <iterator>

namespace ecgcore {
namespace {

constexpr std::size_t longest_number = 32;

char* write_real(double value, char* out) {
  constexpr std::uint32_t million = 1'000'000;
  if (std::isnan(value)) return out;
  // From here on a double has too few decimals for rounding to change it.
  if (!(std::fabs(value) < 1e12)) return std::to_chars(out, out + longest_number, value).ptr;
  const auto millionths = static_cast<std::uint64_t>(std::llrint(std::fabs(value) * million));
  if (value < 0 && millionths > 0) *out++ = '-';
  out = std::to_chars(out, out + longest_number - 1, millionths / million).ptr;
  // The leading 1 keeps the fraction's zeros, and becomes the point.
  char* end = std::to_chars(out, out + 7, million + std::uint32_t(millionths % million)).ptr;
  *out = '.';
  while (end > out + 2 && end[-1] == '0') --end;
  return end;
}

}  // namespace

std::string format_csv_rows(const std::vector<CsvColumn>& columns, std::size_t rows) {
  std::string text;
  text.reserve(rows * columns.size() * 8);
  for (std::size_t row = 0; row < rows; ++row) {
    for (const CsvColumn& column : columns) {
      char cell[2 * longest_number];
      char* end = cell;
      if (column.reals) {
        end = write_real(column.reals[row], cell);
      } else if (!column.missing || !column.missing[row]) {
        if (column.words) {
          text += column.words->at(static_cast<std::size_t>(column.integers[row]));
        } else {
          end = std::to_chars(cell, cell + longest_number, column.integers[row]).ptr;
        }
      }
      *end++ = &column == &columns.back() ? '\n' : ',';
      text.append(cell, static_cast<std::size_t>(end - cell));
    }
  }
  return text;
}

}  // namespace ecgcore

#include "csv_rows.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>

namespace ecgcore {
namespace {

constexpr std::size_t longest_number = 32;

// Three digits at a time, with their leading zeros, and how many remain without the trailing ones.
struct Triple {
  char digits[3];
  std::uint8_t significant;
};

constexpr std::array<Triple, 1000> triples = [] {
  std::array<Triple, 1000> table{};
  for (std::size_t n = 0; n < table.size(); ++n) {
    table[n] = {{char('0' + n / 100), char('0' + n / 10 % 10), char('0' + n % 10)},
                std::uint8_t(n % 10    ? 3
                             : n % 100 ? 2
                                       : 1)};
  }
  return table;
}();

char* write_real(double value, char* out) {
  constexpr std::uint32_t million = 1'000'000;
  if (std::isnan(value)) return out;
  // From here on a double has too few decimals for rounding to change it.
  if (!(std::fabs(value) < 1e12)) return std::to_chars(out, out + longest_number, value).ptr;
  const auto millionths = static_cast<std::uint64_t>(std::llrint(std::fabs(value) * million));
  *out = '-';
  out += (value < 0) & (millionths > 0);
  out = std::to_chars(out, out + longest_number - 9, millionths / million).ptr;
  const auto fraction = static_cast<std::uint32_t>(millionths % million);
  const Triple &high = triples[fraction / 1000], &low = triples[fraction % 1000];
  *out++ = '.';
  std::memcpy(out, high.digits, 3);
  std::memcpy(out + 3, low.digits, 3);
  return out + (fraction % 1000 ? 3 + low.significant : high.significant);
}

}  // namespace

std::string format_csv_rows(const std::vector<CsvColumn>& columns, std::size_t rows) {
  std::size_t longest_row = 0;
  for (const CsvColumn& column : columns) {
    std::size_t longest = longest_number;
    for (std::size_t i = 0; column.words && i < column.words->size(); ++i) {
      longest = std::max(longest, (*column.words)[i].size());
    }
    longest_row += longest + 1;
  }
  std::string text, line(longest_row, ' ');
  text.reserve(rows * columns.size() * 8);
  for (std::size_t row = 0; row < rows; ++row) {
    char* end = line.data();
    for (const CsvColumn& column : columns) {
      if (column.reals) {
        end = write_real(column.reals[row], end);
      } else if (!column.missing || !column.missing[row]) {
        if (column.words) {
          const std::string& word =
              column.words->at(static_cast<std::size_t>(column.integers[row]));
          end = std::copy(word.begin(), word.end(), end);
        } else {
          end = std::to_chars(end, end + longest_number, column.integers[row]).ptr;
        }
      }
      *end++ = &column == &columns.back() ? '\n' : ',';
    }
    text.append(line.data(), end);
  }
  return text;
}

}  // namespace ecgcore

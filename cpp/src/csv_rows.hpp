// Columns as rows of comma-separated text.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace ecgcore {

// Either `reals`, or `integers`, or `integers` that index `words`.
struct CsvColumn {
  const double* reals = nullptr;  // written to six decimals; NaN is an empty cell
  const std::int64_t* integers = nullptr;
  const bool* missing = nullptr;  // optional, beside `integers`
  const std::vector<std::string>* words = nullptr;
};

std::string format_csv_rows(const std::vector<CsvColumn>& columns, std::size_t rows);

}  // namespace ecgcore

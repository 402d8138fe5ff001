// Whether an electrode is off, in short blocks of a long interval between beats.
#pragma once

#include <cstddef>

namespace ecgcore::quality {

// Equally long blocks of signal, end to end.
struct Blocks {
  const double* values;
  std::size_t count, size;
};

// Writes which blocks are stiller, further off or fuller of hum than the `live` ones, which are at
// least two and have no gap.
void find_lead_off(const Blocks& blocks, const Blocks& live, double fs, bool* off);

}  // namespace ecgcore::quality

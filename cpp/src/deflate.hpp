// zlib streams (RFC 1950 and 1951) for the bytes of measured columns.
//
// Such bytes are skewed or constant, and otherwise never repeat, so Huffman codes and runs are all
// that pays. zlib takes three times as long over them, and ISA-L's output varies from run to run.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace ecgcore {

// Returns a stream of the first bytes of `count` items, one of their second bytes, and so on.
std::vector<std::string> deflate_planes(const std::uint8_t* items, std::size_t count,
                                        std::size_t item_size);

}  // namespace ecgcore

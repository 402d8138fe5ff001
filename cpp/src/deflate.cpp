#include "deflate.hpp"

#include <memory>

#include "dispatch.hpp"
#include "huffman.hpp"

namespace ecgcore {
namespace {

using huffman::BitWriter;
using Byte = std::uint8_t;

constexpr std::size_t block_size = 65520;  // fits a stored block
constexpr std::size_t end_of_block = 256, symbols = 286;
constexpr unsigned longest_word = 14;  // four fit between two flushes
constexpr std::uint32_t shortest_run = 8, longest_run = 258;

// Repeats of the byte before it, which deflate calls a match at distance 1.
struct Run {
  std::uint32_t start, length;

  unsigned extra_bits() const {
    return length <= 10 || length == longest_run ? 0 : 29 - unsigned(__builtin_clz(length - 3));
  }
  std::size_t symbol() const {
    return length == longest_run ? 285 : 257 + 4 * extra_bits() + ((length - 3) >> extra_bits());
  }
};

// Looking at eight bytes at a time misses short runs, but is seldom mispredicted.
void count_symbols(const Byte* bytes, std::uint32_t size, std::vector<Run>& runs,
                   huffman::Counts<symbols>& counts) {
  // Neighbours are counted apart, or like ones would wait for each other.
  std::uint16_t apart[4][256] = {};
  const auto repeats = [&](std::uint32_t at) {
    return at + shortest_run <= size && std::memcmp(bytes + at, bytes + at - 1, shortest_run) == 0;
  };
  ++counts[bytes[0]];
  std::uint32_t at = 1;
  while (at + shortest_run <= size) {
    if (repeats(at)) {
      std::uint32_t end = at + shortest_run;
      while (end + shortest_run - at <= longest_run && repeats(end)) end += shortest_run;
      while (end < std::min(size, at + longest_run) && bytes[end] == bytes[at]) ++end;
      ++counts[runs.emplace_back(Run{at, end - at}).symbol()];
      at = end;
    } else {
      for (std::size_t k = 0; k < 4; ++k) ++apart[k][bytes[at++]];
    }
  }
  for (; at < size; ++at) ++counts[bytes[at]];
  for (const auto& some : apart) {
    for (std::size_t value = 0; value < 256; ++value) counts[value] += some[value];
  }
  counts[end_of_block] = 1;
}

// The lengths of a block's words, and of its one distance, are themselves written in a code.
void write_code(const huffman::Code<symbols>& code, BitWriter& out) {
  constexpr std::size_t zeros = 18, least_zeros = 11, most_zeros = 138;
  constexpr Byte order[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
  const auto each_entry = [&](auto visit) {
    for (std::size_t at = 0; at < symbols;) {
      std::size_t unused = 0;
      while (at + unused < symbols && unused < most_zeros && !code.lengths[at + unused]) ++unused;
      unused >= least_zeros ? visit(zeros, unused) : visit(code.lengths[at], unused = 1);
      at += unused;
    }
    visit(1, 1);
  };
  huffman::Counts<std::size(order)> counts{};
  each_entry([&](std::size_t entry, std::size_t) { ++counts[entry]; });
  const huffman::Code of_lengths(counts, 7);
  out.put(symbols - 257, 5), out.put(0, 5), out.put(std::size(order) - 4, 4);
  for (const Byte entry : order) out.put(of_lengths.lengths[entry], 3);
  each_entry([&](std::size_t entry, std::size_t count) {
    of_lengths.add(out, entry);
    entry == zeros ? out.put(count - least_zeros, 7) : out.flush();
  });
}

void write_symbols(const Byte* bytes, std::uint32_t size, const std::vector<Run>& runs,
                   const huffman::Code<symbols>& code, BitWriter& writer) {
  BitWriter out = writer;  // a local copy stays in registers
  std::uint32_t at = 0;
  const auto write_until = [&](std::uint32_t end) {
    for (; at + 4 <= end; at += 4, out.flush()) {
      for (std::size_t k = 0; k < 4; ++k) code.add(out, bytes[at + k]);
    }
    for (; at < end; ++at, out.flush()) code.add(out, bytes[at]);
  };
  for (const Run run : runs) {
    write_until(run.start);
    code.add(out, run.symbol());
    // The distance follows, as a bit of 0.
    out.put((run.length - 3) & ((1u << run.extra_bits()) - 1), run.extra_bits() + 1);
    at += run.length;
  }
  write_until(size);
  code.add(out, end_of_block), out.flush();
  writer = out;
}

void write_block(const Byte* bytes, std::uint32_t size, bool is_last, BitWriter& out) {
  constexpr unsigned stored = 0, with_own_code = 2, least_worth_a_code = 24;
  out.put(is_last, 1);
  if (size >= least_worth_a_code) {
    std::vector<Run> runs;
    huffman::Counts<symbols> counts{};
    count_symbols(bytes, size, runs, counts);
    const huffman::Code code(counts, longest_word);
    // At most, for the runs; and about, for the code itself.
    std::size_t bits = 6 * runs.size() + 100;
    for (std::size_t k = 0; k < symbols; ++k) bits += counts[k] * code.lengths[k] + 3 * !!counts[k];
    if (bits < 8 * (size - size / 64)) {
      out.put(with_own_code, 2);
      write_code(code, out);
      return write_symbols(bytes, size, runs, code, out);
    }
  }
  const std::uint32_t sizes = size | ~size << 16;
  out.put(stored, 2);
  out.put_bytes(&sizes, sizeof sizes), out.put_bytes(bytes, size);
}

class Adler32 {
 public:
  void add(const Byte* bytes, std::uint32_t size) {
    constexpr std::uint32_t piece = 4096, modulus = 65521;  // a piece's sums fit in 32 bits
    for (std::uint32_t first = 0; first < size; first += piece) {
      const std::uint32_t count = std::min(piece, size - first);
      const Byte* own = bytes + first;
      std::uint32_t sum = 0, weighted = 0;
      for (std::uint32_t i = 0; i < count; ++i) sum += own[i], weighted += (count - i) * own[i];
      high_ = (high_ + count * low_ + weighted) % modulus;
      low_ = (low_ + sum) % modulus;
    }
  }
  std::uint32_t big_endian() const { return __builtin_bswap32(high_ << 16 | low_); }

 private:
  std::uint32_t low_ = 1, high_ = 0;
};

void gather(const Byte* first, std::size_t stride, std::uint32_t count, Byte* out) {
  const auto with = [=](std::size_t step) {
    for (std::size_t i = 0; i < count; ++i) out[i] = first[i * step];
  };
  // Only a stride that is known when compiling vectorises.
  stride == 1 ? with(1) : stride == 2 ? with(2) : stride == 4 ? with(4) : with(stride);
}

}  // namespace

std::vector<std::string> deflate_planes(const Byte* items, std::size_t count,
                                        std::size_t item_size) {
  constexpr std::size_t most_overhead = 512;  // of a block, with its code
  const std::unique_ptr<Byte[]> block(new Byte[block_size]);
  const std::unique_ptr<char[]> room(new char[count + most_overhead * (count / block_size + 2)]);
  std::vector<std::string> streams;
  for (std::size_t plane = 0; plane < item_size; ++plane) {
    BitWriter out(room.get());
    out.put_bytes("\x78\x01", 2);
    Adler32 checksum;
    for (std::size_t first = 0; first == 0 || first < count; first += block_size) {
      const auto size = static_cast<std::uint32_t>(std::min(block_size, count - first));
      at_widest([&] {
        if (size) gather(items + first * item_size + plane, item_size, size, block.get());
        checksum.add(block.get(), size);
      });
      write_block(block.get(), size, first + size == count, out);
    }
    const std::uint32_t trailer = checksum.big_endian();
    out.put_bytes(&trailer, sizeof trailer);
    streams.emplace_back(static_cast<const char*>(room.get()), out.end());
  }
  return streams;
}

}  // namespace ecgcore

// Deflate's prefix codes, and its order of bits.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace ecgcore::huffman {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

// Writes up to eight bytes past what it has been given.
class BitWriter {
 public:
  explicit BitWriter(char* out) : out_(out) {}

  // At most 56 bits may be added between two flushes.
  void add(std::uint64_t bits, unsigned count) { waiting_ |= bits << count_, count_ += count; }
  void flush() {
    std::memcpy(out_, &waiting_, sizeof waiting_);
    out_ += count_ / 8, waiting_ >>= count_ / 8 * 8, count_ %= 8;
  }
  void put(std::uint64_t bits, unsigned count) { add(bits, count), flush(); }
  // Goes on at the next whole byte.
  void put_bytes(const void* bytes, std::size_t count) {
    put(0, (8 - count_) % 8);
    std::memcpy(out_, bytes, count);
    out_ += count;
  }
  const char* end() const { return out_; }

 private:
  char* out_;
  std::uint64_t waiting_ = 0;
  unsigned count_ = 0;
};

template <std::size_t Symbols>
using Counts = std::array<std::uint32_t, Symbols>;

template <std::size_t Symbols>
struct Code {
  std::array<std::uint8_t, Symbols> lengths{};
  std::array<std::uint16_t, Symbols> words{};  // with the first bit lowest

  // At least two symbols must occur, and none 65,536 times.
  Code(const Counts<Symbols>& counts, unsigned longest) {
    Counts<Symbols> ranked;
    std::size_t used = 0;
    for (std::uint32_t symbol = 0; symbol < Symbols; ++symbol) {
      ranked[used] = counts[symbol] << 16 | symbol;
      used += counts[symbol] > 0;
    }
    std::sort(ranked.data(), ranked.data() + used);
    // Counting the rarest as commoner than they are shortens their words, and costs little.
    for (std::uint32_t least = 1; find_lengths(ranked, used, least) > longest;) least *= 4;
    find_words();
  }

  void add(BitWriter& out, std::size_t symbol) const { out.add(words[symbol], lengths[symbol]); }

 private:
  // Leaves and joined nodes each come in rising order, so the lightest is first in one of them.
  unsigned find_lengths(const Counts<Symbols>& ranked, std::size_t used, std::uint32_t least) {
    std::array<std::uint32_t, 2 * Symbols> weights, parents, depths;
    for (std::size_t i = 0; i < used; ++i) weights[i] = std::max(ranked[i] >> 16, least);
    const std::size_t root = 2 * used - 2;
    for (std::size_t leaf = 0, joined = used, node = used; node <= root; ++node) {
      weights[node] = 0;
      for (int child = 0; child < 2; ++child) {
        const bool is_leaf = leaf < used && (joined == node || weights[leaf] <= weights[joined]);
        const std::size_t lightest = is_leaf ? leaf++ : joined++;
        weights[node] += weights[lightest];
        parents[lightest] = static_cast<std::uint32_t>(node);
      }
    }
    depths[root] = 0;
    for (std::size_t node = root; node-- > 0;) depths[node] = depths[parents[node]] + 1;
    for (std::size_t i = 0; i < used; ++i) lengths[ranked[i] & 0xffff] = std::uint8_t(depths[i]);
    return *std::max_element(lengths.begin(), lengths.end());
  }

  void find_words() {
    std::array<unsigned, 17> next{};
    for (const unsigned length : lengths) next[length + 1] += length > 0;
    for (std::size_t length = 2; length < next.size(); ++length) {
      next[length] = (next[length] + next[length - 1]) << 1;
    }
    for (std::size_t symbol = 0; symbol < Symbols; ++symbol) {
      unsigned word = next[lengths[symbol]]++, reversed = 0;
      for (unsigned bit = 0; bit < lengths[symbol]; ++bit, word >>= 1) {
        reversed = reversed << 1 | (word & 1);
      }
      words[symbol] = static_cast<std::uint16_t>(reversed);
    }
  }
};

}  // namespace ecgcore::huffman

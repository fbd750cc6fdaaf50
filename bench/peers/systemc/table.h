// The hash table in kvdsim's bucket format, for inline pairs of one size.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <cstring>
#include <stdexcept>

constexpr int kKeySize = 5, kValueSize = 5;
constexpr uint64_t kGolden = 0x9e3779b97f4a7c15;

inline uint64_t mix(uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 27) * 0x94d049bb133111eb;
  return x ^ x >> 31;
}

// scale maps a uniform word to a uniform number below n.
inline uint64_t scale(uint64_t x, uint64_t n) { return static_cast<unsigned __int128>(x) * n >> 64; }

inline uint64_t low(uint64_t word, int bits) { return word & ((uint64_t{1} << bits) - 1); }

// load reads a little-endian field. Eight bytes must be readable.
inline uint64_t load(const uint8_t* at, int size) {
  uint64_t word;
  std::memcpy(&word, at, sizeof word);
  return low(word, 8 * size);
}

inline uint64_t valueOf(uint64_t key) { return low(mix(key + 1), 8 * kValueSize); }

inline uint64_t hashOf(uint64_t key) {
  constexpr uint64_t a = 0xbf58476d1ce4e5b9, b = 0x94d049bb133111eb;
  uint64_t h = (kKeySize * b ^ key) * a;
  h = (h ^ h >> 32) * b;
  h = (h ^ h >> 29) * a;
  return h ^ h >> 32;
}

// Bucket is ten slots of five bytes, three type bits per slot, a bit per byte
// that marks the end of each key and value, and a pointer to the next bucket.
struct Bucket {
  static constexpr int kSlots = 10, kSlotSize = 5, kTypeBits = 3, kInlineStart = 1, kInlineRest = 2, kPointerBits = 31;
  uint8_t bytes[64];

  uint32_t types() const { return low(load(bytes + 50, 4), 30); }
  uint64_t marks() const { return load(bytes + 53, 7) >> 6; }
  uint32_t link() const {
    uint32_t word;
    std::memcpy(&word, bytes + 60, sizeof word);
    return word;
  }
  bool hasNext() const { return link() >> kPointerBits; }
  uint32_t next() const { return low(link(), kPointerBits); }
  void setNext(uint32_t pointer) {
    pointer |= 1u << kPointerBits;
    std::memcpy(bytes + 60, &pointer, sizeof pointer);
  }
  int used() const { return types() ? (32 - __builtin_clz(types()) + kTypeBits - 1) / kTypeBits : 0; }

  bool find(uint64_t key, uint64_t& value) const {
    int at = 0;
    for (uint32_t left = types(); left; left >>= kTypeBits, at += kSlotSize) {
      if (load(bytes + at, kKeySize) == key && low(left, kTypeBits) == kInlineStart && __builtin_ctzll(marks() >> at) + 1 == kKeySize) {
        value = load(bytes + at + kKeySize, kValueSize);
        return true;
      }
    }
    return false;
  }

  // add stores a pair in the first two free slots.
  void add(uint64_t key, uint64_t value) {
    int slot = used(), at = slot * kSlotSize;
    uint64_t ends = marks() | uint64_t{1 << (kKeySize - 1) | 1 << (kKeySize + kValueSize - 1)} << at;
    unsigned __int128 layout = static_cast<unsigned __int128>(ends) << 30 | types() | (kInlineStart | kInlineRest << kTypeBits) << slot * kTypeBits;
    std::memcpy(bytes + at, &key, kKeySize);
    std::memcpy(bytes + at + kKeySize, &value, kValueSize);
    std::memcpy(bytes + 50, &layout, 10);
  }
};

// Table is host memory: primary buckets from address 0, and overflow buckets from slabBase.
class Table {
 public:
  Table(uint64_t size, uint64_t buckets, uint64_t slabBase) : size(size), buckets(buckets), slabBase(slabBase) {
    void* block = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_ANONYMOUS | MAP_PRIVATE, -1, 0);
    if (block == MAP_FAILED) throw std::runtime_error("no memory for the table");
#ifdef MADV_HUGEPAGE
    madvise(block, size, MADV_HUGEPAGE);
#endif
    lines = static_cast<Bucket*>(block);
  }
  Table(const Table&) = delete;
  ~Table() { munmap(lines, size); }

  uint64_t primary(uint64_t key) const { return scale(hashOf(key), buckets) * sizeof(Bucket); }
  uint64_t overflow(uint32_t pointer) const { return slabBase + pointer * kSlabUnit; }
  Bucket& at(uint64_t address) const { return lines[address / sizeof(Bucket)]; }
  void prefetch(uint64_t address) const { __builtin_prefetch(&at(address)); }

  void fill(uint64_t keys) {
    constexpr uint64_t lookahead = 16;
    uint32_t unused = 0;
    for (uint64_t key = 0; key < keys; key++) {
      prefetch(primary(key + lookahead));
      Bucket* b = &at(primary(key));
      for (; b->used() == Bucket::kSlots; b = &at(overflow(b->next()))) {
        if (b->hasNext()) continue;
        if (overflow(unused) + sizeof(Bucket) > size) throw std::runtime_error("the keys don't fit the table");
        b->setNext(unused);
        unused += sizeof(Bucket) / kSlabUnit;
      }
      b->add(key, valueOf(key));
    }
  }

 private:
  static constexpr uint64_t kSlabUnit = 32;
  const uint64_t size, buckets, slabBase;
  Bucket* lines;
};

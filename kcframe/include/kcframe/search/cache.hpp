// The component cache. Keys are stored whole, so a hit is never a guess.
#pragma once

#include <cstring>
#include <memory>
#include <optional>
#include <string_view>

#include "formula.hpp"
#include "pages.hpp"

namespace kcframe::search {

using Bytes = std::string_view;

// Seven bits to a byte, the lowest first.
inline char* put_number(char* at, uint32_t number) {
  for (; number >= 0x80; number >>= 7) *at++ = static_cast<char>(number | 0x80);
  *at++ = static_cast<char>(number);
  return at;
}

inline uint32_t take_number(const char*& at) {
  uint32_t number = 0;
  for (int32_t shift = 0;; shift += 7) {
    auto byte = static_cast<uint8_t>(*at++);
    number |= static_cast<uint32_t>(byte & 0x7F) << shift;
    if (byte < 0x80) return number;
  }
}

inline uint32_t hash_of(Bytes key) {
  uint64_t hash = key.size(), word = 0;
  size_t at = 0;
  for (; at + 8 <= key.size(); at += 8)
    std::memcpy(&word, key.data() + at, 8), hash = mix(hash, word);
  for (word = 0; at < key.size(); ++at) word = word << 8 | static_cast<uint8_t>(key[at]);
  return static_cast<uint32_t>(mix(mix(hash, word), 0));
}

// For an algebra whose values go into the cache as they lie in memory.
template <class Value>
struct StoredAsBytes {
  static Bytes stored(const Value& value) {
    return {reinterpret_cast<const char*>(&value), sizeof value};
  }
  static Value restored(Bytes bytes) {
    Value value;
    std::memcpy(&value, bytes.data(), sizeof value);
    return value;
  }
};

class Cache {
 public:
  explicit Cache(size_t most_bytes) : most_bytes_(std::min(most_bytes, kAddressable)) {}

  void prefetch(uint32_t hash) const { recent_.prefetch(hash); }

  // The value is valid until the next call.
  std::optional<Bytes> find(Bytes key, uint32_t hash) {
    std::optional<Bytes> value = recent_.find(key, hash);
    if (!value && (value = older_.find(key, hash))) recent_.insert(key, hash, *value);
    return value;
  }

  // When the recent half is full the older half is dropped, apart from what was used meanwhile.
  void insert(Bytes key, uint32_t hash, Bytes value) {
    if (recent_.bytes() > most_bytes_ / 2) older_ = std::exchange(recent_, Generation());
    recent_.insert(key, hash, value);
  }

 private:
  static constexpr size_t kAddressable = size_t{8} << 30;

  // Records lie one after another in blocks: the two lengths, the key and the value.
  class Generation {
   public:
    Generation() { make_slots(64); }

    // With room for the slots to double.
    size_t bytes() const { return block_bytes_ + 2 * (mask_ + 1) * sizeof(Slot); }
    void prefetch(uint32_t hash) const { __builtin_prefetch(&slots_[hash & mask_]); }

    std::optional<Bytes> find(Bytes key, uint32_t hash) const {
      for (size_t at = hash & mask_; slots_[at].place != kEmpty; at = (at + 1) & mask_) {
        if (slots_[at].hash != hash) continue;
        uint32_t place = slots_[at].place;
        const char* record = blocks_[place >> kBlockBits].get() + (place & kInBlock) * kUnit;
        uint32_t key_size = take_number(record), value_size = take_number(record);
        if (Bytes(record, key_size) == key) return Bytes(record + key_size, value_size);
      }
      return std::nullopt;
    }

    void insert(Bytes key, uint32_t hash, Bytes value) {
      size_t most = key.size() + value.size() + 10;
      if (used_ * kUnit + most > room_) {
        if (blocks_.size() >= kEmpty >> kBlockBits) return;
        // Blocks start small, since most caches stay so.
        size_t room = std::min(kLargePage, std::max<size_t>(1 << 14, block_bytes_));
        blocks_.push_back(allocate<char>(std::max(most, room)));
        // Only now, since other threads go on with the cache if this one runs out of memory.
        room_ = room, block_bytes_ += std::max(most, room), used_ = 0;
      }
      char *start = blocks_.back().get() + used_ * kUnit, *at = start;
      at = put_number(put_number(at, key.size()), value.size());
      at = std::copy(value.begin(), value.end(), std::copy(key.begin(), key.end(), at));
      put({hash, static_cast<uint32_t>((blocks_.size() - 1) << kBlockBits | used_)});
      used_ += (at - start + kUnit - 1) / kUnit;
      if (++count_ * 8 < mask_ * 5) return;
      size_t size = mask_ + 1;
      Pages<Slot> old = make_slots(2 * size);
      for (size_t slot = 0; slot < size; ++slot)
        if (old[slot].place != kEmpty) put(old[slot]);
    }

   private:
    static constexpr uint32_t kBlockBits = 19, kInBlock = (1 << kBlockBits) - 1,
                              kEmpty = UINT32_MAX;
    static constexpr size_t kUnit = kLargePage >> kBlockBits;
    struct Slot {
      uint32_t hash, place;
    };

    // Returns the old ones.
    Pages<Slot> make_slots(size_t size) {
      Pages<Slot> old = std::exchange(slots_, allocate<Slot>(size));
      std::fill_n(slots_.get(), size, Slot{0, kEmpty});
      mask_ = size - 1;
      return old;
    }

    void put(Slot slot) {
      size_t at = slot.hash & mask_;
      while (slots_[at].place != kEmpty) at = (at + 1) & mask_;
      slots_[at] = slot;
    }

    Pages<Slot> slots_;
    std::vector<Pages<char>> blocks_;
    size_t mask_ = 0, count_ = 0, used_ = 0, room_ = 0, block_bytes_ = 0;
  };

  size_t most_bytes_;
  Generation recent_, older_;
};

}  // namespace kcframe::search

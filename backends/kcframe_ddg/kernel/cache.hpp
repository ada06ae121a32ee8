// The component cache. Keys are stored whole, so a hit is never a guess.
#pragma once

#include <cstring>
#include <kcframe/search/formula.hpp>
#include <memory>
#include <string_view>
#include <utility>

namespace kcframe::search {

// A component's variables and its shortened clauses determine it. Both ascend, and are written as
// differences in a variable-length code.
class Key {
 public:
  void begin(size_t most_numbers) {
    if (bytes_.size() < 5 * most_numbers + 1) bytes_.resize(10 * most_numbers + 1);
    end_ = bytes_.data();
    previous_ = -1;
  }
  void add(int32_t number) {
    auto step = static_cast<uint32_t>(number - previous_);
    previous_ = number;
    for (; step >= 0x80; step >>= 7) *end_++ = static_cast<char>(step | 0x80);
    *end_++ = static_cast<char>(step);
  }
  void next_list() {
    *end_++ = 0;
    previous_ = -1;
  }
  std::string_view view() const {
    return {bytes_.data(), static_cast<size_t>(end_ - bytes_.data())};
  }

 private:
  std::vector<char> bytes_;
  char* end_ = nullptr;
  int32_t previous_ = -1;
};

class Cache {
 public:
  static constexpr int32_t kMissing = -1;

  explicit Cache(size_t most_bytes) : most_bytes_(most_bytes) {}

  int32_t find(std::string_view key) {
    uint64_t hash = std::hash<std::string_view>{}(key);
    int32_t node = recent_.find(key, hash);
    if (node == kMissing && (node = older_.find(key, hash)) != kMissing) insert(key, node);
    return node;
  }

  // When the recent half is full the older half is dropped, apart from what was used meanwhile.
  void insert(std::string_view key, int32_t node) {
    if (recent_.bytes() > most_bytes_ / 2) older_ = std::exchange(recent_, Generation());
    recent_.insert(key, std::hash<std::string_view>{}(key), node);
  }

 private:
  class Generation {
   public:
    size_t bytes() const { return key_bytes_ + slots_.size() * sizeof(Slot); }

    int32_t find(std::string_view key, uint64_t hash) const {
      for (size_t at = hash & (slots_.size() - 1); slots_[at].key;
           at = (at + 1) & (slots_.size() - 1))
        if (slots_[at].hash == hash && std::string_view(slots_[at].key, slots_[at].length) == key)
          return slots_[at].node;
      return kMissing;
    }

    void insert(std::string_view key, uint64_t hash, int32_t node) {
      if (key.size() > room_) {
        room_ = std::max(key.size(), kBlockBytes);
        next_ = blocks_.emplace_back(new char[room_]).get();
        key_bytes_ += room_;
      }
      place({hash, static_cast<char*>(std::memcpy(next_, key.data(), key.size())),
             static_cast<uint32_t>(key.size()), node});
      next_ += key.size();
      room_ -= key.size();
      if (++count_ * 3 < slots_.size() * 2) return;
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size())))
        if (slot.key) place(slot);
    }

   private:
    static constexpr size_t kBlockBytes = 1 << 16;
    struct Slot {
      uint64_t hash;
      const char* key;
      uint32_t length;
      int32_t node;
    };

    void place(const Slot& slot) {
      size_t at = slot.hash & (slots_.size() - 1);
      while (slots_[at].key) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = slot;
    }

    std::vector<Slot> slots_ = std::vector<Slot>(64);
    std::vector<std::unique_ptr<char[]>> blocks_;
    char* next_ = nullptr;
    size_t count_ = 0, room_ = 0, key_bytes_ = 0;
  };

  size_t most_bytes_;
  Generation recent_, older_;
};

}  // namespace kcframe::search

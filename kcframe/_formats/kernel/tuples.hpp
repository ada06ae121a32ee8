// Plain tuples of whole numbers as value positions, which is most of reading a large table model.
#pragma once

#include <charconv>
#include <kcframe/kernel.hpp>
#include <optional>
#include <string_view>
#include <unordered_map>

namespace kcframe {

class TupleScanner {
 public:
  // Rows are "(1,2)(3,4)" if `bracketed`, and else "1 2|3 4".
  explicit TupleScanner(bool bracketed) : bracketed_(bracketed) {}

  size_t add_domain(const std::vector<int64_t>& values) {
    auto& positions = domains_.emplace_back();
    for (size_t at = 0; at < values.size(); ++at) positions[values[at]] = static_cast<int32_t>(at);
    return domains_.size() - 1;
  }

  // Nothing if the text has anything else, or a value outside its column's domain.
  std::optional<std::vector<int32_t>> cells(std::string_view text,
                                            const std::vector<size_t>& columns) const {
    require(!columns.empty(), "a table needs a column");
    const char *at = text.data(), *end = at + text.size();
    auto skip_blanks = [&] {
      while (at < end && (*at == ' ' || *at == '\n' || *at == '\t')) ++at;
    };
    auto take = [&](char sign) { return skip_blanks(), at < end && *at == sign && ++at; };
    std::vector<int32_t> found;
    for (skip_blanks(); at < end; skip_blanks()) {
      for (size_t column = 0; column < columns.size(); ++column) {
        const char* before = at;
        if (bracketed_ && !take(column == 0 ? '(' : ',')) return std::nullopt;
        skip_blanks();
        int64_t value;
        auto [after, error] = std::from_chars(at, end, value);
        if (error != std::errc() || (column > 0 && at == before)) return std::nullopt;
        const auto& positions = domains_.at(columns[column]);
        auto position = positions.find(value);
        if (position == positions.end()) return std::nullopt;
        found.push_back(position->second);
        at = after;
      }
      if (!take(bracketed_ ? ')' : '|') && (bracketed_ || at < end)) return std::nullopt;
    }
    return found;
  }

 private:
  bool bracketed_;
  std::vector<std::unordered_map<int64_t, int32_t>> domains_;
};

}  // namespace kcframe

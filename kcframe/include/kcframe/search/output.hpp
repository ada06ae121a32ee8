// What a top-down search makes its nodes with. A technique brings its own to a backend's search.
#pragma once

#include "formula.hpp"

namespace kcframe::search {

// False must be node 0. A component comes as its variables and its edges, both ascending. An edge
// is listed as twice its number, plus one for a clause that has lost a literal.
class Output {
 public:
  static constexpr int32_t kUnknown = -1;
  // The name of the capsule that takes one from kernel to kernel.
  static constexpr const char* kCapsule = "kcframe.search.Output.1";

  virtual ~Output() = default;
  // Called first. The formula lives until the search ends. Later calls may be on another thread.
  virtual void begin(const Formula&) {}
  virtual int32_t conjoin(Span literals, Span nodes) = 0;
  virtual int32_t decide(int32_t variable, int32_t if_false, int32_t if_true) = 0;
  // The node of a component that the search's own cache does not know, or kUnknown.
  virtual int32_t recall(Span /*variables*/, Span /*edges*/) { return kUnknown; }
  virtual void remember(Span /*variables*/, Span /*edges*/, int32_t /*node*/) {}
};

}  // namespace kcframe::search

// Divides a tape into passes. A gather or a scatter needs the whole of its source, so it begins a
// new pass; all other work on a domain is fused into as few passes as that allows.
#pragma once

#include <vector>

#include "compiler/lower/tape.hpp"

namespace homs::compiler {

struct PassPlan {
  std::size_t kernel = 0;
  DomainId domain = kScalarDomain;
  /// Gathers, scatters and indices, evaluated here.
  std::vector<ValueId> transfers;
  /// Values read from their own arrays.
  std::vector<ValueId> loads;
  /// In the order of the tape.
  std::vector<ValueId> computations;
  std::vector<ValueId> stores;
};

/// The passes in the order in which they run.
std::vector<PassPlan> planPasses(const Tape& tape, const IndexSpace& indices);

}  // namespace homs::compiler

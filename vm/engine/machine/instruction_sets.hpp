// The choice of the instruction set that the interpreter runs on.
#pragma once

#include <string>
#include <vector>

namespace homs::vm {

/// The instruction sets of this build that this machine has, best first.
std::vector<std::string> instructionSets();
/// Makes later machines use one of those, for tests and benchmarks.
void useInstructionSet(const std::string& name);
/// Likewise, makes them do with or without resident code.
void useResidentCode(bool wanted);

}  // namespace homs::vm

#include "vm/engine/link/elementwise.hpp"

#include <algorithm>
#include <map>

namespace homs::vm {

bool isElementwise(const Routine& routine, const Field& inputs, const Field& outputs) {
  // For each place that depends on the inputs, the one block that it depends on.
  std::map<Place, Place> sources;
  const std::vector<Place> blocks = inputs.blocks();
  for (const Place block : blocks) {
    sources[block] = block;
  }
  const auto movesAnInput = [&](const Transfer& transfer) {
    return sources.contains(transfer.array);
  };
  for (const auto& sweep : routine.sweeps()) {
    if (std::ranges::any_of(sweep->transfers, movesAnInput) || !sweep->deposits.empty()) {
      return false;
    }
    for (const Operation& operation : sweep->code) {
      std::optional<Place> source;
      for (const Place operand : operation.places().subspan(1)) {
        if (const auto found = sources.find(operand); found != sources.end()) {
          if (source.value_or(found->second) != found->second) {
            return false;
          }
          source = found->second;
        }
      }
      if (source) {
        sources[operation.storage[0]] = *source;
      } else {
        sources.erase(operation.storage[0]);
      }
    }
  }
  return std::ranges::equal(outputs.blocks(), blocks, [&](Place output, Place block) {
    const auto found = sources.find(output);
    return found != sources.end() && found->second == block;
  });
}

}  // namespace homs::vm

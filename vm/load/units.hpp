// The units of a program as one list, for code that treats them all alike.
#pragma once

#include <string>
#include <vector>

#include "homs/bytecode/program.hpp"

namespace homs::vm {

struct NamedUnit {
  /// Such as "split" or "kmk 8".
  std::string name;
  const bytecode::Unit* unit;
  /// What the kernel `values` gives; null in the units that take steps.
  const std::vector<bytecode::Variable>* results = nullptr;
};

/// In the order of the file.
inline std::vector<NamedUnit> namedUnits(const bytecode::Program& program) {
  std::vector<NamedUnit> units;
  const auto add = [&](const std::string& name, const bytecode::Evaluation& evaluation) {
    units.push_back({name, &evaluation.unit, &evaluation.results});
  };
  for (std::size_t i = 0; i < program.defaults.size(); ++i) {
    if (const auto& evaluation = program.defaults[i]) {
      add("default " + program.parameters[i].name, *evaluation);
    }
  }
  if (program.initial) {
    add("initial", *program.initial);
  }
  if (program.massPivots) {
    add("mass pivots", *program.massPivots);
  }
  add("observe", program.observe);
  add("terms", program.terms);
  units.push_back({"split", &program.split});
  for (std::size_t i = 0; i < program.kickMoveKick.size(); ++i) {
    units.push_back({"kmk " + std::to_string(2 * i + 2), &program.kickMoveKick[i]});
  }
  return units;
}

}  // namespace homs::vm

// A unit of bytecode turned into routines, with its inputs and outputs at the caller's places.
#pragma once

#include <optional>
#include <string>

#include "vm/engine/link/executable.hpp"

namespace homs::vm {

struct UnitInputs {
  Place tau;
  Place time;
  Field parameters;
  /// Empty for a unit that takes none.
  Field state;
};

class LinkedUnit {
 public:
  LinkedUnit(Executable& executable, const bytecode::Unit& unit, const UnitInputs& inputs);

  struct Kernel {
    Routine routine;
    Field outputs;
  };

  const Routine& setup() const { return kernels_.at("setup").routine; }
  const Kernel& kernel(const std::string& name) const { return kernels_.at(name); }
  bool has(const std::string& name) const { return kernels_.contains(name); }

 private:
  /// Returns the code that fills the field's places where the unit has constants.
  Routine bind(const bytecode::Binding& binding, const Field& field);
  Place scalar(bytecode::Register source);
  Place array(bytecode::ArrayId source);
  Pass linkScalarPass(const bytecode::Pass& pass);
  Pass loop(const bytecode::Pass& pass);
  Place direct(const bytecode::Pass& pass, const bytecode::Load& load);

  Executable& executable_;
  const bytecode::Unit& unit_;
  std::vector<std::optional<Place>> scalars_;
  std::vector<std::optional<Place>> arrays_;
  std::map<std::string, Kernel> kernels_;
};

}  // namespace homs::vm

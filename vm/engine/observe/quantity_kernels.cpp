#include "vm/engine/observe/quantity_kernels.hpp"

#include "vm/engine/link/elements.hpp"

namespace homs::vm {

QuantityKernels::QuantityKernels(Executable& executable, const UnitInputs& inputs)
    : shown(inputs.state) {
  const LinkedUnit observe(executable, executable.program().unit(bytecode::kObserve), inputs);
  setup = observe.setup();
  observed = observe.kernel("values");
  if (const bytecode::Unit* const source = executable.program().find(bytecode::kToVelocities)) {
    const LinkedUnit unit(executable, *source, inputs);
    setup.append(unit.setup());
    velocities = unit.kernel("values").routine;
    shown = executable.withMomenta(shown, unit.kernel("values").outputs);
  }
}

Routine QuantityKernels::slicedFor(const Executable& executable,
                                   std::span<const Threshold> thresholds) const {
  PlaceSet needed;
  for (const Threshold& threshold : thresholds) {
    needed.insert(placeOfElement(executable, all(), positionOf(threshold.quantity)));
  }
  return inSequence({velocities, observed.routine}).sliced(needed);
}

}  // namespace homs::vm

#include "vm/engine/gauss/mass_matrix_check.hpp"

#include <utility>

namespace homs::vm {

MassMatrixCheck::MassMatrixCheck(Executable& executable, const OrbitPlaces& orbit)
    : steps_(executable.scalars()) {
  using enum bytecode::Opcode;
  const bytecode::Program& program = executable.program();
  const StatePoint& point = orbit.points[0];
  const ClockPlaces& clock = orbit.clock;
  const Field q = executable.coordinateField();
  const Place time = executable.scalars();
  const LinkedUnit unit(executable, program.unit(bytecode::kMassSigns),
                        orbit.inputsAt(time, joined({&q, &point.p})));
  const LinkedUnit::Kernel& signs = unit.kernel("values");
  const Field last = executable.fieldLike(signs.outputs);
  const Field ratio = executable.fieldLike(signs.outputs);
  const Field sum = executable.fieldLike(signs.outputs);
  // Glue::Commit reports what is not finite, as the logarithm is unless the ratio exceeds `least`.
  const auto flagFalls = [&](Routine& routine, const char* least) {
    routine.each(Div, {ratio, signs.outputs, last});
    routine.each(Sub, {ratio, ratio, executable.constant(least)});
    routine.each(Log, {ratio, ratio});
    routine.each(Copy, {sum, executable.constant("0")});
    routine.each(Glue::Commit, {sum, sum, ratio});
  };

  Routine here;
  here.each(Copy, {q, point.q});
  here.emit(Copy, {time, clock.time});
  here.append(signs.routine);
  restart_ = unit.setup();
  restart_.append(here);
  restart_.each(Copy, {last, signs.outputs});
  flagFalls(here, "0");
  here.each(Copy, {last, signs.outputs});
  check_ = executable.add(here);

  const LinkedUnit velocities(executable, program.unit(bytecode::kToVelocities), orbit.inputs());
  Routine ahead = velocities.setup();
  ahead.append(velocities.kernel("values").routine);
  ahead.each(MulFma, {q, steps_, clock.tau, velocities.kernel("values").outputs, point.q});
  ahead.emit(Fma, {time, steps_, clock.tau, clock.time});
  ahead.append(signs.routine);
  flagFalls(ahead, "1/100");
  lookAhead_ = executable.add(ahead);
}

LaneMask MassMatrixCheck::flaggedBy(Processor& processor, RoutineId routine) {
  LaneMask& notFinite = processor.context().notFinite;
  const LaneMask earlier = std::exchange(notFinite, 0);
  processor.run(routine);
  return processor.lanesOf(std::exchange(notFinite, earlier));
}

// A matrix may touch a singular one and turn back, as in polar coordinates, so the looks lie close.
LaneMask MassMatrixCheck::foresee(Processor& processor) const {
  constexpr int kLooksPerStep = 16;
  constexpr int kStepsAhead = 3;
  LaneMask lanes = 0;
  for (int look = 1; look <= kLooksPerStep * kStepsAhead; ++look) {
    processor.fill(steps_, static_cast<double>(look) / kLooksPerStep);
    lanes |= flaggedBy(processor, lookAhead_);
  }
  return lanes;
}

}  // namespace homs::vm

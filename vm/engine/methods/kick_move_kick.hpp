// The kick-move-kick method of Mushtaq and Olaussen.
#pragma once

#include "vm/engine/step/stepper.hpp"

namespace homs::vm {

/// The steps whose pushes give the guess of the next, in a model without loops.
inline constexpr std::size_t kPushHistory = kMostOperands;

std::unique_ptr<Stepper> makeKickMoveKick(Executable& executable, const OrbitPlaces& orbit,
                                          const StepperSettings& settings);

}  // namespace homs::vm

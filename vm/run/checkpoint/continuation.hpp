// Going on from saved progress, perhaps to a new end.
#pragma once

#include <cstdint>

#include "vm/run/progress.hpp"
#include "vm/run/setup/run_plan.hpp"

namespace homs::vm {

/// Throws an InputError unless a job with this plan and so many trajectories can go on from here.
void checkProgress(const RunPlan& plan, std::uint64_t trajectories, const Progress& progress);

/// Prepares an ensemble's progress for a later end. Rows are in member order, so all must be
/// written again. A member goes on from its saved orbit if it has one and no earlier row, and
/// otherwise starts afresh.
void rewindEnsemble(Progress& progress, const RunSettings& settings, const Extent& before,
                    const Extent& after);

}  // namespace homs::vm

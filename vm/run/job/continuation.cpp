// Saved progress may come from a stranger, so nothing in it is taken on trust.
#include "vm/run/job/continuation.hpp"

#include <fmt/format.h>

#include "homs/error.hpp"

namespace homs::vm {
namespace {

void requireOfProgress(bool holds, const char* what) {
  if (!holds) {
    throw InputError(fmt::format("the checkpoint is damaged: {} does not fit the run", what));
  }
}

bool isBeyond(const Orbit& orbit, const Extent& extent, const Stepping& stepping) {
  if (!stepping.adaptive() || !extent.endTime || orbit.steps == 0) {
    return orbit.steps > extent.wholeSteps;
  }
  return momentOf(orbit, stepping.tau).until(*extent.endTime) * stepping.tau <= 0.0;
}

/// The engine checks the length of each list that is not empty.
void checkSavedOrbit(const RunPlan& plan, const Orbit& orbit) {
  requireOfProgress(orbit.parameters.size() == elementCount(plan.model.program().parameters) &&
                        orbit.startTime == plan.startTime,
                    "an orbit");
  if (isBeyond(orbit, plan.extent, plan.stepping)) {
    throw InputError(fmt::format(
        "the run is already at step {}, t = {}, and cannot end before that; `steps` counts from "
        "the start of the run",
        orbit.steps, momentOf(orbit, plan.stepping.tau).time.toDouble()));
  }
}

void checkSavedRows(const RunPlan& plan, const Cells& rows) {
  const std::size_t width = plan.layout.width();
  requireOfProgress(rows.size() % width == 0, "a row");
  for (std::size_t next = 0; next < rows.size();) {
    for (const RowLayout::Segment& segment : plan.layout.segments()) {
      if (segment.role == Column::Role::Status || segment.role == Column::Role::Member) {
        const double limit = segment.role == Column::Role::Status ? 4 : 0x1p53;
        requireOfProgress(rows[next] >= 0.0 && rows[next] < limit, "a row");
      }
      next += segment.count;
    }
  }
}

/// A member goes on from its saved orbit if it has one and no earlier row, and otherwise starts
/// afresh.
void rewindEnsemble(Progress& progress, const RunSettings& settings, const Stepping& stepping,
                    const Extent& before, const Extent& after) {
  const bool earlier = stepping.adaptive() && before.endTime && after.endTime
                           ? (*after.endTime - *before.endTime) * stepping.tau < 0.0
                           : after.wholeSteps < before.wholeSteps && before.wholeSteps < kMostSteps;
  if (progress.written > 0 && earlier) {
    throw InputError(
        fmt::format("some members are already at {}{}, and cannot end before that; `steps` counts "
                    "from the start of the run",
                    before.wholeSteps < kMostSteps
                        ? fmt::format("step {}{}", before.wholeSteps, before.endTime ? ", " : "")
                        : "",
                    before.endTime ? fmt::format("t = {}", before.endTime->toDouble()) : ""));
  }
  const bool continuable = !settings.section && !settings.every && settings.times.empty() &&
                           progress.ends.size() == progress.written;
  Progress rewound;
  if (continuable) {
    rewound.seconds = progress.seconds;
    rewound.tally.iterations = progress.tally.iterations;
    for (std::deque<Trajectory>* list : {&progress.ends, &progress.window}) {
      for (Trajectory& old : *list) {
        Trajectory& next = rewound.window.emplace_back();
        next.rows = Cells(settings.step.precision);
        if (!old.orbit.state.empty() && !isBeyond(old.orbit, after, stepping)) {
          next.begun = old.begun;
          next.startEnergy = old.startEnergy;
          next.orbit = std::move(old.orbit);
        }
      }
    }
  }
  progress = std::move(rewound);
}

}  // namespace

void checkProgress(const RunPlan& plan, std::uint64_t trajectories, const Progress& progress) {
  requireOfProgress(progress.written <= trajectories &&
                        progress.window.size() <= trajectories - progress.written &&
                        (progress.ends.empty() || progress.ends.size() == progress.written) &&
                        (plan.members || progress.written + progress.window.size() == 1),
                    "the number of trajectories");
  for (const Trajectory& trajectory : progress.window) {
    checkSavedRows(plan, trajectory.rows);
    requireOfProgress(trajectory.timesDone <= plan.settings.times.size(), "the number of times");
    if (trajectory.done()) {
      continue;
    }
    if (trajectory.orbit.state.empty()) {
      requireOfProgress(plan.members && !trajectory.begun && trajectory.orbit.steps == 0,
                        "an orbit");
    } else {
      checkSavedOrbit(plan, trajectory.orbit);
    }
  }
}

bool moveEnd(Request& request, Progress& progress, std::optional<std::uint64_t> steps,
             const std::optional<Number>& until) {
  Settings& settings = request.settings;
  const Stepping stepping = resolveSteppingOfRun(request.model, settings);
  const Extent before = resolveExtent(settings, stepping);
  const RunSettings moved = {.step = settings.step,
                             .start = {.time = settings.start.time},
                             .steps = steps,
                             .until = until,
                             .times = settings.times};
  if (resolveSteppingOfRun(request.model, moved).tau != stepping.tau && before.wholeSteps > 0) {
    throw InputError(fmt::format("the run goes {} from t = {}; give an `until` that lies that way",
                                 stepping.tau > 0.0 ? "forwards" : "backwards",
                                 settings.start.time.toDouble()));
  }
  const Extent after = resolveExtent(moved, resolveSteppingOfRun(request.model, moved));
  const bool rewind = settings.ensemble && after != before;
  if (rewind) {
    rewindEnsemble(progress, settings, stepping, before, after);
  }
  settings.steps = steps;
  settings.until = until;
  return rewind;
}

}  // namespace homs::vm

// The names under which a checkpoint keeps the fields of each record. One list serves the writer
// and the reader. A field may be added, and an older file then leaves it at its default; none may
// be renamed. The settings take their names from the table of settings.
#pragma once

#include <concepts>
#include <type_traits>

#include "vm/run/checkpoint/saved_job.hpp"

namespace homs::vm {

/// `Record`, or a constant one.
template <class Value, class Record>
concept RecordOf = std::same_as<std::remove_const_t<Value>, Record>;

void forEachField(RecordOf<Assignment> auto& assignment, const auto& visit) {
  visit("name", assignment.name);
  visit("values", assignment.values);
  visit("shape", assignment.shape);
}

void forEachField(RecordOf<Section> auto& section, const auto& visit) {
  visit("name", section.name);
  visit("level", section.level);
}

void forEachField(RecordOf<StopCondition> auto& stop, const auto& visit) {
  visit("name", stop.name);
  visit("level", stop.level);
  visit("above", stop.above);
}

void forEachField(RecordOf<Grid> auto& grid, const auto& visit) {
  visit("name", grid.name);
  visit("from", grid.from);
  visit("to", grid.to);
  visit("count", grid.count);
}

void forEachField(RecordOf<MemberBlock> auto& block, const auto& visit) {
  visit("first", block.first);
  visit("last", block.last);
}

/// The part of a MemberTable that a checkpoint holds.
struct SavedTable {
  std::vector<std::string> names;
  std::uint64_t rows = 0;
  std::uint64_t firstRow = 0;
  Cells cells;
};

void forEachField(RecordOf<SavedTable> auto& table, const auto& visit) {
  visit("names", table.names);
  visit("rows", table.rows);
  visit("first_row", table.firstRow);
  visit("cells", table.cells);
}

void forEachField(RecordOf<Trajectory> auto& trajectory, const auto& visit) {
  visit("stage", trajectory.stage);
  visit("begun", trajectory.begun);
  visit("settled", trajectory.settled);
  visit("start_energy", trajectory.startEnergy);
  visit("parameters", trajectory.orbit.parameters);
  visit("start_time", trajectory.orbit.startTime);
  visit("steps", trajectory.orbit.steps);
  visit("state", trajectory.orbit.state);
  visit("memory", trajectory.orbit.memory);
  visit("rows", trajectory.rows);
  visit("times_done", trajectory.timesDone);
  visit("row_error", trajectory.rowError);
}

/// Either `count` evenly spaced ones between the two cells, or else the cells.
struct SavedTimes {
  std::uint64_t count = 0;
  Cells cells;
};

void forEachField(RecordOf<SavedTimes> auto& times, const auto& visit) {
  visit("count", times.count);
  visit("cells", times.cells);
}

void forEachField(RecordOf<Drift> auto& drift, const auto& visit) {
  visit("count", drift.count);
  visit("relative", drift.relative);
  visit("error", drift.error);
  visit("member", drift.member);
  visit("end_time", drift.endTime);
}

void forEachField(RecordOf<Tally> auto& tally, const auto& visit) {
  visit("longest_steps", tally.longestSteps);
  visit("total_steps", tally.totalSteps);
  visit("rows", tally.rows);
  visit("max_energy_error", tally.maxEnergyError);
  visit("iterations", tally.iterations);
  visit("statuses", tally.statuses);
  visit("failure", tally.findings.failure);
  visit("failed_member", tally.findings.failedMember);
  visit("rounding_warning", tally.findings.roundingWarning);
  visit("pace_warning", tally.findings.slowWarning);
  visit("crossing_warning", tally.findings.crossingWarning);
  visit("step_was_too_long", tally.findings.stepWasTooLong);
  visit("relative_energy_error", tally.findings.relativeEnergyError);
  visit("drift", tally.findings.drift);
}

void forEachField(RecordOf<Progress> auto& progress, const auto& visit) {
  visit("written", progress.written);
  visit("seconds", progress.seconds);
  visit("window", progress.window);
  visit("ends", progress.ends);
  visit("tally", progress.tally);
}

void forEachField(RecordOf<SavedPath> auto& path, const auto& visit) {
  visit("absolute", path.absolute);
  visit("from_checkpoint", path.fromCheckpoint);
}

void forEachField(RecordOf<FileMark> auto& mark, const auto& visit) {
  visit("rows", mark.rows);
  visit("bytes", mark.bytes);
  visit("checksum", mark.checksum);
}

void forEachField(RecordOf<SavedOutputs> auto& outputs, const auto& visit) {
  visit("rows", outputs.rows);
  visit("summary", outputs.summary);
  visit("plot", outputs.plot);
  visit("columns", outputs.columnNames);
  visit("plot_title", outputs.plotTitle);
  visit("checkpoint_every", outputs.secondsBetweenCheckpoints);
  visit("quiet", outputs.quiet);
  visit("mark", outputs.mark);
  visit("end", outputs.end);
}

}  // namespace homs::vm

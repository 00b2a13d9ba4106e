// The fields of a checkpoint, in the order in which they are stored. Any change here, or in what
// the engine saves of an orbit, is a new version of the format.
#include "vm/run/checkpoint/checkpoint.hpp"

#include <charconv>
#include <memory>

#include <fmt/format.h>

#include "vm/run/checkpoint/archive.hpp"

namespace homs::vm {
namespace {

constexpr std::string_view kCheckpointMagic = "HOMS checkpoint ";

void transferPrecision(ArchiveWriter& archive, const Precision& precision) {
  archive.choice(precision.kind(), Precision::Kind::Multiple);
  archive(precision.digits());
  archive.setPrecision(precision);
}

void transferPrecision(ArchiveReader& archive, Precision& precision) {
  Precision::Kind kind{};
  int digits = 0;
  archive.choice(kind, Precision::Kind::Multiple);
  archive(digits);
  if (kind != Precision::Kind::Double) {
    precision = kind == Precision::Kind::Multiple ? Precision::decimalDigits(digits)
                                                  : Precision::doubleDouble();
  }
  archive.setPrecision(precision);
}

void transferCells(ArchiveWriter& archive, const Cells& cells) {
  archive(cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    archive(cells[i]);
  }
}

void transferCells(ArchiveReader& archive, Cells& cells) {
  cells = Cells(archive.precision());
  Number value;
  for (std::uint64_t count = archive.word(); count > 0; --count) {
    archive(value);
    cells.add(value);
  }
}

/// Only the rows that the block uses are stored.
void transferTableCells(ArchiveWriter& archive, const MemberTable& table, MemberBlock rows) {
  archive(rows.first, (rows.last - rows.first) * table.names.size());
  for (std::uint64_t row = rows.first; row < rows.last; ++row) {
    for (std::size_t column = 0; column < table.names.size(); ++column) {
      archive(table.cell(row, column));
    }
  }
}

void transferTableCells(ArchiveReader& archive, MemberTable& table, MemberBlock /*rows*/) {
  const std::uint64_t first = archive.word();
  const auto cells = std::make_shared<Cells>();
  transferCells(archive, *cells);
  table.cell = [first, cells, width = table.names.size()](std::uint64_t row, std::size_t column) {
    if (row - first >= cells->size() / width) {
      throw InputError("the checkpoint is damaged: it lacks a row of the table of members");
    }
    return (*cells)[(row - first) * width + column];
  };
}

void transferSettings(auto& archive, auto& settings) {
  auto& step = settings.step;
  transferPrecision(archive, step.precision);
  archive.choice(step.method, Method::Split);
  archive(step.order, step.tau, step.epsilon, step.threads);
  const auto assignment = [&](auto& value) { archive(value.name, value.values, value.shape); };
  archive.list(settings.start.parameters, assignment);
  archive.list(settings.start.state, assignment);
  archive(settings.start.time, settings.start.seed);
  archive(settings.steps, settings.until, settings.every, settings.columns, settings.chaos);
  archive.optional(settings.section, [&](auto& section) {
    archive(section.name, section.level);
    archive.choice(section.direction, Direction::Both);
  });
  archive.list(settings.stopWhen, [&](auto& stop) { archive(stop.name, stop.level, stop.above); });
}

void transferEnsemble(auto& archive, auto& ensemble, MemberBlock tableRows) {
  archive.optional(ensemble.table, [&](auto& table) {
    archive(table.names, table.rows);
    transferTableCells(archive, table, tableRows);
  });
  archive.list(ensemble.grids,
               [&](auto& grid) { archive(grid.name, grid.from, grid.to, grid.count); });
  archive.optional(ensemble.shell, [&](auto& shell) { archive(shell.energy, shell.momentum); });
  archive.optional(ensemble.block, [&](auto& block) { archive(block.first, block.last); });
}

void transferProgress(auto& archive, auto& progress) {
  const auto trajectory = [&](auto& value) {
    archive.choice(value.stage, Trajectory::Stage::Done);
    auto& orbit = value.orbit;
    archive(value.begun, value.settled, value.startEnergy);
    archive(orbit.parameters, orbit.startTime, orbit.steps, orbit.state, orbit.carry, orbit.chaos);
    transferCells(archive, value.rows);
  };
  archive(progress.written, progress.seconds);
  archive.list(progress.window, trajectory);
  archive.list(progress.ends, trajectory);
  auto& tally = progress.tally;
  archive(tally.longestSteps, tally.totalSteps, tally.rows, tally.maxEnergyError, tally.iterations,
          tally.failure, tally.failedMember);
  for (auto& count : tally.statuses) {
    archive(count);
  }
}

void transferOutputs(auto& archive, auto& outputs) {
  for (auto* path : {&outputs.rows, &outputs.summary, &outputs.plot}) {
    archive.optional(*path, [&](auto& value) { archive(value.absolute, value.fromCheckpoint); });
  }
  archive(outputs.columnNames, outputs.plotTitle, outputs.secondsBetweenCheckpoints, outputs.quiet);
  const auto mark = [&](auto& value) { archive(value.rows, value.bytes, value.checksum); };
  mark(outputs.mark);
  archive.optional(outputs.end, mark);
}

/// Checks the first line and the checksum, and returns what lies between them.
std::string_view unsealCheckpoint(std::string_view bytes, const std::string& origin) {
  const std::string_view line = bytes.substr(0, bytes.find('\n'));
  if (!line.starts_with(kCheckpointMagic)) {
    throw InputError(origin +
                     " is not a checkpoint, or its first line is damaged; `homsvm resume` "
                     "takes the file that was named after --checkpoint");
  }
  int version = 0;
  std::from_chars(line.data() + kCheckpointMagic.size(), line.data() + line.size(), version);
  if (version > kCheckpointVersion) {
    throw InputError(fmt::format(
        "{} is a checkpoint of version {}, from a newer HOMS; this one reads up to version {}",
        origin, version, kCheckpointVersion));
  }
  if (version == kCheckpointVersion && bytes.size() > line.size() + 8) {
    const std::string_view covered = bytes.substr(0, bytes.size() - 8);
    Checksum checksum;
    checksum.add(covered);
    if (checksum.value() == ArchiveReader(bytes.substr(covered.size())).word()) {
      return covered.substr(line.size() + 1);
    }
  }
  throw InputError("the checkpoint " + origin + " is damaged: its checksum does not match");
}

}  // namespace

CheckpointImage::CheckpointImage(const RunPlan& plan, const Progress& progress)
    : bytes_(fmt::format("{}{}\n", kCheckpointMagic, kCheckpointVersion)) {
  ArchiveWriter archive(bytes_);
  archive(plan.model.text());
  transferSettings(archive, plan.settings);
  archive.optional(plan.members, [&](const Members& members) {
    transferEnsemble(archive, members.ensemble(), members.tableRows());
  });
  transferProgress(archive, progress);
  jobBytes_ = bytes_.size();
}

std::string_view CheckpointImage::seal(const SavedOutputs& outputs) {
  bytes_.resize(jobBytes_);
  ArchiveWriter archive(bytes_);
  transferOutputs(archive, outputs);
  Checksum checksum;
  checksum.add(bytes_);
  archive(checksum.value());
  return bytes_;
}

Checkpoint readCheckpoint(std::string_view bytes, const std::string& origin) {
  ArchiveReader archive(unsealCheckpoint(bytes, origin));
  try {
    std::string hbc;
    archive(hbc);
    Checkpoint checkpoint{.request = {Model::fromText(std::move(hbc), "its model")}};
    transferSettings(archive, checkpoint.request.settings);
    archive.optional(checkpoint.request.ensemble,
                     [&](Ensemble& ensemble) { transferEnsemble(archive, ensemble, {}); });
    transferProgress(archive, checkpoint.progress);
    transferOutputs(archive, checkpoint.outputs);
    archive.requireEnd();
    for (Trajectory& trajectory : checkpoint.progress.window) {
      if (trajectory.stage == Trajectory::Stage::OnLane) {
        trajectory.stage = Trajectory::Stage::Waiting;
      }
    }
    return checkpoint;
  } catch (const InputError& error) {
    throw InputError("the checkpoint " + origin + " cannot be used: " + error.what());
  }
}

}  // namespace homs::vm

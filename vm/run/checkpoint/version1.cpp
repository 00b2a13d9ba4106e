// Reads a checkpoint of version 1, whose fields have no names and come in a fixed order.
//
// An integer is a word, and a flag or a choice one byte. A double is its 64 bits as a word. Text
// and lists begin with their length, and an optional field with a flag. A number is a double in a
// run in double, and otherwise its exact text.
#include <bit>
#include <concepts>
#include <utility>

#include "vm/run/checkpoint/versions.hpp"

namespace homs::vm {
namespace {

/// Never reads past the end, and makes no element of a list before it has the bytes for it.
class Version1Reader {
 public:
  explicit Version1Reader(std::string_view bytes) : rest_(bytes) {}

  SavedJob all() {
    std::string hbc;
    get(hbc);
    SavedJob saved{.request = {Model::fromText(std::move(hbc), "its model")}};
    read(saved.request.settings, saved.progress, saved.outputs);
    requireWellFormed(rest_.empty());
    return saved;
  }

 private:
  std::string_view take(std::uint64_t count) {
    requireWellFormed(count <= rest_.size());
    return std::exchange(rest_, rest_.substr(count)).substr(0, count);
  }
  std::uint64_t word() { return wordAt(take(kWordBytes)); }

  template <class Enum>
  Enum choice(Enum last) {
    const auto byte = static_cast<unsigned char>(take(1).front());
    requireWellFormed(byte <= static_cast<unsigned char>(last));
    return static_cast<Enum>(byte);
  }

  template <class... Values>
  void read(Values&... values) {
    (get(values), ...);
  }

  void get(bool& value) { value = choice(true); }
  void get(double& value) { value = std::bit_cast<double>(word()); }
  void get(std::string& text) { text = take(word()); }
  void get(Number& value) {
    value = precision_ == Precision() ? std::bit_cast<double>(word())
                                      : Number::fromExactString(take(word()), precision_);
  }
  template <std::integral Integer>
  void get(Integer& value) {
    const std::uint64_t wide = word();
    requireWellFormed(std::in_range<Integer>(wide));
    value = static_cast<Integer>(wide);
  }
  template <class Value>
  void get(std::optional<Value>& value) {
    if (choice(true)) {
      get(value.emplace());
    }
  }
  template <class List>
  requires requires(List list) { list.emplace_back(); }
  void get(List& values) {
    for (std::uint64_t count = word(); count > 0; --count) {
      get(values.emplace_back());
    }
  }

  void get(Cells& cells) {
    cells = Cells(precision_);
    Number value;
    for (std::uint64_t count = word(); count > 0; --count) {
      get(value);
      cells.add(value);
    }
  }

  void get(Precision& precision) {
    const Precision::Kind kind = choice(Precision::Kind::Multiple);
    int digits = 0;
    get(digits);
    if (kind != Precision::Kind::Double) {
      precision = kind == Precision::Kind::Multiple ? Precision::decimalDigits(digits)
                                                    : Precision::doubleDouble();
    }
    precision_ = precision;
  }

  void get(Assignment& value) { read(value.name, value.values, value.shape); }
  void get(StopCondition& stop) { read(stop.name, stop.level, stop.above); }
  void get(Grid& grid) { read(grid.name, grid.from, grid.to, grid.count); }
  void get(EnergyShell& shell) { read(shell.energy, shell.momentum); }
  void get(MemberBlock& block) { read(block.first, block.last); }
  void get(Ensemble& all) { read(all.table, all.grids, all.shell, all.block); }
  void get(SavedPath& path) { read(path.absolute, path.fromCheckpoint); }
  void get(FileMark& mark) { read(mark.rows, mark.bytes, mark.checksum); }

  void get(Section& section) {
    read(section.name, section.level);
    section.direction = choice(Direction::Both);
  }

  void get(MemberTable& table) {
    std::uint64_t firstRow = 0;
    Cells cells;
    read(table.names, table.rows, firstRow, cells);
    serveSavedCells(table, firstRow, std::move(cells));
  }

  void get(Settings& settings) {
    StepSettings& step = settings.step;
    get(step.precision);
    step.method = choice(true) ? Method::Split : Method::KickMoveKick;
    read(step.order, step.tau, step.epsilon, step.threads);
    read(settings.start.parameters, settings.start.state, settings.start.time, settings.start.seed);
    read(settings.steps, settings.until, settings.every, settings.columns, settings.chaos);
    read(settings.section, settings.stopWhen, settings.ensemble);
  }

  void get(Trajectory& trajectory) {
    trajectory.stage = choice(Trajectory::Stage::Done);
    Orbit& orbit = trajectory.orbit;
    read(trajectory.begun, trajectory.settled, trajectory.startEnergy);
    read(orbit.parameters, orbit.startTime, orbit.steps, orbit.state);
    for (const char* name : {"carry", "chaos"}) {
      std::vector<Number> values;
      get(values);
      if (!values.empty()) {
        orbit.memory[name] = std::move(values);
      }
    }
    get(trajectory.rows);
  }

  void get(Progress& progress) {
    read(progress.written, progress.seconds, progress.window, progress.ends);
    Tally& tally = progress.tally;
    read(tally.longestSteps, tally.totalSteps, tally.rows, tally.maxEnergyError, tally.iterations,
         tally.findings.failure, tally.findings.failedMember);
    for (std::uint64_t& count : tally.statuses) {
      get(count);
    }
  }

  void get(SavedOutputs& outputs) {
    read(outputs.rows, outputs.summary, outputs.plot, outputs.columnNames, outputs.plotTitle,
         outputs.secondsBetweenCheckpoints, outputs.quiet, outputs.mark, outputs.end);
  }

  std::string_view rest_;
  Precision precision_;
};

}  // namespace

SavedJob readCheckpointOfVersion1(std::string_view fields) {
  return Version1Reader(fields).all();
}

}  // namespace homs::vm

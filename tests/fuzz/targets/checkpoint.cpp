// Reads a checkpoint and goes on from it. An input is one byte that picks a model, then the fields
// that follow the model in a checkpoint. The target adds the rest, with a checksum that matches.
#include "vm/run/checkpoint/checkpoint.hpp"

#include <algorithm>

#include "tests/fuzz/targets.hpp"
#include "tests/fuzz/targets/printing_sink.hpp"
#include "vm/io/checksum.hpp"
#include "vm/run/checkpoint/archive.hpp"
#include "vm/run/checkpoint/continuation.hpp"
#include "vm/run/job.hpp"

namespace homs::fuzz {
namespace {

const std::vector<std::string>& checkpointModels() {
  constexpr std::string_view kText =
      "parameters a = 1\ncoordinates q[2]\npotential sum(a*q[i]^4 for i in range(2))\n"
      "initial q = [1, 1/2]";
  static const std::vector<std::string> models = {compileSmall(kText, Looping::Never),
                                                  compileSmall(kText, Looping::Always)};
  return models;
}

std::string checkpointHead(std::size_t model) {
  std::string bytes = "HOMS checkpoint " + std::to_string(vm::kCheckpointVersion) + '\n';
  vm::ArchiveWriter archive(bytes);
  archive(checkpointModels()[model % checkpointModels().size()]);
  return bytes;
}

std::string sealedCheckpoint(std::string_view input) {
  std::string bytes = checkpointHead(static_cast<unsigned char>(input[0])).append(input.substr(1));
  vm::Checksum checksum;
  checksum.add(bytes);
  vm::ArchiveWriter archive(bytes);
  archive(checksum.value());
  return bytes;
}

/// As `homsvm resume --steps` does.
void extendCheckpoint(vm::Checkpoint& checkpoint) {
  RunSettings& settings = checkpoint.request.settings;
  const Number tau = vm::resolveStepping(checkpoint.request.model, settings.step).tau;
  const vm::Extent before = vm::resolveExtent(settings, tau);
  settings.until.reset();
  settings.steps = before.wholeSteps + 2;
  if (checkpoint.request.ensemble) {
    vm::rewindEnsemble(checkpoint.progress, settings, before, vm::resolveExtent(settings, tau));
  }
}

bool acceptsCheckpoint(std::string_view input) {
  try {
    const bool whole = input.empty() || input.starts_with("HOMS");
    vm::Checkpoint checkpoint =
        vm::readCheckpoint(whole ? std::string(input) : sealedCheckpoint(input), "fuzz.ckpt");
    if (checkpoint.request.settings.step.precision.digits() > 100) {
      return true;  // Valid, but slow.
    }
    if ((input[0] & 2) != 0) {
      extendCheckpoint(checkpoint);
    }
    vm::Job job(std::move(checkpoint.request), {.extendable = true},
                std::move(checkpoint.progress));
    PrintingSink rows;
    rows.begin(job.plan().layout.columns());
    for (int round = 0; round < 3 && !job.finished(); ++round) {
      job.work(rows);
    }
    job.flush(rows);
    job.summary();
    vm::CheckpointImage(job.plan(), job.snapshot()).seal(checkpoint.outputs);
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::string checkpointSeed(char choice, const RunSettings& settings,
                           const std::optional<Ensemble>& ensemble) {
  const auto model = static_cast<std::size_t>(choice & 1);
  vm::Job job({Model::fromText(checkpointModels()[model]), settings, ensemble},
              {.extendable = true});
  PrintingSink rows;
  rows.begin(job.plan().layout.columns());
  job.work(rows);
  job.flush(rows);
  vm::CheckpointImage image(job.plan(), job.snapshot());
  std::string_view bytes = image.seal({.rows = vm::SavedPath{"/rows.csv", "rows.csv"}});
  bytes.remove_prefix(checkpointHead(model).size());
  bytes.remove_suffix(sizeof(std::uint64_t));
  return choice + std::string(bytes);
}

}  // namespace

Target checkpointTarget() {
  const RunSettings plain{.step = {.threads = 1}, .steps = 3};
  const RunSettings eventful{.step = {.method = Method::Split,
                                      .order = 2,
                                      .precision = Precision::doubleDouble(),
                                      .threads = 1},
                             .start = {.parameters = {{"a", {2.0}}}, .state = {{"q[1]", {0.25}}}},
                             .until = 0.0025,
                             .columns = {"t", "q", "sali"},
                             .section = Section{"q[1]", 0.2499999, Direction::Both},
                             .stopWhen = {{"q[0]", 5.0}},
                             .chaos = true};
  const RunSettings precise{
      .step = {.precision = Precision::decimalDigits(20), .threads = 1}, .steps = 2, .every = 1};
  const Ensemble members{
      .table = MemberTable{{"a"}, 2, [](std::uint64_t, std::size_t) { return Number(1.5); }},
      .grids = {{"q[0]", 0.0, 2.0, 2}},
      .shell = EnergyShell{3.0, "p_q[0]"},
      .block = MemberBlock{1, 4}};
  Target target{acceptsCheckpoint, {}, {"q[0]", "energy", "nan", "inf", "0x1p+99999"}};
  char choice = 0;
  for (const RunSettings& settings : {plain, eventful, precise}) {
    target.seeds.push_back(checkpointSeed(choice++, settings, std::nullopt));
    target.seeds.push_back(checkpointSeed(choice++, settings, members));
    ++choice;
  }
  return target;
}

}  // namespace homs::fuzz

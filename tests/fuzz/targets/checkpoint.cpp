// Reads a checkpoint and goes on from it. An input is one byte that picks a model and whether to
// extend the run, then the checkpoint with a mark in place of the model's text and with no
// checksum. The target adds those two, so that mutations reach the fields.
#include <algorithm>

#include "homs/detail/read_file.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/fuzz/targets/printing_sink.hpp"
#include "tests/support/slices.hpp"
#include "vm/run/checkpoint/saved_job.hpp"
#include "vm/run/job/continuation.hpp"
#include "vm/run/job/job.hpp"

namespace homs::fuzz {
namespace {

constexpr std::string_view kModelMark = "<model>";
constexpr char kFrozenModel = 2;
constexpr char kExtend = 4;

std::string frozenCheckpoint(const std::string& name) {
  return detail::readFile(HOMS_SOURCE_DIR "/tests/frozen/checkpoint-1/" + name, limits::kModelBytes,
                          "a checkpoint");
}

const std::string& checkpointModel(char choice) {
  constexpr std::string_view kText =
      "parameters a = 1\ncoordinates q[2]\npotential sum(a*q[i]^4 for i in range(2))\n"
      "initial q = [1, 1/2]";
  static const std::vector<std::string> models = {
      compileSmall(kText, Looping::Never), compileSmall(kText, Looping::Always),
      vm::readCheckpoint(frozenCheckpoint("finished.ckpt"), "frozen").request.model.text()};
  return models[(static_cast<unsigned char>(choice) % kExtend) % models.size()];
}

std::string sealedCheckpoint(std::string_view input) {
  std::string bytes(input.substr(1));
  if (const std::size_t mark = bytes.find(kModelMark); mark != std::string::npos) {
    bytes.replace(mark, kModelMark.size(), checkpointModel(input[0]));
  }
  vm::appendChecksum(bytes);
  return bytes;
}

std::string asFuzzInput(char choice, std::string checkpoint) {
  const std::string& model = checkpointModel(choice);
  checkpoint.replace(checkpoint.find(model), model.size(), kModelMark);
  checkpoint.resize(checkpoint.size() - sizeof(std::uint64_t));
  return choice + checkpoint;
}

bool acceptsCheckpoint(std::string_view input) {
  try {
    const bool whole = input.empty() || input.starts_with("HOMS");
    vm::SavedJob checkpoint =
        vm::readCheckpoint(whole ? std::string(input) : sealedCheckpoint(input), "fuzz.ckpt");
    if (checkpoint.request.settings.step.precision.digits() > 100) {
      return true;  // Valid, but slow.
    }
    if ((input[0] & kExtend) != 0) {
      const std::uint64_t steps = vm::RunPlan(checkpoint.request).extent.wholeSteps;
      vm::moveEnd(checkpoint.request, checkpoint.progress, steps + 2, std::nullopt);
    }
    vm::Job job(std::move(checkpoint.request), {.extendable = true},
                std::move(checkpoint.progress));
    PrintingSink rows;
    rows.begin(job.plan().layout.columns());
    job.work(rows, test::forSlices(3));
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
  vm::Job job({Model::fromText(checkpointModel(choice)), {settings, ensemble}},
              {.extendable = true});
  PrintingSink rows;
  rows.begin(job.plan().layout.columns());
  job.work(rows, test::forSlices(1));
  job.flush(rows);
  vm::CheckpointImage image(job.plan(), job.snapshot());
  return asFuzzInput(choice,
                     std::string(image.seal({.rows = vm::SavedPath{"/rows.csv", "rows.csv"}})));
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
  const RunSettings adaptive{.step = {.order = 4, .threads = 1, .tolerance = 1e-3},
                             .times = {0.25, 0.5}};
  const Ensemble members{
      .table = MemberTable{{"a"}, 2, [](std::uint64_t, std::size_t) { return Number(1.5); }},
      .grids = {{"q[0]", 0.0, 2.0, 2}},
      .shell = EnergyShell{3.0, "p_q[0]"},
      .block = MemberBlock{1, 4}};
  Target target{acceptsCheckpoint, {}, {"q[0]", "energy", "nan", "inf", "0x1p+99999"}};
  char extend = 0;
  for (const RunSettings& settings : {plain, eventful, adaptive, precise}) {
    target.seeds.push_back(checkpointSeed(extend, settings, std::nullopt));
    target.seeds.push_back(checkpointSeed(static_cast<char>(extend + 1), settings, members));
    extend ^= kExtend;
  }
  target.seeds.push_back(asFuzzInput(kFrozenModel + kExtend, frozenCheckpoint("finished.ckpt")));
  return target;
}

}  // namespace homs::fuzz

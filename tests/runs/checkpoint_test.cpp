// The bytes of a checkpoint. tests/cli has the kills and the extensions.
#include "homs/checkpoint.hpp"

#include <random>

#include "tests/runs/rows.hpp"
#include "tests/support/process.hpp"
#include "tests/support/slices.hpp"
#include "vm/io/checksum.hpp"
#include "vm/run/checkpoint/saved_job.hpp"
#include "vm/run/job/job.hpp"

namespace homs::test {
namespace {

std::string checkpointOf(vm::Job& job, RowSink& sink) {
  job.flush(sink);
  return std::string(vm::CheckpointImage(job.plan(), job.snapshot()).seal({}));
}

/// Gives changed bytes the checksum that they need.
void reseal(std::string& bytes) {
  bytes.resize(bytes.size() - 8);
  vm::appendChecksum(bytes);
}

}  // namespace

TEST_CASE("The checksum is the CRC-64 of xz, however the bytes are cut") {
  // The check value that catalogues of CRCs list for "123456789".
  for (std::size_t cut = 0; cut <= 9; ++cut) {
    vm::Checksum checksum;
    checksum.add(std::string_view("123456789").substr(0, cut));
    checksum.add(std::string_view("123456789").substr(cut));
    CHECK(checksum.value() == 0x995DC9BBDF1939FA);
  }
}

TEST_CASE("A job that goes through a checkpoint after every round writes the same rows",
          "[large]") {
  const Precision precision =
      GENERATE(Precision(), Precision::doubleDouble(), Precision::decimalDigits(25));
  const bool wide = precision == Precision();
  vm::Request request{oscillator(),
                      {{.step = {.order = 4, .tau = 0.01, .precision = precision, .threads = 2},
                        .until = wide ? 9.005 : 5.005,
                        .every = 1,
                        .chaos = true,
                        .derivatives = {"w"},
                        .spectrum = 2},
                       Ensemble{.grids = {{"w", 1.0, 2.0, wide ? 40U : 9U}}}}};
  const KeptRows expected = rowsOf(request.model, request.settings, *request.settings.ensemble);

  KeptRows kept;
  std::optional<vm::Progress> progress;
  int rounds = 0;
  for (bool finished = false; !finished; ++rounds) {
    vm::Job job(request, {.extendable = true}, std::move(progress));
    job.work(kept, forSlices(1));
    vm::SavedJob checkpoint = vm::readCheckpoint(checkpointOf(job, kept), "test");
    finished = job.finished();
    kept.summary = job.summary();
    request = std::move(checkpoint.request);
    progress = std::move(checkpoint.progress);
  }
  CHECK(rounds > 1);
  CHECK((kept.rows == expected.rows));
  CHECK(kept.summary.iterations == expected.summary.iterations);
  CHECK(kept.summary.maxEnergyError == expected.summary.maxEnergyError);
}

TEST_CASE("Damaged bytes are refused, and forged ones cannot crash the reader or the job") {
  KeptRows sink;
  vm::Job job({freeParticle(),
               {{.step = {.threads = 1}, .steps = 5, .stopWhen = {{"q", 9.0}}, .chaos = true}}});
  const std::string sound = checkpointOf(job, sink);
  const std::size_t fields = sound.find(freeParticle().text()) + freeParticle().text().size();
  std::mt19937 random(1);
  int accepted = 0;
  for (std::size_t place = fields; place < sound.size() - 8; ++place) {
    std::string bytes = sound;
    bytes[place] = static_cast<char>(bytes[place] ^ (1 << random() % 8));
    CHECK_THROWS_WITH(vm::readCheckpoint(bytes, "test"), mentions("damaged"));
    CHECK_THROWS_AS(vm::readCheckpoint(sound.substr(0, place), "test"), InputError);
    reseal(bytes);
    try {
      vm::SavedJob forged = vm::readCheckpoint(bytes, "test");
      vm::Job(std::move(forged.request), {}, std::move(forged.progress)).work(sink, forSlices(1));
      ++accepted;
    } catch (const InputError& error) {
      CHECK_FALSE(std::string_view(error.what()).empty());
    }
  }
  CHECK(accepted > 0);
  CHECK_THROWS_WITH(vm::readCheckpoint("HOMS checkpoint 3\n", "test"), mentions("newer"));
  CHECK_THROWS_WITH(vm::readCheckpoint("", "test"), mentions("not a checkpoint"));
}

TEST_CASE("A checkpoint with a setting or a field from a later release is refused") {
  KeptRows sink;
  vm::Job job({freeParticle(), {{.steps = 5}}});
  for (const std::string name : {"seed", "start_energy", "quiet"}) {
    std::string bytes = checkpointOf(job, sink);
    bytes[bytes.rfind(name)] = 'z';
    reseal(bytes);
    CHECK_THROWS_WITH(vm::readCheckpoint(bytes, "test"),
                      mentions("z" + name.substr(1)) && mentions("newer HOMS"));
  }
}

TEST_CASE("Deep nesting in a checkpoint cannot overflow the stack") {
  // In CBOR, these open an array, a map, a tag, and text of indefinite length.
  for (const char opening : {'\x81', '\xA1', '\xC6', '\x7F'}) {
    std::string bytes = "HOMS checkpoint 2\n" + std::string(1'000'000, opening);
    vm::appendChecksum(bytes);
    CHECK_THROWS_WITH(vm::readCheckpoint(bytes, "test"), mentions("malformed"));
  }
}

TEST_CASE("A program can cancel, resume and extend its runs") {
  const std::optional<Ensemble> ensemble =
      GENERATE(std::optional<Ensemble>(), Ensemble{.grids = {{"w", 1.0, 2.0, 3}}});
  const TemporaryFolder folder;
  int syncs = 0;
  const CheckpointSettings file{folder.path() / "c", 0, [&] { ++syncs; }};
  // So many rows take several rounds, however fast the machine is.
  RunSettings settings{.step = {.order = 2, .threads = 1}, .until = 4000.05, .every = 1};
  KeptRows kept;
  const Poll twoRounds = [polls = 0](double) mutable { return ++polls <= 2; };
  CHECK(runWithCheckpoint(oscillator(), settings, ensemble, file, kept, twoRounds).cancelled);
  CHECK(syncs > 1);
  CHECK(Checkpoint::load(file.path).rows() == kept.rows.size());

  for (const double until : {4000.05, 4001.0}) {
    Checkpoint checkpoint = Checkpoint::load(file.path);
    CHECK(checkpoint.ensemble().has_value() == ensemble.has_value());
    checkpoint.extendToTime(until);
    kept.rows.resize(checkpoint.rows());
    const Summary summary = std::move(checkpoint).resume(kept, file);
    settings.until = until;
    const KeptRows whole =
        ensemble ? rowsOf(oscillator(), settings, *ensemble) : rowsOf(oscillator(), settings);
    CHECK((kept.rows == whole.rows));
    CHECK(summary.rows == whole.rows.size());
  }
}

}  // namespace homs::test

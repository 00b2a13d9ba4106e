// What all versions of a checkpoint share: the first line, and the checksum at the end.
#include "vm/run/checkpoint/saved_job.hpp"

#include <charconv>

#include <fmt/format.h>

#include "homs/detail/read_file.hpp"
#include "vm/io/checksum.hpp"
#include "vm/run/checkpoint/versions.hpp"

namespace homs::vm {
namespace {

constexpr std::string_view kCheckpointMagic = "HOMS checkpoint ";

std::uint64_t checksumOf(std::string_view bytes) {
  Checksum checksum;
  checksum.add(bytes);
  return checksum.value();
}

int versionOf(std::string_view line, const std::string& origin) {
  int version = 0;
  if (line.starts_with(kCheckpointMagic)) {
    std::from_chars(line.data() + kCheckpointMagic.size(), line.data() + line.size(), version);
  }
  if (version < 1) {
    throw InputError(origin +
                     " is not a checkpoint, or its first line is damaged; resume from the file "
                     "that the run was given as `checkpoint`");
  }
  if (version > kCheckpointVersion) {
    throw InputError(fmt::format(
        "{} is a checkpoint of version {}, from a newer HOMS; this one reads up to version {}",
        origin, version, kCheckpointVersion));
  }
  return version;
}

}  // namespace

void appendChecksum(std::string& bytes) {
  appendWord(checksumOf(bytes), bytes);
}

CheckpointImage::CheckpointImage(const RunPlan& plan, const Progress& progress)
    : bytes_(fmt::format("{}{}\n", kCheckpointMagic, kCheckpointVersion)) {
  appendJobOfVersion2(plan, progress, bytes_);
  jobBytes_ = bytes_.size();
}

std::string_view CheckpointImage::seal(const SavedOutputs& outputs) {
  bytes_.resize(jobBytes_);
  appendOutputsOfVersion2(outputs, bytes_);
  appendChecksum(bytes_);
  return bytes_;
}

SavedJob readCheckpoint(std::string_view bytes, const std::string& origin) {
  const std::string_view line = bytes.substr(0, bytes.find('\n'));
  const int version = versionOf(line, origin);
  const std::string_view covered = bytes.substr(0, bytes.size() - kWordBytes);
  if (covered.size() <= line.size() ||
      checksumOf(covered) != wordAt(bytes.substr(covered.size()))) {
    throw InputError("the checkpoint " + origin + " is damaged: its checksum does not match");
  }
  try {
    const std::string_view fields = covered.substr(line.size() + 1);
    SavedJob saved =
        version == 1 ? readCheckpointOfVersion1(fields) : readCheckpointOfVersion2(fields);
    for (Trajectory& trajectory : saved.progress.window) {
      if (trajectory.stage == Trajectory::Stage::OnLane) {
        trajectory.stage = Trajectory::Stage::Waiting;
      }
    }
    return saved;
  } catch (const InputError& error) {
    throw InputError("the checkpoint " + origin + " cannot be used: " + error.what());
  }
}

SavedJob loadCheckpoint(const std::filesystem::path& path) {
  constexpr std::size_t kLargestCheckpoint = std::size_t{64} << 30;
  return readCheckpoint(detail::readFile(path, kLargestCheckpoint, "a checkpoint"), path.string());
}

}  // namespace homs::vm

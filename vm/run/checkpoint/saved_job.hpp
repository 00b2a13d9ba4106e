// The checkpoint file: a job and the files that it writes. docs/checkpoints.md gives the format.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "vm/run/job/progress.hpp"
#include "vm/run/setup/run_plan.hpp"

namespace homs::vm {

inline constexpr int kCheckpointVersion = 2;

/// Kept both ways, so that either the whole folder or the checkpoint alone can be moved.
struct SavedPath {
  std::string absolute;
  std::string fromCheckpoint;
};

/// The first rows of a file. The bytes and their checksum leave out the header.
struct FileMark {
  std::uint64_t rows = 0;
  std::uint64_t bytes = 0;
  std::uint64_t checksum = 0;
};

/// What the program that runs a job needs in order to go on.
struct SavedOutputs {
  std::optional<SavedPath> rows;
  std::optional<SavedPath> summary;
  std::optional<SavedPath> plot;
  /// The columns that the user chose. The job may have more, for the plot.
  std::vector<std::string> columnNames;
  std::string plotTitle;
  double secondsBetweenCheckpoints = 60;
  bool quiet = false;
  /// The rows that precede the saved progress.
  FileMark mark;
  /// All rows, if the job went on to its end.
  std::optional<FileMark> end;
};

struct SavedJob {
  Request request;
  Progress progress;
  SavedOutputs outputs;
};

/// A job's part of a checkpoint, which stays valid while the job goes on.
class CheckpointImage {
 public:
  CheckpointImage(const RunPlan& plan, const Progress& progress);

  /// The whole file. May be called again with other outputs.
  std::string_view seal(const SavedOutputs& outputs);

 private:
  std::string bytes_;
  std::size_t jobBytes_;
};

/// Takes any bytes, and throws an InputError, naming `origin`, unless they are a checkpoint. Making
/// a Job of the result checks what it says.
SavedJob readCheckpoint(std::string_view bytes, const std::string& origin);
SavedJob loadCheckpoint(const std::filesystem::path& path);

/// Appends the checksum with which a checkpoint ends.
void appendChecksum(std::string& bytes);

}  // namespace homs::vm

// Keeps a job's checkpoint up to date. Rows reach the disk before the checkpoint that counts them,
// so a kill at any moment is harmless.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <optional>

#include "vm/run/checkpoint/saved_job.hpp"
#include "vm/run/job/job.hpp"

namespace homs::vm {

class Checkpointer {
 public:
  /// Makes the rows that the sink has had durable, and says which those are.
  using SyncRows = std::function<FileMark()>;

  /// The job must be extendable.
  Checkpointer(Job& job, RowSink& rows, std::filesystem::path path, SavedOutputs outputs,
               SyncRows syncRows);

  /// Writes the checkpoint of a job that has yet to finish. The rows so far are those of `mark`.
  void begin(const FileMark& mark);
  /// Renews the checkpoint if it is time.
  void afterSlice();
  /// When the job has finished or is given up. After a failure the last sound checkpoint stays.
  void end();

 private:
  void capture();
  void write();

  Job& job_;
  RowSink& rows_;
  std::filesystem::path path_;
  SavedOutputs outputs_;
  SyncRows syncRows_;
  std::optional<CheckpointImage> image_;
  std::chrono::steady_clock::time_point written_;
};

}  // namespace homs::vm

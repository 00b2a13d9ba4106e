// Works a job, and keeps its file of rows and its checkpoint in step.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "tools/product/common/files/outputs.hpp"
#include "tools/product/common/files/row_file.hpp"
#include "vm/run/checkpoint/checkpointer.hpp"

namespace homs::common {

/// How the rows are written.
enum class Writing : std::uint8_t {
  Never,
  Usual,
  /// With so many digits that they read back with all their bits.
  Exact,
};

/// Call `create` or `takeUp`, then `begin`, then `work`, and then `end`.
class JobFiles : private RowSink {
 public:
  /// The file gets the first `width` columns, and the observer whole rows. Changes no file.
  JobFiles(vm::Job& job, const Outputs& outputs, Writing writing, std::size_t width,
           RowSink& observer);

  /// Starts the file of rows afresh.
  void create();
  /// For a job from a checkpoint: checks that the file holds the rows so far, and gives them to
  /// `earlier`, if that is not null. With `rewrite`, the job makes all rows again.
  void takeUp(bool rewrite, RowSink* earlier);
  /// Writes the first checkpoint.
  void begin();
  /// Until the job has finished or `poll` says no.
  void work(const Poll& poll);
  /// When the job has finished or is given up.
  void end() override;

 private:
  void begin(const std::vector<Column>& /*columns*/) override {}
  void row(std::span<const Number> cells) override;
  vm::FileMark sync() { return file_ ? file_->sync() : vm::FileMark(); }

  vm::Job& job_;
  Outputs outputs_;
  RowSink& observer_;
  std::unique_ptr<RowFile> file_;
  std::optional<Precision> wider_;
  std::optional<vm::Checkpointer> checkpointer_;
  bool takenUp_ = false;
  /// Holds the old rows while they are made again.
  std::optional<std::filesystem::path> backup_;
};

}  // namespace homs::common

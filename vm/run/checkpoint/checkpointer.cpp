#include "vm/run/checkpoint/checkpointer.hpp"

#include <utility>

#include "vm/io/atomic_file.hpp"

namespace homs::vm {

Checkpointer::Checkpointer(Job& job, RowSink& rows, std::filesystem::path path,
                           SavedOutputs outputs, SyncRows syncRows)
    : job_(job),
      rows_(rows),
      path_(std::move(path)),
      outputs_(std::move(outputs)),
      syncRows_(std::move(syncRows)) {}

void Checkpointer::begin(const FileMark& mark) {
  outputs_.mark = mark;
  outputs_.end.reset();
  image_.emplace(job_.plan(), job_.snapshot());
  write();
}

void Checkpointer::afterSlice() {
  if (job_.finished() || !job_.failure().empty() || image_) {
    return;
  }
  const std::chrono::duration<double> age = std::chrono::steady_clock::now() - written_;
  if (job_.atLastWholeStep()) {
    capture();
  } else if (age.count() >= outputs_.secondsBetweenCheckpoints) {
    capture();
    write();
  }
}

void Checkpointer::end() {
  if (!job_.failure().empty()) {
    return;
  }
  if (!image_) {
    capture();
  }
  if (job_.finished()) {
    outputs_.end = syncRows_();
  }
  write();
}

void Checkpointer::capture() {
  job_.flush(rows_);
  outputs_.mark = syncRows_();
  image_.emplace(job_.plan(), job_.snapshot());
}

void Checkpointer::write() {
  if (image_) {
    replaceFile(path_, image_->seal(outputs_));
  }
  // An extension starts from the last whole step, so that image serves the finished run too.
  if (!job_.atLastWholeStep()) {
    image_.reset();
  }
  written_ = std::chrono::steady_clock::now();
}

}  // namespace homs::vm

// The order of writes is what makes a kill harmless: a checkpoint stops calling the output finished
// before it is touched again.
#include "tools/product/common/files/job_files.hpp"

#include <algorithm>
#include <limits>

#include "homs/limits.hpp"

namespace homs::common {

JobFiles::JobFiles(vm::Job& job, const Outputs& outputs, Writing writing, std::size_t width,
                   RowSink& observer)
    : job_(job), outputs_(outputs), observer_(observer) {
  if (writing != Writing::Never) {
    const std::vector<Column> columns = job.plan().layout.columns();
    file_ = std::make_unique<RowFile>(outputs.rows.value_or(""), std::span(columns).first(width),
                                      outputs.checkpoint.has_value());
  }
  if (const Precision own = job.plan().precision();
      writing == Writing::Exact && own != Precision()) {
    // The two limbs of a double-double may lie far apart.
    constexpr int kSpareDigits = 60;
    wider_ = Precision::decimalDigits(
        std::min<int>(own.digits() + kSpareDigits, limits::kPrecisionDigits));
  }
  if (outputs.checkpoint) {
    RowSink& rows = *this;
    checkpointer_.emplace(job, rows, *outputs.checkpoint, outputs.saved, [this] { return sync(); });
  }
}

void JobFiles::create() {
  if (file_) {
    file_->create();
  }
}

void JobFiles::takeUp(bool rewrite, RowSink* earlier) {
  takenUp_ = true;
  file_->verify(outputs_.saved.mark, outputs_.saved.end);
  if (rewrite) {
    backup_ = backUp(outputs_.rows.value_or(""));
    file_->forgetRows();
  }
  if (earlier != nullptr) {
    std::vector<Number> cells(job_.plan().layout.width(), std::numeric_limits<double>::quiet_NaN());
    file_->replay(job_.plan().precision(), cells, [&] { earlier->row(cells); });
  }
}

void JobFiles::begin() {
  if (checkpointer_ && !takenUp_) {
    job_.flush(*this);
  }
  if (checkpointer_) {
    checkpointer_->begin(takenUp_ ? file_->mark() : sync());
  }
  if (takenUp_) {
    file_->reopen();
  }
}

void JobFiles::row(std::span<const Number> cells) {
  if (wider_) {
    std::vector<Number> widened(cells.size());
    std::ranges::transform(cells, widened.begin(),
                           [wider = *wider_](const Number& cell) { return cell.to(wider); });
    file_->add(widened);
  } else if (file_) {
    file_->add(cells);
  }
  observer_.row(cells);
}

void JobFiles::work(const Poll& poll) {
  job_.work(*this, poll, [this] {
    if (file_) {
      file_->flush();
    }
    if (checkpointer_) {
      checkpointer_->afterSlice();
    }
  });
}

void JobFiles::end() {
  job_.flush(*this);
  if (checkpointer_) {
    checkpointer_->end();
  }
  if (file_) {
    file_->close();
  }
  if (backup_ && job_.finished()) {
    std::error_code ignored;
    std::filesystem::remove(*backup_, ignored);
  }
}

}  // namespace homs::common

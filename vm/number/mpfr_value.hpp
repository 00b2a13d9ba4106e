// One multiprecision value that owns its storage. It keeps Boost out of the headers.
#pragma once

#include <mpfr.h>

#include <memory>

namespace homs::vm {

/// Starts as zero. Its width is its own, whatever the process-wide default.
class MpfrValue {
 public:
  explicit MpfrValue(mpfr_prec_t bits);
  MpfrValue(MpfrValue&& other) noexcept;
  MpfrValue& operator=(MpfrValue&& other) noexcept;
  ~MpfrValue();

  mpfr_ptr get() { return data_; }
  mpfr_srcptr get() const { return data_; }

 private:
  struct Storage;
  std::unique_ptr<Storage> storage_;
  mpfr_ptr data_;
};

}  // namespace homs::vm

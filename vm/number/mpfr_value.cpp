#include "vm/number/mpfr_value.hpp"

#include <boost/multiprecision/mpfr.hpp>

namespace homs::vm {

// Boost's operators consult a default precision that all threads share, so the arithmetic goes
// through the backend's data instead.
struct MpfrValue::Storage {
  boost::multiprecision::number<boost::multiprecision::mpfr_float_backend<0>,
                                boost::multiprecision::et_off>
      number;
};

MpfrValue::MpfrValue(mpfr_prec_t bits)
    : storage_(std::make_unique<Storage>()), data_(storage_->number.backend().data()) {
  mpfr_set_prec(data_, bits);
  mpfr_set_zero(data_, 1);
}

MpfrValue::MpfrValue(MpfrValue&& other) noexcept = default;
MpfrValue& MpfrValue::operator=(MpfrValue&& other) noexcept = default;
MpfrValue::~MpfrValue() = default;

}  // namespace homs::vm

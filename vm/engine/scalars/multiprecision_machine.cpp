// The machine for any number of digits.
#include <cmath>
#include <vector>

#include "vm/engine/machine/targets.hpp"
// Highway comes second.
#include "vm/engine/machine/machine-inl.hpp"
#include "vm/number/access.hpp"
#include "vm/number/mpfr_ops.hpp"

namespace homs::vm {
namespace {

/// One thread's working values.
struct MpfrWorkspace {
  /// More than the temporaries that any operation has alive at once.
  static constexpr std::size_t kTemporaries = 8;

  explicit MpfrWorkspace(mpfr_prec_t bits) : scratch(bits), carry(bits), product(bits) {
    for (std::size_t i = 0; i < kTemporaries; ++i) {
      temporaries.emplace_back(bits);
    }
  }

  mp::Scratch scratch;
  MpfrValue carry;
  MpfrValue product;
  std::vector<MpfrValue> temporaries;
};

struct MpfrLogs {
  static double fill(double x) { return x; }
  static double add(double x, double y) { return x + y; }
  static double sub(double x, double y) { return x - y; }
  static double min(double x, double y) { return std::min(x, y); }
  static double max(double x, double y) { return std::max(x, y); }
  static LaneMask less(double x, double y) { return x < y ? 1 : 0; }
};

/// A result goes to a temporary, which `store` swaps into its place: nothing is copied or
/// allocated.
class MpfrArithmetic {
 public:
  using Opcode = bytecode::Opcode;
  using Element = MpfrValue;
  using Logs = MpfrLogs;
  struct Value {
    mpfr_srcptr value;
    mpfr_ptr temporary;
  };

  static constexpr std::size_t kStep = 1;
  static constexpr std::size_t kUnroll = 1;
  static constexpr bool kOneDouble = false;
  static constexpr double kSmallestScale = -1e13;

  MpfrArithmetic(std::size_t width, MpfrWorkspace& workspace)
      : width_(width), workspace_(&workspace) {}

  std::size_t width() const { return width_; }
  static Value load(const Element* place) { return {place->get(), nullptr}; }
  HWY_INLINE static Value store(Element* place, Value x) {
    if (x.temporary != nullptr) {
      // Field by field: a wider load of what MPFR has just stored would stall.
      mpfr_ptr result = place->get();
      result->_mpfr_sign = x.temporary->_mpfr_sign;
      std::swap(result->_mpfr_d, x.temporary->_mpfr_d);
      result->_mpfr_exp = x.temporary->_mpfr_exp;
    } else if (x.value != place->get()) {
      mpfr_set(place->get(), x.value, MPFR_RNDN);
    }
    return load(place);
  }
  HWY_INLINE MpfrArithmetic aimedAt(Element* place) const {
    MpfrArithmetic aimed = *this;
    aimed.aim_ = place->get();
    return aimed;
  }
  Value zero() {
    const Value result = temporary();
    mpfr_set_zero(result.temporary, 1);
    return result;
  }

  HWY_INLINE Value neg(Value x) { return function<Opcode::Neg>(x, x); }
  HWY_INLINE Value add(Value x, Value y) { return function<Opcode::Add>(x, y); }
  HWY_INLINE Value sub(Value x, Value y) { return function<Opcode::Sub>(x, y); }
  HWY_INLINE Value mul(Value x, Value y) { return function<Opcode::Mul>(x, y); }
  HWY_INLINE Value div(Value x, Value y) { return function<Opcode::Div>(x, y); }
  HWY_INLINE Value sqrt(Value x) { return function<Opcode::Sqrt>(x, x); }
  // MPFR's own FMA forms the whole product, and is slower than these two calls.
  HWY_INLINE Value fma(Value x, Value y, Value z) { return add(product(x, y), z); }
  HWY_INLINE Value fms(Value x, Value y, Value z) { return sub(product(x, y), z); }
  HWY_INLINE Value fnma(Value x, Value y, Value z) { return sub(z, product(x, y)); }
  static Value select(Value x, Value y, Value z) { return mp::isNegative(x.value) ? y : z; }

  template <Opcode kOpcode>
  HWY_INLINE Value function(Value x, Value y) {
    const Value result = aim_ != nullptr ? Value{aim_, nullptr} : temporary();
    const std::array<mpfr_srcptr, bytecode::kMaxOperands> operands = {x.value, y.value};
    mp::apply(kOpcode, aim_ != nullptr ? aim_ : result.temporary, operands.data(),
              workspace_->scratch);
    return result;
  }

  static LaneMask notFinite(Value x) { return mpfr_nan_p(x.value) || mpfr_inf_p(x.value) ? 1 : 0; }
  /// Within a factor of two. Zero has the lowest exponent of all.
  static Value largest(Value x, Value y) { return x.value->_mpfr_exp > y.value->_mpfr_exp ? x : y; }
  static double logOf(const Element& x) { return log(load(&x)); }
  static double log(Value x) {
    if (!mpfr_regular_p(x.value)) {
      return mpfr_zero_p(x.value) ? 2 * kSmallestScale : -kSmallestScale;
    }
    const auto* limbs = static_cast<const mp_limb_t*>(mpfr_custom_get_significand(x.value));
    const mp_limb_t top =
        limbs[static_cast<std::size_t>(mpfr_get_prec(x.value) - 1) / GMP_NUMB_BITS];
    const auto leading = static_cast<int>(top >> (GMP_NUMB_BITS - 17));
    return static_cast<double>(mpfr_get_exp(x.value)) + leading * 0x1p-16;
  }

 private:
  HWY_INLINE Value temporary() {
    mpfr_ptr value = workspace_->temporaries[next_++ % MpfrWorkspace::kTemporaries].get();
    return {value, value};
  }

  HWY_INLINE Value product(Value x, Value y) {
    mpfr_mul(workspace_->product.get(), x.value, y.value, MPFR_RNDN);
    return load(&workspace_->product);
  }

  std::size_t width_;
  MpfrWorkspace* workspace_;
  mpfr_ptr aim_ = nullptr;
  std::size_t next_ = 0;
};

class MpfrStore {
 public:
  using Single = MpfrArithmetic;
  using Wide = MpfrArithmetic;

  explicit MpfrStore(const MachineSize& size) : precision_(size.precision) {
    elements_.reserve(size.elements);
    for (std::size_t i = 0; i < size.elements; ++i) {
      elements_.emplace_back(precision_.bits());
    }
    for (unsigned thread = 0; thread < size.threads; ++thread) {
      workspaces_.emplace_back(precision_.bits());
    }
  }

  MpfrValue* elements() { return elements_.data(); }
  Single single(unsigned thread) { return {1, workspaces_[thread]}; }
  Wide wide(const Context& context) { return {context.width, workspaces_[context.thread]}; }

  static void set(MpfrValue& element, const Number& value) {
    NumberAccess::get(value, element.get());
  }
  void get(const MpfrValue& element, Number& value) const {
    NumberAccess::setMpfr(value, element.get(), precision_);
  }
  static std::partial_ordering compare(const MpfrValue& a, const MpfrValue& b) {
    return mpfr_unordered_p(a.get(), b.get()) != 0 ? std::partial_ordering::unordered
                                                   : mpfr_cmp(a.get(), b.get()) <=> 0;
  }

  static void clear(MpfrValue* to, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      mpfr_set_zero(to[i].get(), 1);
    }
  }
  static void copy(MpfrValue* to, const MpfrValue* from, std::ptrdiff_t stride, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      mpfr_set(to[i].get(), from[static_cast<std::ptrdiff_t>(i) * stride].get(), MPFR_RNDN);
    }
  }
  void addAll(MpfrValue* to, const MpfrValue* from, std::size_t count, unsigned thread) {
    HWY_NAMESPACE::addCompensated(single(thread), to, from, count, &workspaces_[thread].carry);
  }

 private:
  Precision precision_;
  std::vector<MpfrValue> elements_;
  std::vector<MpfrWorkspace> workspaces_;
};

}  // namespace

std::unique_ptr<Machine> makeMultiprecisionMachine(const MachineSize& size) {
  return std::make_unique<HWY_NAMESPACE::MachineOf<MpfrStore>>(size);
}

}  // namespace homs::vm

// The machine for any number of digits.
#include <cmath>
#include <limits>
#include <map>
#include <vector>

#include "vm/engine/machine/targets.hpp"
// Highway comes second.
#include "vm/engine/machine/machine-inl.hpp"
#include "vm/number/access.hpp"
#include "vm/number/fixed_point_matrix.hpp"
#include "vm/number/mpfr_ops.hpp"

namespace homs::vm {
namespace {

/// MPFR's interface for custom allocation gives the leading bits of a regular value with no call.
mp_limb_t topLimbOf(mpfr_srcptr value) {
  const auto* limbs = static_cast<const mp_limb_t*>(mpfr_custom_get_significand(value));
  return limbs[static_cast<std::size_t>(mpfr_get_prec(value) - 1) / GMP_NUMB_BITS];
}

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
  /// Only the first thread has any: it runs the code on registers.
  std::vector<std::vector<FixedPointMatrix::Product>> products;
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
    const MpfrValue* value;
    MpfrValue* temporary;
  };

  static constexpr std::size_t kStep = 1;
  static constexpr std::size_t kUnroll = 1;
  static constexpr bool kOneDouble = false;
  static constexpr double kSmallestScale = -1e13;

  MpfrArithmetic(std::size_t width, MpfrWorkspace& workspace)
      : width_(width), workspace_(&workspace) {}

  std::size_t width() const { return width_; }
  static Value load(const Element* place) { return {place, nullptr}; }
  HWY_INLINE static Value store(Element* place, Value x) {
    if (x.temporary != nullptr && mpfr_get_prec(place->get()) == mpfr_get_prec(x.value->get())) {
      place->backend().swap(x.temporary->backend());
    } else if (x.value != place) {
      // Boost's assignment would change the width of the place.
      mpfr_set(place->get(), x.value->get(), MPFR_RNDN);
    }
    return load(place);
  }
  HWY_INLINE MpfrArithmetic aimedAt(Element* place) const {
    MpfrArithmetic aimed = *this;
    aimed.aim_ = place;
    return aimed;
  }
  Value zero() {
    const Value result = temporary();
    mpfr_set_zero(result.temporary->get(), 1);
    return result;
  }

  HWY_INLINE Value neg(Value x) {
    return compute([&](Element& y) { mpfr_neg(y.get(), x.value->get(), MPFR_RNDN); });
  }
  HWY_INLINE Value add(Value x, Value y) {
    return compute([&](Element& z) { eval_add(z.backend(), of(x), of(y)); });
  }
  HWY_INLINE Value sub(Value x, Value y) {
    return compute([&](Element& z) { eval_subtract(z.backend(), of(x), of(y)); });
  }
  HWY_INLINE Value mul(Value x, Value y) {
    return compute([&](Element& z) { eval_multiply(z.backend(), of(x), of(y)); });
  }
  HWY_INLINE Value div(Value x, Value y) {
    return compute([&](Element& z) { eval_divide(z.backend(), of(x), of(y)); });
  }
  HWY_INLINE Value sqrt(Value x) {
    return compute([&](Element& y) { eval_sqrt(y.backend(), of(x)); });
  }
  // MPFR's own FMA forms the whole product, and is slower than these two calls.
  HWY_INLINE Value fma(Value x, Value y, Value z) { return add(product(x, y), z); }
  HWY_INLINE Value fms(Value x, Value y, Value z) { return sub(product(x, y), z); }
  HWY_INLINE Value fnma(Value x, Value y, Value z) { return sub(z, product(x, y)); }
  static Value select(Value x, Value y, Value z) { return mp::isNegative(x.value->get()) ? y : z; }

  template <Opcode kOpcode>
  HWY_INLINE Value function(Value x, Value y) {
    const std::array operands = {x.value, y.value};
    return compute([&](Element& result) {
      mp::apply(kOpcode, result, std::span(operands).first(bytecode::info(kOpcode).operands),
                workspace_->scratch);
    });
  }

  void multiply(Word number) {
    std::ranges::for_each(workspace_->products[number], &FixedPointMatrix::Product::compute);
  }

  static LaneMask notFinite(Value x) {
    return mpfr_nan_p(x.value->get()) || mpfr_inf_p(x.value->get()) ? 1 : 0;
  }
  /// Within a factor of two.
  static Value largest(Value x, Value y) { return exponentOf(x) > exponentOf(y) ? x : y; }
  static double logOf(const Element& x) { return log(load(&x)); }
  static double log(Value x) {
    mpfr_srcptr value = x.value->get();
    if (!mpfr_regular_p(value)) {
      return mpfr_zero_p(value) ? 2 * kSmallestScale : -kSmallestScale;
    }
    const auto leading = static_cast<int>(topLimbOf(value) >> (GMP_NUMB_BITS - 17));
    return static_cast<double>(mpfr_get_exp(value)) + leading * 0x1p-16;
  }

 private:
  HWY_INLINE static const MpfrValue::Backend& of(Value x) { return x.value->backend(); }

  HWY_INLINE static mpfr_exp_t exponentOf(Value x) {
    return mpfr_regular_p(x.value->get()) ? mpfr_get_exp(x.value->get())
                                          : std::numeric_limits<mpfr_exp_t>::min();
  }

  HWY_INLINE Value temporary() {
    MpfrValue* value = &workspace_->temporaries[next_++ % MpfrWorkspace::kTemporaries];
    return {value, value};
  }

  /// Lets an operation write to the place that is aimed at, or else to a temporary.
  template <class Write>
  HWY_INLINE Value compute(const Write& write) {
    const Value result = aim_ != nullptr ? Value{aim_, nullptr} : temporary();
    write(aim_ != nullptr ? *aim_ : *result.temporary);
    return result;
  }

  HWY_INLINE Value product(Value x, Value y) {
    eval_multiply(workspace_->product.backend(), of(x), of(y));
    return load(&workspace_->product);
  }

  std::size_t width_;
  MpfrWorkspace* workspace_;
  MpfrValue* aim_ = nullptr;
  std::size_t next_ = 0;
};

class MpfrStore final : public MultiprecisionOperations {
 public:
  using Single = MpfrArithmetic;
  using Wide = MpfrArithmetic;

  explicit MpfrStore(const MachineSize& size) : precision_(size.precision), working_(size.working) {
    elements_.reserve(size.elements);
    for (std::size_t i = 0; i < size.elements; ++i) {
      elements_.emplace_back(working_.bits());
    }
    for (unsigned thread = 0; thread < size.threads; ++thread) {
      workspaces_.emplace_back(working_.bits());
    }
  }

  MpfrValue* elements() { return elements_.data(); }
  Single single(unsigned thread) { return {1, workspaces_[thread]}; }
  Wide wide(const Context& context) { return {context.width, workspaces_[context.thread]}; }

  void declare(const MatrixProduct& product) override {
    const std::size_t columns = product.vectors.front().factors.size();
    const FixedPointMatrix& matrix =
        matrices_.try_emplace(product.matrix.data(), product.matrix, columns, working_.bits())
            .first->second;
    auto& products = workspaces_.front().products.emplace_back();
    for (const MatrixProduct::Vector& vector : product.vectors) {
      products.emplace_back(matrix, at<MpfrValue>(vector.results),
                            at<const MpfrValue>(vector.factors));
    }
  }

  /// Only constants come with guard digits.
  void set(MpfrValue& element, const Number& value) const {
    if (value.precision() != working_ && mpfr_get_prec(element.get()) != precision_.bits()) {
      mpfr_prec_round(element.get(), precision_.bits(), MPFR_RNDN);
    }
    NumberAccess::get(value, element.get());
  }
  void get(const MpfrValue& element, Number& value) const {
    NumberAccess::setMpfr(value, element.get(), precision_);
  }
  static double scaled(const MpfrValue& element, long exponent) {
    mpfr_srcptr value = element.get();
    if (!mpfr_regular_p(value)) {
      return mpfr_get_d(value, MPFR_RNDN);
    }
    const auto leading = static_cast<double>(topLimbOf(value));
    return std::scalbln(mpfr_signbit(value) ? -leading : leading,
                        mpfr_get_exp(value) - GMP_NUMB_BITS + exponent);
  }
  void addScaled(Offset place, double value, long exponent) override {
    if (value == 0) {
      return;
    }
    int own = 0;
    const double fraction = std::frexp(value, &own);
    auto limb = static_cast<mp_limb_t>(std::abs(fraction) * 0x1p64);
    mpfr_t term;
    mpfr_custom_init_set(term, value < 0 ? -MPFR_REGULAR_KIND : MPFR_REGULAR_KIND, own + exponent,
                         GMP_NUMB_BITS, &limb);
    mpfr_add(elements_[place].get(), elements_[place].get(), term, MPFR_RNDN);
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
  template <class Element>
  std::vector<Element*> at(const std::vector<Offset>& offsets) {
    std::vector<Element*> places(offsets.size());
    std::ranges::transform(offsets, places.begin(), [&](Offset i) { return &elements_[i]; });
    return places;
  }

  Precision precision_;
  Precision working_;
  std::vector<MpfrValue> elements_;
  /// By the address of their entries, which several products may share.
  std::map<const Number*, FixedPointMatrix> matrices_;
  std::vector<MpfrWorkspace> workspaces_;
};

}  // namespace

std::unique_ptr<Machine> makeMultiprecisionMachine(const MachineSize& size) {
  return std::make_unique<HWY_NAMESPACE::MachineOf<MpfrStore>>(size);
}

}  // namespace homs::vm

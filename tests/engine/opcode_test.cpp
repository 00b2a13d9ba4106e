// Every opcode, and its derivatives, on every scalar type and instruction set.
#include <cmath>
#include <limits>
#include <set>

#include "tests/support/trajectory.hpp"
#include "vm/engine/execute/processor.hpp"
#include "vm/engine/link/tangent.hpp"
#include "vm/engine/scalars/double_double.hpp"

using namespace homs;
using namespace homs::test;
using bytecode::Opcode;
using enum bytecode::Opcode;

namespace {

struct OpcodeSample {
  Opcode opcode;
  std::vector<double> operands;
  std::string value;
};

// The values come from mpmath: `cosroot` by differentiation, `boys` by quadrature.
const std::vector<OpcodeSample> kOpcodeSamples = {
    {Copy, {0.625}, "0.625"},
    {Neg, {0.625}, "-0.625"},
    {Add, {0.625, -1.75}, "-1.125"},
    {Sub, {0.625, -1.75}, "2.375"},
    {Mul, {0.625, -1.75}, "-1.09375"},
    {Div, {0.625, -1.75}, "-0.35714285714285714285714285714285714285714286"},
    {Fma, {0.625, -1.75, 2.5}, "1.40625"},
    {Fms, {0.625, -1.75, 2.5}, "-3.59375"},
    {Fnma, {0.625, -1.75, 2.5}, "3.59375"},
    {Mul3, {0.625, -1.75, 2.5}, "-2.734375"},
    {MulFma, {0.625, -1.75, 2.5, 0.375}, "-2.359375"},
    {Dot2, {0.625, -1.75, 2.5, 0.375}, "-0.15625"},
    {Det2, {0.625, -1.75, 2.5, 0.375}, "2.03125"},
    {Fma2, {0.625, -1.75, 2.5, 0.375, -3.25}, "-3.40625"},
    {Horner2, {0.625, -1.75, 2.5, 0.375, -3.25}, "-2.72265625"},
    {Dot3, {0.625, -1.75, 2.5, 0.375, -3.25, 1.125}, "-3.8125"},
    {Fma3, {0.625, -1.75, 2.5, 0.375, -3.25, 1.125, 0.875}, "-2.9375"},
    {Select, {-1.75, 0.625, 2.5}, "0.625"},
    {Select, {0.625, -1.75, 2.5}, "2.5"},
    {Abs, {-1.75}, "1.75"},
    {Sign, {-1.75}, "-1.0"},
    {Min, {0.625, -1.75}, "-1.75"},
    {Max, {0.625, -1.75}, "0.625"},
    {Sqrt, {2.5}, "1.5811388300841896659994467722163592668597776"},
    {Pow, {2.5, -1.75}, "0.20118934874926966533084248074541725412415494"},
    {Atan2, {0.625, -1.75}, "2.7985687131690898413891147838656932675096063"},
    {Acosh, {2.5}, "1.5667992369724110786640568625804834938620824"},
    {Exp, {0.625}, "1.8682459574322224065018356201881044531149723"},
    {Log, {0.625}, "-0.47000362924573555365093703114834206470089905"},
    {Sin, {0.625}, "0.58509727294046215480539931415008044068946234"},
    {Cos, {0.625}, "0.81096311950521790218953480394108073540017615"},
    {Tan, {0.625}, "0.72148444099090441998951788327959468076058928"},
    {Asin, {0.625}, "0.67513153293703164720905626529438801420418535"},
    {Acos, {0.625}, "0.89566479385786497202226542634536342789439935"},
    {Atan, {0.625}, "0.55859931534356243597150821640166127034644758"},
    {Sinh, {0.625}, "0.66649226445661608227260655608302902384071408"},
    {Cosh, {0.625}, "1.2017536929756063242292290641050754292742582"},
    {Tanh, {0.625}, "0.55459972234938229399903909532308359605809856"},
    {Asinh, {0.625}, "0.59014368578195900217993745397304410712348774"},
    {Atanh, {0.625}, "0.73316853439671352232912110232139645007888869"},
    {Erf, {0.625}, "0.62324088218841797244864050587679027470027122"},
    {CosRoot, {2.5, 1}, "-0.3162108531406951809446052399048374604271229"},
    {CosRoot, {40, 3}, "0.00025307715119617061966504667499334493819975795"},
    {CosRoot, {30, 9}, "-0.000000000024907099589029853140898220973254305198475517"},
    {CosRoot, {-50, 2}, "2.5272385563074882376763435304682880309530734"},
    {Boys, {0.625, 2}, "0.12915716255645607328787562576336533749626509"},
    {Boys, {30, 4}, "0.0000013108971228460868156017328915288479779840593"},
    {Erfc, {0.625}, "0.37675911781158202755135949412320972529972878"},
    {Erfc, {20}, "5.3958656116079009289349991679053456040882727e-176"},
    {Log1p, {0.625}, "0.48550781578170080780179107719078890057876754"},
    {Expm1, {0.625}, "0.86824595743222240650183562018810445311497228"},
    {Cbrt, {-1.75}, "-1.2050711320876149930641848338016364476772906"},
    {Hypot, {0.625, -1.75}, "1.8582585934148131903265010267414245814311232"},
    {Floor, {-1.75}, "-2.0"},
    {Round, {-1.75}, "-2.0"},
    {Mod, {-1.75, 0.625}, "0.125"},
    {Mod, {1.75, -0.625}, "-0.125"},
    {Gamma, {0.625}, "1.4345188480905567756360197394564231366322078"},
    {Gamma, {-1.75}, "2.7623694538833587138519505949467977165677468"},
    {BesselJ, {0, 2.5}, "-0.04838377646819799632728777885120343363181102"},
    {BesselJ, {-3, 0.625}, "-0.0049632927809443864458436501564548251258973368"},
    {BesselJ, {7, -40}, "0.10802343173577942870003681306904741699136191"},
    {LowerGamma, {0.625, 2.5}, "1.3823537246880883470804893061554482044485334"},
    {LowerGamma, {2.5, 60}, "1.3293403881791370204736214402650054413852873"},
    {LowerGamma, {150, 149}, "1.8215420524105555195173102979161227033047672e+260"},
    {LowerGamma, {-1.75, 0.625}, "2.3062480204327872392338320089624856502267642"},
    {LowerGamma, {-1.75, 45}, "2.7623694538833587138519498273068680520164149"},
    {LowerGamma, {3, -2.5}, "-37.593105372286288673728071841295890095343995"},
    {LowerGamma, {0.625, 0x1p-40}, "0.000000047683715820295819966577150781231280886809929"},
    {UpperGamma, {0.625, 2.5}, "0.05216512340246842855553043330097493218367436"},
    {UpperGamma, {2.5, 60}, "4.1722408534457128748095419448235987691744701e-24"},
    {UpperGamma, {150, 149}, "1.9873805852200142074686449455912466321549352e+260"},
    {UpperGamma, {0, 0.625}, "0.43225176151024846898588013688178574431943458"},
    {UpperGamma, {-2, 2.5}, "0.0026072591002670123274705652012456410323876978"},
    {UpperGamma, {-1.75, 0.625}, "0.45612143345057147461811858598431206634098256"},
    {UpperGamma, {-1.75, 45}, "7.6763992966455133187695686093100412956164919e-25"},
    {UpperGamma, {3, -2.5}, "39.593105372286288673728071841295890095343995"},
    {UpperGamma, {-0x1p-20, 0.625}, "0.4322517188533121289104567639033878896741664"},
};

const Precision kReference = Precision::decimalDigits(90);

/// The operand that picks a member of a family of functions, and has no tangent.
std::optional<std::size_t> orderOperand(Opcode opcode) {
  if (opcode == CosRoot || opcode == Boys) {
    return 1;
  }
  const bool first =
      opcode == Gamma || opcode == LowerGamma || opcode == UpperGamma || opcode == BesselJ;
  return first ? std::optional<std::size_t>(0) : std::nullopt;
}

/// One instruction, whose result overwrites its first operand, with its tangent.
class OneInstruction {
 public:
  OneInstruction(Opcode opcode, Precision precision, std::size_t lanes = 1) {
    vm::Executable executable(compiled(kBeam, 2), precision);
    vm::Replicas tangents(executable, 2);
    first_ = executable.scalars(bytecode::kMaxOperands);
    vm::Operation operation(opcode, {first_});
    vm::PlaceSet varying;
    for (std::size_t i = 0; i < bytecode::kMaxOperands; ++i) {
      operation.storage[i + 1] = first_ + i;
      if (i != orderOperand(opcode)) {
        varying.insert(first_ + i);
      }
      slopes_.push_back(tangents.of(first_ + i, 1));
    }
    vm::Routine routine;
    routine.append(vm::Pass{.code = {operation}});
    plain_ = executable.add(routine);
    dual_ = executable.add(tangents.replicate(routine, *vm::makeTangentRule(executable, tangents),
                                              varying, {.parts = {{first_}}}));
    processor_ = std::make_unique<vm::Processor>(executable, vm::LaneShape{lanes}, 1);
  }

  /// Other lanes get other operands, so that they take other paths.
  Number value(const std::vector<double>& operands) {
    set(operands);
    processor_->run(plain_);
    return get(first_);
  }

  /// The value, and the tangent if operand k alone has one.
  std::pair<Number, Number> slope(const std::vector<double>& operands, std::size_t k,
                                  double tangent = 1) {
    set(operands);
    for (std::size_t i = 0; i < slopes_.size(); ++i) {
      processor_->fill(slopes_[i], i == k ? tangent : 0);
    }
    processor_->run(dual_);
    return {get(first_), get(slopes_[0])};
  }

 private:
  void set(const std::vector<double>& operands) {
    for (std::size_t i = 0; i < operands.size(); ++i) {
      processor_->fill(first_ + i, operands[i]);
    }
    for (std::size_t lane = 0; lane + 1 < processor_->lanes(); ++lane) {
      processor_->set(processor_->offset(first_), lane, std::pow(-2.0, lane % 11));
    }
  }

  Number get(vm::Place place) {
    Number result;
    processor_->get(processor_->offset(place), processor_->lanes() - 1, result);
    return result;
  }

  vm::Place first_;
  std::vector<vm::Place> slopes_;
  vm::RoutineId plain_{};
  vm::RoutineId dual_{};
  std::unique_ptr<vm::Processor> processor_;
};

Number preciseValue(Opcode opcode, const std::vector<double>& operands, std::size_t k = 0,
                    double shift = 0) {
  std::vector<Number> wide;
  wide.reserve(operands.size());
  for (const double operand : operands) {
    wide.emplace_back(operand, kReference);
  }
  if (shift != 0) {
    wide[k] = wide[k] + shift;
  }
  return Number::apply(opcode, wide);
}

/// Within some rounding errors, or the same where double has no finite value.
void checkNear(const Number& value, const Number& exact, double roundings, double scale = 0) {
  CAPTURE(value.toString(), exact.toString(40));
  if (!std::isfinite(exact.toDouble())) {
    CHECK((value.toDouble() == exact.toDouble() ||
           (std::isnan(value.toDouble()) && std::isnan(exact.toDouble()))));
    return;
  }
  const double unit = Number::epsilon(value.precision()).toDouble();
  CHECK(abs(exact - value).toDouble() <=
        roundings * unit * std::max(std::fabs(exact.toDouble()), scale) + 1e-307);
}

}  // namespace

TEST_CASE("each opcode has its tabulated value in each precision") {
  std::set<Opcode> covered;
  onEachInstructionSet([&] {
    for (const auto& [opcode, operands, value] : kOpcodeSamples) {
      CAPTURE(bytecode::info(opcode).name);
      covered.insert(opcode);
      for (const Precision precision :
           {Precision(), Precision::doubleDouble(), Precision::decimalDigits(38)}) {
        checkNear(OneInstruction(opcode, precision).value(operands),
                  Number::parse(value, kReference), 8);
      }
    }
  });
  CHECK(covered.size() == bytecode::kOpcodes.size());
}

TEST_CASE("functions are right over their whole range, with the same bits on lanes") {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const std::vector<double> sizes = {0,  1e-200, 1e-9, 0.3,   1,     1.0001,    2.75,
                                     20, 100,    710,  1.5e7, 1e200, kInfinity, std::nan("")};
  onEachInstructionSet([&] {
    for (std::size_t code = 0; code < bytecode::kOpcodes.size(); ++code) {
      const auto opcode = static_cast<Opcode>(code);
      const std::size_t count = bytecode::info(opcode).operands;
      // The next test has cosroot and boys.
      if (count > 2 || opcode == CosRoot || opcode == Boys) {
        continue;
      }
      OneInstruction single(opcode, {});
      OneInstruction wide(opcode, {}, vm::kStrip);
      OneInstruction limbs(opcode, Precision::doubleDouble());
      for (const double size : sizes) {
        for (std::vector<double> operands :
             {std::vector{size, 3.0}, {-size, 3.0}, {-0.5, size}, {3.0, size}, {3.0, -size}}) {
          operands.resize(count);
          CAPTURE(bytecode::info(opcode).name, operands);
          const Number exact = preciseValue(opcode, operands);
          checkNear(single.value(operands), exact, 1);
          checkNear(limbs.value(operands), exact, 32);
          CHECK(wide.value(operands).toString() == single.value(operands).toString());
        }
      }
    }
  });
}

TEST_CASE("cosroot and boys are right for every order, on each side of each change of formula") {
  onEachInstructionSet([&] {
    for (const Opcode opcode : {CosRoot, Boys}) {
      OneInstruction single(opcode, {});
      OneInstruction wide(opcode, {}, vm::kStrip);
      OneInstruction limbs(opcode, Precision::doubleDouble());
      for (const double k : {0.0, 1.0, 2.0, 3.0, 5.0, 8.0, 9.0, 17.0, 32.0, 33.0, -1.0, 0.5}) {
        for (const double a : {0.0, 1e-20, 2.4, 2.6, 2 * k + 0.9, 2 * k + 1.1, 2 * k + 7.9,
                               2 * k + 8.1, k * k, k * k + 1, 3000.0, -2.0, -2 * k - 8.1, -900.0}) {
          const std::vector operands = {a, k};
          CAPTURE(bytecode::info(opcode).name, operands);
          const Number exact = preciseValue(opcode, operands);
          // Near a zero of an oscillation, the argument's own rounding sets the scale.
          const double scale =
              std::fabs(((preciseValue(opcode, operands, 0, 1e-20) - exact) * a * 1e20).toDouble());
          checkNear(single.value(operands), exact, 16, scale);
          checkNear(limbs.value(operands), exact, 32, scale);
          CHECK(wide.value(operands).toString() == single.value(operands).toString());
        }
      }
    }
  });
}

TEST_CASE("the tangent of each opcode agrees with differences, and leaves its value alone") {
  for (const auto& [opcode, operands, value] : kOpcodeSamples) {
    OneInstruction instruction(opcode, {});
    for (std::size_t k = 0; k < operands.size(); ++k) {
      if (k == orderOperand(opcode)) {
        continue;
      }
      CAPTURE(bytecode::info(opcode).name, k);
      const Number rise =
          preciseValue(opcode, operands, k, 0x1p-80) - preciseValue(opcode, operands, k, -0x1p-80);
      const auto [result, slope] = instruction.slope(operands, k);
      checkNear(slope, rise * 0x1p79, 16);
      CHECK(result == instruction.value(operands));
    }
  }
}

TEST_CASE("rounding and remainders follow Python, at ties and at exact multiples") {
  const std::vector<OpcodeSample> samples = {
      {Round, {0.5}, "0"},   {Round, {1.5}, "2"},      {Round, {-2.5}, "-2"},
      {Floor, {-3}, "-3"},   {Floor, {-1e-300}, "-1"}, {Round, {0.49999999999999994}, "0"},
      {Mod, {-7, 3}, "2"},   {Mod, {7, -3}, "-2"},     {Mod, {49, 49}, "0"},
      {Mod, {1e22, 7}, "4"}, {Mod, {-0x1p60, 3}, "2"}, {Round, {0x1p52 + 1}, "4503599627370497"}};
  onEachInstructionSet([&] {
    for (const auto& [opcode, operands, value] : samples) {
      CAPTURE(bytecode::info(opcode).name, operands);
      const Number expected = Number::parse(value, {});
      CHECK(OneInstruction(opcode, {}, vm::kStrip).value(operands) == expected);
      for (const Precision precision :
           {Precision(), Precision::doubleDouble(), Precision::decimalDigits(38)}) {
        CHECK(OneInstruction(opcode, precision).value(operands) == expected);
      }
    }
  });
}

TEST_CASE("a double-double is rounded by both of its limbs") {
  vm::DoubleDoubleFunctions functions;
  const auto rounded = [&](Opcode opcode, double high, double low) {
    const dd_real result = functions.apply(opcode, {high, low}, {});
    return std::pair(result.x[0], result.x[1]);
  };
  CHECK(rounded(Floor, 3, -1e-200) == std::pair(2.0, 0.0));
  CHECK(rounded(Round, 2.5, 1e-200) == std::pair(3.0, 0.0));
  CHECK(rounded(Round, 3.5, -1e-200) == std::pair(3.0, 0.0));
  CHECK(rounded(Floor, 0x1p70, -2.5) == std::pair(0x1p70, -3.0));
  CHECK(rounded(Round, 0x1p70, -2.5) == std::pair(0x1p70, -2.0));
}

TEST_CASE("the tangent of a choice ignores the side that is not taken") {
  for (const double bad : {HUGE_VAL, std::nan("")}) {
    CHECK(OneInstruction(Select, {}).slope({-1, 2, bad}, 2, bad) ==
          std::pair<Number, Number>(2, 0));
    CHECK(OneInstruction(Select, {}).slope({1, bad, 2}, 1, bad) == std::pair<Number, Number>(2, 0));
  }
}

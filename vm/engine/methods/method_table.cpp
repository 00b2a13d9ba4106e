#include "vm/engine/methods/method_table.hpp"

#include <algorithm>
#include <cmath>

#include "homs/error.hpp"
#include "homs/limits.hpp"
#include "vm/engine/control/controls.hpp"
#include "vm/engine/methods/gauss.hpp"
#include "vm/engine/methods/kick_move_kick.hpp"
#include "vm/engine/methods/split.hpp"
#include "vm/engine/methods/splittings.hpp"

namespace homs::vm {
namespace {

std::vector<int> evenOrdersUpTo(int highest) {
  std::vector<int> orders;
  for (int order = 2; order <= highest; order += 2) {
    orders.push_back(order);
  }
  return orders;
}

}  // namespace

std::span<const MethodInfo> methodTable() {
  static const std::vector<MethodInfo> table = {
      {.method = Method::KickMoveKick,
       .name = "kmk",
       .orders = evenOrdersUpTo(limits::kMaxOrder),
       .preferredOrder = [](Precision) { return limits::kMaxOrder; },
       .unit = [](const bytecode::Program&,
                  int order) { return bytecode::kickMoveKickUnit(order); },
       .unitPerOrder = true,
       .symplectic = true,
       .iteration = "push iteration",
       .cost =
           [](const Model& model, int order, Precision) {
             return StepCost{.kernelRuns = order == 2 ? 1.0 : 2.5,
                             .memory = order == 2 || model.looped() ? 0.0 : kPushHistory};
           },
       .makeStepper = makeKickMoveKick},
      {.method = Method::Split,
       .name = "split",
       .orders = splittingOrders(),
       .preferredOrder = [](Precision) { return 8; },
       .unit = [](const bytecode::Program&, int) { return std::string(bytecode::kSplit); },
       .unitPerOrder = false,
       .symplectic = true,
       .weightDigits = kSplittingDigits,
       .cost =
           [](const Model&, int order, Precision) {
             return StepCost{std::floor(static_cast<double>(splitting(order).weights.size()) / 2)};
           },
       .makeStepper = makeSplit},
      {.method = Method::Gauss,
       .name = "gauss",
       .orders = evenOrdersUpTo(limits::kMaxGaussOrder),
       // Each order gains about a digit, at steps that are as long as the iteration allows.
       .preferredOrder =
           [](Precision precision) { return std::clamp(precision.digits() / 2 * 2, 16, 200); },
       .unit =
           [](const bytecode::Program& program, int) {
             return std::string(program.find(bytecode::kFlow) != nullptr ? bytecode::kFlow
                                                                         : bytecode::kSplit);
           },
       .unitPerOrder = false,
       .symplectic = true,
       .iteration = "stage iteration",
       .longSteps = true,
       .cost = costOfGauss,
       .makeStepper = makeGauss,
       .makeControl = makeTrialSteps}};
  return table;
}

const MethodInfo& methodInfo(Method method) {
  const auto found = std::ranges::find(methodTable(), method, &MethodInfo::method);
  if (found == methodTable().end()) {
    throw InputError("`method` is none of the known methods");
  }
  return *found;
}

const MethodInfo& automaticMethod(const bytecode::Program& program, bool adaptive) {
  const MethodInfo& usual = methodInfo(Method::KickMoveKick);
  return usual.serves(program) && !adaptive ? usual : methodInfo(Method::Gauss);
}

std::vector<int> MethodInfo::ordersIn(const bytecode::Program& program) const {
  std::vector<int> available = orders;
  std::erase_if(available,
                [&](int order) { return program.find(unit(program, order)) == nullptr; });
  return available;
}

}  // namespace homs::vm

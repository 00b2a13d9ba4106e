// The methods of integration, one row each. All code that depends on the method asks this table.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "homs/integrator.hpp"
#include "vm/engine/step/step_control.hpp"

namespace homs::vm {

class Executable;
class Stepper;
struct OrbitPlaces;
struct Proposals;
struct StepperSettings;

/// What one step asks of the machine, for estimates of time and memory.
struct StepCost {
  /// About how often it runs the kernels of its unit.
  double kernelRuns = 1;
  /// The values that it holds of each value in those kernels.
  double stages = 1;
  /// The stages lie side by side in a register, so that one instruction serves them all.
  bool onLanes = false;
  /// The numbers that it carries to the next step for each coordinate, beside the state's carry.
  double memory = 0;
};

struct MethodInfo {
  Method method;
  /// As users spell it.
  std::string_view name;
  /// Rising.
  std::vector<int> orders;
  /// The default is the highest order up to this one that the model has.
  int (*preferredOrder)(Precision);
  /// The unit of bytecode that an order needs.
  std::string (*unit)(const bytecode::Program&, int order);
  /// Each order has a unit of its own, which the compiler makes up to its `maxOrder`.
  bool unitPerOrder;
  /// A fixed step keeps the symplectic form, so that the energy does not drift.
  bool symplectic;
  /// What messages call the iteration with which a step solves its equation; empty if it has none.
  std::string_view iteration;
  /// It has orders to spare, and at those its steps are too long for the other methods.
  bool longSteps = false;
  /// The digits of its stored weights above order 2, if it has such.
  std::optional<int> weightDigits;
  StepCost (*cost)(const Model&, int order, Precision);
  /// Adds the method's routines to the executable.
  std::unique_ptr<Stepper> (*makeStepper)(Executable&, const OrbitPlaces&, const StepperSettings&);
  /// For adaptive steps; null if it takes only fixed ones.
  std::unique_ptr<StepControl> (*makeControl)(const Proposals&, Adaptation, int order) = nullptr;

  bool iterates() const { return !iteration.empty(); }
  bool adapts() const { return makeControl != nullptr; }
  bool serves(const bytecode::Program& program) const {
    return program.find(unit(program, orders.front())) != nullptr;
  }
  /// The orders whose units a program has.
  std::vector<int> ordersIn(const bytecode::Program& program) const;
};

std::span<const MethodInfo> methodTable();
/// Not for Method::Automatic.
const MethodInfo& methodInfo(Method method);
/// The method that Method::Automatic stands for.
const MethodInfo& automaticMethod(const bytecode::Program& program, bool adaptive);

}  // namespace homs::vm

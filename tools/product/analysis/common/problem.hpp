// What `converge` and `tune` study: one trajectory, and the ways to integrate it.
#pragma once

#include <compare>
#include <exception>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "vm/engine/methods/method_table.hpp"

namespace homs::analysis {

struct Scheme {
  Method method{};
  int order = 2;
  /// Only `tune` tries adaptive steps.
  bool adaptive = false;

  /// As users spell it.
  std::string methodName() const { return std::string(vm::methodInfo(method).name); }
  std::string name() const {
    return methodName() + " " + std::to_string(order) + (adaptive ? ", adaptive" : "");
  }

  friend auto operator<=>(const Scheme&, const Scheme&) = default;
};

/// Ends a study whose `goOn` has returned false.
struct Cancelled : std::exception {};

struct Problem {
  Model model;
  /// The precision, the iteration's tolerance and the threads.
  StepSettings settings;
  Start start;
  /// If given, it is called many times a second.
  std::function<bool()> goOn;

  /// Throws Cancelled unless the study is to go on.
  void poll() const;
  Precision precision() const { return settings.precision; }
  bool conservesEnergy() const { return model.program().conservesEnergy(); }

  /// A cheap scheme of this order or just above: one that does not iterate, if the model allows.
  Scheme yardstick(int order) const;

  Integrator integrator(Scheme scheme, const Number& tau) const;
  /// An integrator that starts from another point of the trajectory.
  Integrator integratorAt(Scheme scheme, const Number& tau, const Number& time,
                          std::span<const Number> state) const;

  /// Up to this time, or over as much of that as a quick look covers; nothing if that is too
  /// little.
  std::optional<Number> meanKineticEnergy(const Number& until) const;

  /// A rough time in seconds for one evaluation of the force. It is counted, not measured, so
  /// defaults that depend on it are the same from run to run.
  double nominalForceSeconds() const;
  /// The shortest time in seconds that a step is seen to take. Throws a NumericalError if one of
  /// the first `steps` fails.
  double secondsPerStep(Scheme scheme, const Number& tau, double steps) const;
};

std::vector<Method> everyMethod();

/// The methods at the orders that each has; with no orders, at those up to 16 and at its default. A
/// method that cannot serve the model is an InputError if the user has `insisted` on it.
std::vector<Scheme> chooseSchemes(const Problem& problem, std::vector<Method> methods,
                                  bool insisted, const std::vector<int>& orders);

/// Takes the steps, and calls `between` every few milliseconds with the number taken so far.
void stepInBatches(Integrator& integrator, std::uint64_t count,
                   const std::function<void(std::uint64_t taken)>& between);

}  // namespace homs::analysis

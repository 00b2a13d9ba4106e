// The defaults and checks of the method, the order, the step and the tolerance.
#include "vm/run/setup/stepping.hpp"

#include <algorithm>
#include <numbers>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "homs/error.hpp"
#include "vm/system/control_group.hpp"

namespace homs::vm {
namespace {

int resolveOrder(const Model& model, const MethodInfo& method, std::optional<int> wanted,
                 Precision precision) {
  if (!method.serves(model.program())) {
    throw InputError(
        fmt::format("`method={}` needs H = p.Mp/2 + V with a constant M and no further force; use "
                    "`method={}`, which takes any model",
                    method.name, automaticMethod(model.program(), false).name));
  }
  if (wanted && !std::ranges::binary_search(method.orders, *wanted)) {
    constexpr std::size_t kMostListed = 5;
    throw InputError(method.orders.size() > kMostListed
                         ? fmt::format("`order` must be an even number from 2 to {}, not {}",
                                       method.orders.back(), *wanted)
                         : fmt::format("`method={}` has no `order={}`; its orders are {}",
                                       method.name, *wanted, fmt::join(method.orders, ", ")));
  }
  const std::vector<int> compiled = method.ordersIn(model.program());
  if (wanted > compiled.back()) {
    throw InputError(fmt::format(
        "the model was compiled up to order {0}; for `order={1}`, compile it again with "
        "`max_order={1}`",
        compiled.back(), *wanted));
  }
  return wanted.value_or(std::min(method.preferredOrder(precision), compiled.back()));
}

const MethodInfo& resolveMethod(const Model& model, const StepSettings& settings) {
  const bool adaptive = settings.adaptive || settings.tolerance;
  if (settings.method == Method::Automatic) {
    return automaticMethod(model.program(), adaptive);
  }
  const MethodInfo& method = methodInfo(settings.method);
  if (adaptive && !method.adapts()) {
    throw InputError(fmt::format(
        "`method={}` takes only fixed steps; `{}` needs `method={}`, or no `method`", method.name,
        settings.adaptive ? "adaptive" : "tolerance", automaticMethod(model.program(), true).name));
  }
  return method;
}

void resolveAdaptation(const StepSettings& settings, Stepping& stepping) {
  constexpr double kIterationBelowTolerance = 0x1p-10;
  Adaptation& adaptation = stepping.engine.adaptation.emplace();
  adaptation.tolerance = -settings.precision.bits();
  if (settings.tolerance) {
    const Number tolerance = finiteInput(*settings.tolerance, settings.precision, "`tolerance`");
    if (tolerance <= 0.0 || tolerance >= 1.0) {
      throw InputError(
          "`tolerance` must lie between 0 and 1; leave it out for errors at rounding level");
    }
    adaptation.tolerance =
        std::max(adaptation.tolerance, log(tolerance).toDouble() * std::numbers::log2e);
    stepping.engine.epsilon =
        stepping.engine.epsilon.value_or(tolerance * kIterationBelowTolerance);
  }
  if (settings.tau) {
    adaptation.longestStep = abs(stepping.tau).toDouble();
  }
  stepping.tau = Number(stepping.tau > 0.0 ? 1 : -1, settings.precision);
}

}  // namespace

Stepping resolveStepping(const Model& model, const StepSettings& settings) {
  constexpr unsigned kMostThreads = 1024;
  Stepping stepping;
  EngineSettings& engine = stepping.engine;
  const MethodInfo& method = resolveMethod(model, settings);
  engine.method = method.method;
  engine.order = resolveOrder(model, method, settings.order, settings.precision);
  engine.precision = settings.precision;
  engine.threads = std::min(settings.threads == 0 ? usableCores() : settings.threads, kMostThreads);
  if (settings.epsilon) {
    engine.epsilon = finiteInput(*settings.epsilon, settings.precision, "`epsilon`");
    if (*engine.epsilon <= 0.0) {
      throw InputError("`epsilon` must be positive; leave it out to iterate to rounding level");
    }
  }
  stepping.tau = settings.tau ? finiteInput(*settings.tau, settings.precision, "`tau`")
                              : defaultStep(settings.precision);
  if (stepping.tau == 0.0) {
    throw InputError("`tau` must not be zero");
  }
  if (settings.adaptive || settings.tolerance || (method.adapts() && !settings.tau)) {
    resolveAdaptation(settings, stepping);
  }
  return stepping;
}

Number defaultStep(Precision precision) {
  return Number::parse(precision == Precision() ? "1/10" : "1/1000", precision);
}

Number finiteInput(const Number& value, Precision precision, const std::string& what) {
  Number rounded = value.to(precision);
  if (!rounded.isFinite()) {
    throw InputError(what + " is not a finite number");
  }
  return rounded;
}

}  // namespace homs::vm

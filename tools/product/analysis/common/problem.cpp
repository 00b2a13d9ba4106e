#include "tools/product/analysis/common/problem.hpp"

#include <algorithm>
#include <cmath>

#include "tools/product/analysis/common/stopwatch.hpp"
#include "vm/diagnostics/steps/pilot_run.hpp"
#include "vm/engine/nominal_cost.hpp"
#include "vm/run/setup/start.hpp"

namespace homs::analysis {

namespace {

std::vector<Scheme> usualSchemes(const Model& model, std::span<const Method> methods,
                                 Precision precision) {
  std::vector<Scheme> schemes;
  for (const Method method : methods) {
    const vm::MethodInfo& info = vm::methodInfo(method);
    for (const int order : info.ordersIn(model.program())) {
      if (order <= limits::kMaxOrder || order == info.preferredOrder(precision)) {
        schemes.push_back({method, order});
      }
    }
  }
  return schemes;
}

}  // namespace

std::vector<Method> everyMethod() {
  std::vector<Method> methods;
  for (const vm::MethodInfo& method : vm::methodTable()) {
    methods.push_back(method.method);
  }
  return methods;
}

std::vector<Scheme> chooseSchemes(const Problem& problem, std::vector<Method> methods,
                                  bool insisted, const std::vector<int>& orders) {
  const Model& model = problem.model;
  std::vector<Scheme> schemes;
  std::ranges::replace(methods, Method::Automatic,
                       vm::automaticMethod(model.program(), false).method);
  if (!insisted) {
    std::erase_if(methods,
                  [&](Method method) { return !vm::methodInfo(method).serves(model.program()); });
  }
  for (const Method method : methods) {
    const std::vector<int> available = vm::methodInfo(method).ordersIn(model.program());
    if (available.empty()) {
      problem.integrator({method, 2}, 1);  // Throws, with the remedy.
    }
    for (const int order : orders) {
      if (std::ranges::binary_search(available, order)) {
        schemes.push_back({method, order});
      }
    }
  }
  if (orders.empty()) {
    schemes = usualSchemes(model, methods, problem.precision());
  }
  for (const int order : orders) {
    if (std::ranges::count(schemes, order, &Scheme::order) == 0) {
      problem.integrator({methods.front(), order}, 1);  // Throws, with the remedy.
    }
  }
  return schemes;
}

void Problem::poll() const {
  if (goOn && !goOn()) {
    throw Cancelled();
  }
}

void stepInBatches(Integrator& integrator, std::uint64_t count,
                   const std::function<void(std::uint64_t taken)>& between) {
  constexpr double kBatchSeconds = 0.005;
  for (std::uint64_t batch = 1, taken = 0; taken < count;) {
    const Stopwatch watch;
    const std::uint64_t steps = std::min(batch, count - taken);
    integrator.step(steps);
    taken += steps;
    batch *= taken < count && watch.seconds() < kBatchSeconds ? 4 : 1;
    between(taken);
  }
}

Scheme Problem::yardstick(int order) const {
  const auto methods = vm::methodTable();
  auto found = std::ranges::find_if(methods, [&](const vm::MethodInfo& method) {
    return !method.iterates() && method.serves(model.program()) && order <= method.orders.back();
  });
  if (found == methods.end()) {
    found = std::ranges::find_if(methods, &vm::MethodInfo::longSteps);
  }
  return {found->method, std::min(order, found->orders.back())};
}

Integrator Problem::integrator(Scheme scheme, const Number& tau) const {
  StepSettings step = settings;
  step.method = scheme.method;
  step.order = scheme.order;
  step.tau = tau;
  return Integrator(model, step, start);
}

Integrator Problem::integratorAt(Scheme scheme, const Number& tau, const Number& time,
                                 std::span<const Number> state) const {
  Problem later = *this;
  later.start.time = time;
  Integrator result = later.integrator(scheme, tau);
  result.setState(state);
  return result;
}

std::optional<Number> Problem::meanKineticEnergy(const Number& until) const {
  const auto pilot =
      vm::runPilot(model, {vm::StartResolver(model, precision(), start).take(), until});
  if (pilot && pilot->energy.meanKinetic() > 0.0) {
    return pilot->energy.meanKinetic();
  }
  // The run is shorter than an adaptive step, or the model is very large. So the start must do.
  Integrator still = integrator(yardstick(2), 1);
  const Number total = still.energy();
  std::vector<Number> state = still.state();
  std::ranges::fill(vm::StateLayout(model.program()).momenta().of(state), Number());
  still.setState(state);
  const Number kinetic = abs(total - still.energy());
  return kinetic > 0.0 ? std::optional(kinetic) : std::nullopt;
}

double Problem::nominalForceSeconds() const {
  // Half of a short step goes into the work around its kernels.
  const Scheme cheapest = yardstick(2);
  return 2 * vm::secondsOfStep(model, {cheapest.method, cheapest.order, precision()});
}

double Problem::secondsPerStep(Scheme scheme, const Number& tau, double steps) const {
  const auto timeBatch = [&](double batch) {
    Integrator timed = integrator(scheme, tau);
    timed.step();  // The first step also fills the caches.
    const Stopwatch watch;
    timed.step(static_cast<std::uint64_t>(batch));
    return watch.seconds();
  };
  constexpr double kBatchSeconds = 1e-3;
  const double most = std::max(1.0, std::floor(steps) - 1);
  const double first = timeBatch(1);
  if (first > 20 * kBatchSeconds) {
    return first;
  }
  const double batch = std::clamp(std::floor(kBatchSeconds / first), 1.0, most);
  // Noise only ever adds time, so the best of a few batches is the truest.
  return std::min({timeBatch(batch), timeBatch(batch), timeBatch(batch)}) / batch;
}

}  // namespace homs::analysis

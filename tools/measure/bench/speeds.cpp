// Stepping in double: single orbits, ensembles and looped models.
#include <fmt/format.h>

#include <algorithm>

#include "homs/ensemble.hpp"
#include "tools/measure/bench/bench.hpp"
#include "vm/engine/machine/instruction_sets.hpp"

namespace homs::bench {
namespace {

constexpr double kTau = 0.1;
constexpr std::size_t kMembers = 4096;

std::vector<double> startOf(const Model& model) {
  std::vector<double> state;
  for (const Number& value : Integrator(model, stepSettings(Method::Split, 2, kTau)).state()) {
    state.push_back(value.toDouble());
  }
  return state;
}

HenonHeilesState henonHeilesStart(const Model& model) {
  const std::vector<double> state = startOf(model);
  return {state[0], state[1], state[2], state[3]};
}

template <class Step>
Work byHand(Step step, HenonHeilesState state) {
  return [=, weights = splittingWeights(kTau)](std::size_t count) mutable {
    step(state, weights, count);
  };
}

struct NoRows final : RowSink {
  void begin(const std::vector<Column>& /*columns*/) override {}
  void row(std::span<const Number> /*cells*/) override {}
  void end() override {}
};

/// All members from start to last row, with y from 0 to 1/10.
Work ensemble(const Model& model, const StepSettings& step, std::uint64_t steps) {
  return [=](std::size_t count) {
    NoRows rows;
    for (std::size_t i = 0; i < count; ++i) {
      runEnsemble(model, {.step = step, .steps = steps}, {.grids = {{"y", 0, 0.1, kMembers}}},
                  rows);
    }
  };
}

void reportLanes(const std::string& what, const Model& model, Method method, std::uint64_t steps) {
  const StepSettings step = stepSettings(method, 8, kTau);
  const auto times = race({stepping(model, step), ensemble(model, step, steps)});
  reportRatio(what + ": one orbit's step over a lane's", times[0],
              times[1] / static_cast<double>(kMembers * steps), atLeast(6));
}

void reportThreads(const std::string& what, const Model& model, Method method, double tau) {
  // The second thread falls asleep between time slices, and may take milliseconds to get its core
  // back.
  constexpr double kRoundSeconds = 0.1;
  const auto times = race({stepping(model, stepSettings(method, 8, tau, 1)),
                           stepping(model, stepSettings(method, 8, tau, 2))},
                          kRoundSeconds);
  reportRatio(what + ": one thread over two", times[0], times[1], atLeast(1.6));
}

}  // namespace

void measureOrbits() {
  const Model model = shippedModel(kHenonHeiles);
  const HenonHeilesState start = henonHeilesStart(model);
  const auto times =
      race({stepping(model, stepSettings(Method::KickMoveKick, 8, kTau)),
            stepping(model, stepSettings(Method::Split, 8, kTau)),
            byHand(portable::henonHeiles, start), byHand(native::henonHeiles, start)});
  reportRatio("Hénon-Heiles: kmk 8 over split 8 by hand, -O3", times[0], times[2], atMost(6));
  reportRatio("Hénon-Heiles: split 8 over split 8 by hand, native", times[1], times[3],
              atMost(2.5));

  for (const auto& [name, tau] : {std::pair(kBeam, kTau), {kPendulum, kTau}, {kSolarSystem, 50}}) {
    const Model other = shippedModel(name);
    const auto steps = race({stepping(other, stepSettings(Method::KickMoveKick, 8, tau)),
                             stepping(other, stepSettings(Method::Split, 8, tau))});
    fmt::print("| {}, tau {}: a step of kmk 8 and of split 8 | {}, {} | | | |\n", name, tau,
               duration(steps[0]), duration(steps[1]));
  }

  for (const char* name : {kHenonHeiles, kBeam}) {
    const Work resident = stepping(shippedModel(name), stepSettings(Method::Split, 8, kTau));
    vm::useResidentCode(false);
    const Work plain = stepping(shippedModel(name), stepSettings(Method::Split, 8, kTau));
    vm::useResidentCode(true);
    const auto steps = race({plain, resident});
    reportRatio(fmt::format("{}, split 8: without resident code over with it", name), steps[0],
                steps[1], atLeast(1.3));
  }
}

void measureEnsembles() {
  constexpr std::uint64_t kSteps = 1000;
  const Model model = shippedModel(kHenonHeiles);
  const auto times = race({byHand(native::henonHeiles, henonHeilesStart(model)),
                           ensemble(model, stepSettings(Method::Split, 8, kTau, 1), kSteps),
                           ensemble(model, stepSettings(Method::Split, 8, kTau, 2), kSteps)});
  reportRatio("Hénon-Heiles, split 8: a step by hand, native, over a lane's", times[0],
              times[1] / (kMembers * kSteps), atLeast(3));
  reportRatio("The same 4,096 orbits: one thread over two", times[1], times[2], atLeast(1.7));
  reportLanes("Hénon-Heiles, kmk 8", model, Method::KickMoveKick, kSteps);
  const Model pendulum = shippedModel(kPendulum);
  reportLanes("Pendulum, kmk 8", pendulum, Method::KickMoveKick, kSteps / 5);
  reportLanes("Pendulum, split 8", pendulum, Method::Split, kSteps / 5);
}

void measureLoops() {
  const auto split = [](double tau) { return stepSettings(Method::Split, 8, tau); };
  const Model lattice = shippedModel(kFput, 8, 100'000);
  const Model larger = shippedModel(kFput, 8, 1'000'000);
  const Work loop = [state = startOf(lattice), sites = lattice.dimension(),
                     weights = splittingWeights(kTau)](std::size_t count) mutable {
    for (std::size_t i = 0; i < count; ++i) {
      native::fput(std::span(state).first(sites), std::span(state).last(sites), weights);
    }
  };
  const auto rivals = race({stepping(lattice, split(kTau)), loop});
  reportRatio("FPUT, 10^5 sites, split 8: over a loop by hand", rivals[0], rivals[1], atMost(2));
  for (const auto& [name, method] :
       {std::pair("split 8", Method::Split), {"kmk 8", Method::KickMoveKick}}) {
    const StepSettings step = stepSettings(method, 8, kTau);
    const auto times = race({stepping(larger, step), stepping(lattice, step)});
    reportRatio(fmt::format("FPUT, {}: 10^6 sites over 10^5", name), times[0], times[1],
                atMost(13));
    reportThreads(fmt::format("FPUT, 10^5 sites, {}", name), lattice, method, kTau);
    reportThreads(fmt::format("FPUT, 10^6 sites, {}", name), larger, method, kTau);
  }

  constexpr double kClusterTau = 0.002;
  const Model cluster = shippedModel(kLennardJones, 8, 500);
  const Work hand = [state = startOf(cluster),
                     size = cluster.dimension()](std::size_t count) mutable {
    for (std::size_t i = 0; i < count; ++i) {
      native::lennardJonesForce(std::span(state).first(size), std::span(state).last(size));
    }
  };
  const auto times = race({stepping(cluster, stepSettings(Method::Split, 2, kClusterTau)), hand});
  reportRatio("500 Lennard-Jones particles: a step with one force over a force by hand", times[0],
              times[1], atMost(2));
  reportThreads("The same, split 8", cluster, Method::Split, kClusterTau);
  reportThreads("The same, kmk 8", cluster, Method::KickMoveKick, kClusterTau);
}

}  // namespace homs::bench

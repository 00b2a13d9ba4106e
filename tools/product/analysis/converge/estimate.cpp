// Each scheme is timed for a few milliseconds, at the step that makes up most of its work.
#include "tools/product/analysis/converge/estimate.hpp"

#include <optional>

#include "tools/product/analysis/common/stopwatch.hpp"
#include "tools/product/analysis/common/track.hpp"

namespace homs::analysis {
namespace {

/// The seconds for a unit of time. 0 for a run that fails at once, as it will in the scan.
double secondsPerUnitTime(const Problem& problem, Scheme scheme, const Number& tau,
                          bool withEnergy) {
  constexpr double kProbeSeconds = 0.005;
  try {
    Track track(problem, scheme, tau);
    Integrator& integrator = track.integrator();
    const Stopwatch watch;
    double steps = 0;
    for (int batch = 1; watch.seconds() < kProbeSeconds || steps == 0; batch *= 2) {
      for (int i = 0; withEnergy && i < batch; ++i) {
        integrator.step();
        integrator.energy();
      }
      integrator.step(withEnergy ? 0 : batch);
      steps += batch;
    }
    return watch.seconds() / steps / tau.toDouble();
  } catch (const NumericalError&) {
    return 0;
  }
}

}  // namespace

double estimateSeconds(const Problem& problem, const Schedule& schedule,
                       const std::vector<Scheme>& schemes,
                       const std::map<Method, Recipe>& recipes) {
  double seconds = 0;
  std::optional<Recipe> last;
  for (const Scheme& scheme : schemes) {
    if (const Recipe recipe = recipes.at(scheme.method); last != recipe) {
      last = recipe;
      Problem reference = problem;
      reference.settings.epsilon.reset();
      const Number tau = schedule.fineStep / recipe.substeps;
      seconds += secondsPerUnitTime(reference, recipe.scheme, tau, false);
      reference.settings.precision = widerThan(problem.precision());
      seconds += secondsPerUnitTime(reference, recipe.scheme, tau, false);
    }
    const double finest =
        secondsPerUnitTime(problem, scheme, schedule.taus.back(), problem.conservesEnergy());
    for (const Number& tau : schedule.taus) {
      seconds += finest * (schedule.taus.back() / tau).toDouble();
    }
  }
  return seconds * schedule.elapsed.back().toDouble();
}

}  // namespace homs::analysis

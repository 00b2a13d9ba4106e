#include "vm/periodic/request.hpp"

#include <fmt/format.h>

#include <limits>
#include <memory>

#include "homs/error.hpp"
#include "vm/periodic/search/corrector.hpp"
#include "vm/run/setup/stepping.hpp"
#include "vm/system/memory_budget.hpp"

namespace homs::vm {
namespace {

void checkMemoryOfSearch(std::size_t stateSize) {
  // The Jacobian, its free columns, and those again above the damping; then the segments' maps.
  const auto segments = static_cast<double>(fewestSegments(stateSize));
  const auto size = static_cast<double>(stateSize);
  const double bytes =
      segments * size * size * (6 * segments * sizeof(double) + 6 * sizeof(Number));
  MemoryBudget::require(bytes,
                        fmt::format("a periodic orbit of {} coordinates and momenta", stateSize));
}

}  // namespace

PeriodicRequest::PeriodicRequest(const Model& model, const PeriodicSettings& settings)
    : problem{model, settings.start, {}, settings.threads},
      guess{.stateSize = model.stateSize()},
      fixed(kStart + guess.stateSize) {
  const bytecode::Program& program = model.program();
  const Precision precision = settings.precision;
  checkMemoryOfSearch(guess.stateSize);
  StartResolver resolver(model, precision, settings.start);
  if (resolver.random()) {
    throw InputError("the model has no initial values; give a guess of the start with `state`");
  }
  if (!resolver.warning().empty()) {
    warnings.push_back(resolver.warning());
  }
  if (program.piecewise) {
    warnings.emplace_back(kPiecewiseWarning);
  }
  Orbit start;
  resolver.resolve({}, start);
  guess.values = {finiteInput(settings.period, precision, "`period`"), 0, 0};
  guess.scales.resize(kStart);
  guess.setNodes({&start.state, 1});
  if (guess.values[kPeriod] <= 0.0) {
    throw InputError("`period` must be positive");
  }

  resolver.finish(start);
  const State observed =
      Evaluator(model, precision).evaluate(program.unit(bytecode::kObserve), start);
  guess.values[kEnergy] = finiteInput(settings.energy.value_or(observed.front()), precision,
                                      settings.energy ? "`energy`" : "the energy of the guess");

  fixed[kPeriod] = problem.driven();
  fixed[kEnergy] = settings.energy.has_value();
  fixed[kParameter] = true;
  NameList names = NameList::ofState(program);
  names.append({{"period"}});
  for (const std::string& name : settings.fix) {
    if (name == "energy") {
      fixed[kEnergy] = true;
      continue;
    }
    const NamedRange range = names.get(name, "a start value or the period, as `fix` needs");
    for (std::size_t i = range.first; i < range.first + range.count; ++i) {
      fixed[i < guess.stateSize ? kStart + i : kPeriod] = true;
    }
  }
  if (settings.family) {
    resolveFamily(*settings.family, start.parameters);
  }
}

void PeriodicRequest::resolveFamily(const Family& family, const std::vector<Number>& parameters) {
  const bytecode::Program& program = problem.model.program();
  NameList names = NameList::ofState(program);
  names.append(program.parameters);
  names.append({{"period"}, {"energy"}});
  const std::size_t position = names.element(
      family.name, "a start value, a parameter, the period or the energy, as `family` needs");
  if (position < guess.stateSize) {
    moved = kStart + position;
  } else if (position < guess.stateSize + parameters.size()) {
    moved = kParameter;
    problem.parameter = position - guess.stateSize;
    guess.values[kParameter] = parameters[*problem.parameter];
  } else {
    moved = position + 1 == names.size() ? kEnergy : kPeriod;
  }
  fixed[*moved] = true;
  const Number to =
      finiteInput(family.to, guess.values[kPeriod].precision(), "the end of `family`");
  if (family.count < 2 && to != guess.values[*moved]) {
    throw InputError("`family` needs a count of at least 2, as it includes the first orbit");
  }
  if (moved == kPeriod && to <= 0.0) {
    throw InputError("`family` must end at a positive period");
  }
  if (moved == kParameter) {
    const double span = abs(to - guess.values[kParameter]).toDouble();
    guess.scales[kParameter] = span > 0 ? span : 1;
    followInitial(to);
  }
}

void PeriodicRequest::followInitial(const Number& to) {
  const Precision precision = to.precision();
  const auto resolver = std::make_shared<StartResolver>(
      problem.model, precision, problem.start,
      std::vector<VariedElement>{{true, problem.parameter.value_or(0)}});
  const auto startAt = [resolver, precision](const Number& parameter) {
    Orbit orbit;
    try {
      resolver->resolve(std::array{parameter.to(precision)}, orbit);
    } catch (const InputError&) {
      orbit.state.clear();  // No segment can begin there either.
    }
    return orbit.state;
  };
  const State other = startAt(guess.values[kParameter] + (to - guess.values[kParameter]) * 0.0137);
  std::vector<std::size_t> followers;
  for (std::size_t i = 0; i < other.size(); ++i) {
    if (other[i] != guess.node(0)[i] && fixed[kStart + i]) {
      followers.push_back(i);
    } else if (other[i] != guess.node(0)[i]) {
      movesFreeStart = true;
    }
  }
  if (followers.empty()) {
    return;
  }
  problem.placeStart = [startAt, followers](Cycle& cycle) {
    const State state = startAt(cycle.values[kParameter]);
    for (const std::size_t i : followers) {
      cycle.values[kStart + i] =
          state.empty() ? std::numeric_limits<double>::quiet_NaN() : state[i];
    }
  };
}

std::vector<Column> PeriodicRequest::columns() const {
  using Role = Column::Role;
  const bytecode::Program& program = problem.model.program();
  const NameList quantities = NameList::ofQuantities(program);
  const NameList parameters(program.parameters);
  const std::string parameter = problem.parameter ? parameters.nameAt(*problem.parameter) : "";
  // A name of the model's own keeps its meaning.
  const auto spell = [&](const std::string& name) {
    return quantities.find(name) || name == parameter ? "orbit_" + name : name;
  };
  std::vector<Column> columns = {{spell("period"), Role::Time}};
  if (problem.parameter) {
    columns.push_back({parameter, Role::Varied});
  }
  for (std::size_t i = 0; i < quantities.size(); ++i) {
    columns.push_back({quantities.nameAt(i), 2 * i < guess.stateSize ? Role::Coordinate
                                             : i < guess.stateSize   ? Role::Momentum
                                             : i == guess.stateSize  ? Role::Energy
                                                                     : Role::Observable});
  }
  columns.push_back({spell("residual")});
  columns.push_back({spell("stability")});
  for (const std::string& part : {spell("multiplier_re"), spell("multiplier_im")}) {
    for (std::size_t k = 0; k < guess.stateSize; ++k) {
      columns.push_back({fmt::format("{}[{}]", part, k)});
    }
  }
  return columns;
}

}  // namespace homs::vm

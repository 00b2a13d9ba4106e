// Applies assignments, then defaults, the mass matrix check and `initial`, in that order.
#include "vm/run/setup/start.hpp"

#include <algorithm>
#include <random>

#include <fmt/format.h>

#include "homs/error.hpp"
#include "vm/run/setup/stepping.hpp"

namespace homs::vm {
namespace {

/// A table with one row or one column serves as a list.
bool shapesAgree(std::vector<std::uint64_t> a, std::vector<std::uint64_t> b) {
  std::erase(a, 1);
  std::erase(b, 1);
  return a == b;
}

void checkAssignedShape(const Assignment& assignment, const NamedRange& target) {
  const std::size_t count = assignment.values.size();
  const bool shaped = !assignment.shape.empty();
  if (shaped ? count == target.count && shapesAgree(assignment.shape, target.shape)
             : count == target.count || count == 1) {
    return;
  }
  throw InputError(fmt::format(
      "'{}' {}, but the values given for it have the shape {}", assignment.name,
      target.shape.empty() ? "is a single number" : "has the shape " + shapeText(target.shape),
      shapeText(shaped ? assignment.shape : std::vector<std::uint64_t>{count})));
}

/// Sets the values that the assignments name, and returns which those are.
std::vector<bool> applyAssignments(const std::vector<Assignment>& assignments,
                                   const NameList& names, const std::string& kind,
                                   Precision precision, std::vector<Number>& values) {
  values.assign(names.size(), Number(0, precision));
  std::vector<bool> given(names.size());
  for (const Assignment& assignment : assignments) {
    const NamedRange target = names.get(assignment.name, kind);
    checkAssignedShape(assignment, target);
    const std::string what = "a value given for '" + assignment.name + "'";
    for (std::size_t i = 0; i < target.count; ++i) {
      const Number& value = assignment.values[assignment.values.size() == 1 ? 0 : i];
      values[target.first + i] = finiteInput(value, precision, what);
      given[target.first + i] = true;
    }
  }
  return given;
}

}  // namespace

// Millionths between -1/2 and 1/2: they print exactly, and are the same in every precision. The
// standard fixes this generator's output, but not that of its distributions.
void drawRandomState(std::uint64_t seed, Precision precision, std::vector<Number>& state) {
  constexpr std::int64_t kMillion = 1'000'000;
  std::mt19937_64 generator(seed);
  const Number million = Number::fromInteger(kMillion, precision);
  for (Number& value : state) {
    const auto draw = static_cast<std::int64_t>(generator() % (kMillion + 1));
    value = Number::fromInteger(draw - kMillion / 2, precision) / million;
  }
}

StartResolver::StartResolver(Model model, Precision precision, const Start& start,
                             std::vector<VariedElement> varied)
    : model_(std::move(model)),
      precision_(precision),
      evaluator_(model_, precision),
      parameterNames_(model_.program().parameters),
      stateNames_(NameList::ofState(model_.program())),
      varied_(std::move(varied)),
      converter_(model_, precision) {
  shared_.startTime = finiteInput(start.time, precision, "`t0`");
  parameterGiven_ = applyAssignments(start.parameters, parameterNames_, "a parameter", precision,
                                     shared_.parameters);
  stateGiven_ = applyAssignments(start.state, stateNames_, "a coordinate or momentum", precision,
                                 shared_.state);
  random_ = model_.program().find(bytecode::kInitial) == nullptr && start.state.empty();
  for (const VariedElement& element : varied_) {
    (element.parameter ? parameterGiven_ : stateGiven_)[element.position] = true;
    parametersVary_ = parametersVary_ || element.parameter;
    random_ = random_ && element.parameter;
  }
  if (random_) {
    drawRandomState(start.seed, precision, shared_.state);
  }
  findDefaults();
  if (!parametersVary_) {
    applyDefaults(shared_);
    checkMasses(shared_);
  }
  findStaleValue(parametersVary_ ? std::vector<Number>() : applyInitial(shared_));
  evaluator_.clear();
}

void StartResolver::findStaleValue(const std::vector<Number>& initial) {
  const bytecode::Program& program = model_.program();
  if (program.initialUses.empty() || program.find(bytecode::kInitial) == nullptr) {
    return;
  }
  std::vector<std::size_t> firsts = {0};
  for (const bytecode::Variable& variable : stateVariables(program)) {
    for (std::size_t chunk = 0; chunk < variable.chunks(); ++chunk) {
      firsts.push_back(firsts.back() + variable.size() / variable.chunks());
    }
  }
  const auto findIn = [&](std::uint64_t chunk, const auto& holds) -> std::optional<std::string> {
    for (std::size_t i = firsts.at(chunk); i < firsts.at(chunk + 1); ++i) {
      if (holds(i)) {
        return stateNames_.nameAt(i);
      }
    }
    return std::nullopt;
  };
  const auto isChanged = [&](std::size_t i) {
    return stateGiven_[i] && (parametersVary_ || shared_.state[i] != initial[i] ||
                              std::ranges::count(varied_, VariedElement{false, i}) > 0);
  };
  for (const auto& [user, used] : program.initialUses) {
    const auto changed = findIn(used, isChanged);
    const auto stale =
        changed ? findIn(user, [&](std::size_t i) { return !stateGiven_[i]; }) : std::nullopt;
    if (changed && stale) {
      warning_ = fmt::format(
          "the initial value of '{0}' still follows from the model's own '{1}', not from the one "
          "given; give '{0}' too, or make the model take both from a parameter",
          *stale, *changed);
      return;
    }
  }
}

void StartResolver::resolve(std::span<const Number> values, Orbit& orbit) {
  orbit = shared_;
  for (std::size_t i = 0; i < varied_.size(); ++i) {
    (varied_[i].parameter ? orbit.parameters : orbit.state)[varied_[i].position] = values[i];
  }
  if (parametersVary_) {
    applyDefaults(orbit);
    checkMasses(orbit);
    applyInitial(orbit);
  }
}

void StartResolver::differentiateBy(const Derivatives& derivatives) {
  if (!derivatives.by().empty()) {
    derivatives_.emplace(model_, precision_, derivatives, parameterGiven_, stateGiven_);
  }
}

void StartResolver::finish(Orbit& orbit) {
  if (!converter_.isRegular(orbit, orbit.startTime)) {
    throw InputError(
        "the mass matrix is singular at the start; choose another `state`, or other `params`");
  }
  converter_.toMomenta(orbit, orbit.startTime);
}

void StartResolver::findDefaults() {
  const bytecode::Program& program = model_.program();
  std::size_t first = 0;
  for (std::size_t k = 0; k < program.parameters.size(); ++k) {
    const std::size_t end = first + program.parameters[k].size();
    std::size_t missing = first;
    while (missing < end && parameterGiven_[missing]) {
      ++missing;
    }
    if (missing < end) {
      const std::optional<bytecode::Unit>& evaluation = program.defaults[k];
      if (!evaluation) {
        throw InputError(
            fmt::format("the parameter '{0}' has no default; give it a value with `params`",
                        parameterNames_.nameAt(missing)));
      }
      defaults_.emplace_back(&*evaluation, first);
    }
    first = end;
  }
}

void StartResolver::applyDefaults(Orbit& orbit) {
  for (const auto& [unit, first] : defaults_) {
    const std::vector<Number> results = evaluator_.evaluate(*unit, orbit);
    for (std::size_t i = 0; i < results.size(); ++i) {
      const std::size_t position = first + i;
      if (parameterGiven_[position]) {
        continue;
      }
      if (!results[i].isFinite()) {
        throw InputError("the default of the parameter '" + parameterNames_.nameAt(position) +
                         "' is not a finite number; check the parameters that it uses");
      }
      orbit.parameters[position] = results[i];
    }
  }
}

void StartResolver::checkMasses(const Orbit& orbit) {
  const bytecode::Unit* pivots = model_.program().find(bytecode::kMassPivots);
  const auto positive = [](const Number& pivot) { return pivot.isFinite() && pivot > 0.0; };
  if (pivots != nullptr && !std::ranges::all_of(evaluator_.evaluate(*pivots, orbit), positive)) {
    throw InputError(
        "with these parameters the mass matrix is not positive definite; check that each mass is "
        "positive");
  }
}

std::vector<Number> StartResolver::applyInitial(Orbit& orbit) {
  const bytecode::Unit* initial = model_.program().find(bytecode::kInitial);
  std::vector<Number> results =
      initial != nullptr ? evaluator_.evaluate(*initial, orbit) : std::vector<Number>();
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (stateGiven_[i]) {
      continue;
    }
    if (!results[i].isFinite()) {
      throw InputError("the model's initial value of '" + stateNames_.nameAt(i) +
                       "' is not a finite number; check the parameters, or give it with `state`");
    }
    orbit.state[i] = std::move(results[i]);
  }
  return results;
}

}  // namespace homs::vm

#include "vm/run/setup/derivatives.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "homs/error.hpp"
#include "vm/engine/link/executable.hpp"
#include "vm/engine/link/routine.hpp"
#include "vm/engine/machine/machine.hpp"
#include "vm/engine/nominal_cost.hpp"
#include "vm/engine/orbit/evaluator.hpp"
#include "vm/system/memory_budget.hpp"

namespace homs::vm {
namespace {

/// `named` has a flag for each element of the parameters.
std::vector<bool> findMovedParameters(const Model& model, std::vector<bool>::const_iterator named) {
  const bytecode::Program& program = model.program();
  std::vector<bool> moved;
  for (const bytecode::Variable& parameter : program.parameters) {
    const auto size = static_cast<std::ptrdiff_t>(parameter.size() / parameter.chunks());
    for (std::size_t chunk = 0; chunk < parameter.chunks(); ++chunk, named += size) {
      moved.push_back(std::count(named, named + size, true) > 0);
    }
  }
  auto chunk = moved.begin();
  for (std::size_t k = 0; k < program.parameters.size(); ++k) {
    const std::optional<bytecode::Unit>& evaluation = program.defaults[k];
    if (evaluation && std::find(moved.begin(), chunk, true) != chunk) {
      Evaluator evaluator(model, {}, moved);
      const std::vector<bool>& own = evaluator.moved(*evaluation);
      std::transform(own.begin(), own.end(), chunk, chunk, std::logical_or());
    }
    chunk += static_cast<std::ptrdiff_t>(program.parameters[k].chunks());
  }
  return moved;
}

/// A low estimate, with the code for the tangents, their values in the engine, and their copies
/// outside it.
double bytesOfTangents(const Model& model, const EngineSettings& engine) {
  constexpr double kInstructionsPerTangent = 3;
  constexpr double kFieldsPerTangent = 3;
  constexpr double kCopiesOutside = 6;
  const TangentSettings& tangents = engine.tangents;
  const UnitWork work = UnitWork::ofStep(model, engine);
  const StepCost cost = costOfStep(model, engine);
  const double copies = cost.onLanes ? 1 : cost.stages;
  const auto size = static_cast<double>(model.stateSize());
  const auto element = static_cast<double>(bytesPerElement(engine.precision));
  const double parameters = tangents.movesParameters()
                                ? static_cast<double>(elementCount(model.program().parameters))
                                : 0;
  const double each =
      copies * kInstructionsPerTangent * work.instructions * sizeof(Operation) +
      (cost.stages * kFieldsPerTangent * size + work.elements + parameters) * element +
      kCopiesOutside * (size + parameters) * (sizeof(Number) + element);
  const double pairs =
      static_cast<double>(tangents.exponents) * static_cast<double>(tangents.exponents) / 2;
  return static_cast<double>(tangents.count()) * each +
         pairs * kInstructionsPerTangent * (model.looped() ? 2 : size) * sizeof(Operation);
}

}  // namespace

Derivatives::Derivatives(const Model& model, const std::vector<std::string>& names)
    : stateSize_(model.stateSize()), names_(NameList::ofState(model.program())) {
  names_.append(model.program().parameters);
  std::vector<bool> named(names.empty() ? 0 : names_.size());
  for (const std::string& name : names) {
    const NamedRange range = rangeOf(name);
    for (std::size_t i = range.first; i < range.first + range.count; ++i) {
      if (!named[i]) {
        by_.push_back({i >= stateSize_, i >= stateSize_ ? i - stateSize_ : i});
      }
      named[i] = true;
    }
  }
  if (std::ranges::any_of(by_, &VariedElement::parameter)) {
    movedParameters_ =
        findMovedParameters(model, named.cbegin() + static_cast<std::ptrdiff_t>(stateSize_));
  }
}

NamedRange Derivatives::rangeOf(std::string_view name) const {
  return name == "state" && !names_.find(name)
             ? NamedRange{0, stateSize_}
             : names_.get(name, "a start value or a parameter, as `derivatives` needs");
}

std::string Derivatives::columnName(std::size_t column) const {
  return fmt::format("d{}/d{}", names_.nameAt(column / by_.size()),
                     names_.nameAt(positionOf(by_[column % by_.size()])));
}

std::vector<std::size_t> Derivatives::find(std::string_view name) const {
  const std::size_t slash = name.find("/d");
  if (!name.starts_with('d') || slash == std::string_view::npos) {
    return {};
  }
  const NamedRange of = rangeOf(name.substr(1, slash - 1));
  const NamedRange wanted = rangeOf(name.substr(slash + 2));
  if (of.first >= stateSize_) {
    throw InputError(fmt::format("there is no '{}': only the state has derivatives", name));
  }
  std::vector<std::size_t> found;
  for (std::size_t row = of.first; row < of.first + of.count; ++row) {
    for (std::size_t k = 0; k < by_.size(); ++k) {
      if (positionOf(by_[k]) - wanted.first < wanted.count) {
        found.push_back(row * by_.size() + k);
      }
    }
  }
  if (found.size() < of.count * wanted.count) {
    throw InputError(
        fmt::format("the column '{}' needs `derivatives={}`", name, name.substr(slash + 2)));
  }
  return found;
}

Derivatives requestTangents(const Model& model, const RunSettings& settings,
                            EngineSettings& engine) {
  Derivatives derivatives(model, settings.derivatives);
  const std::size_t size = model.stateSize();
  if (settings.spectrum == 0U || settings.spectrum > size) {
    throw InputError(fmt::format(
        "`spectrum` must be from 1 to {}, the number of the model's coordinates and momenta",
        size));
  }
  engine.tangents = {settings.chaos, settings.spectrum.value_or(0), derivatives.by().size(),
                     derivatives.movedParameters()};
  const std::size_t count = engine.tangents.exponents + engine.tangents.derivatives;
  if (count > 0) {
    MemoryBudget::require(bytesOfTangents(model, engine),
                          fmt::format("a matrix of {} by {} derivatives", size, count),
                          engine.tangents.exponents > engine.tangents.derivatives
                              ? "; ask for a shorter `spectrum`"
                              : "; name fewer values in `derivatives`");
  }
  return derivatives;
}

}  // namespace homs::vm

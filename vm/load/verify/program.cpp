#include "vm/load/verify/program.hpp"

#include <algorithm>
#include <unordered_set>

#include "homs/model.hpp"
#include "vm/io/printable.hpp"
#include "vm/load/verify/require.hpp"
#include "vm/load/verify/unit.hpp"

namespace homs::vm::verify {
namespace {

using Variables = std::vector<bytecode::Variable>;

// Names reach CSV headers and terminals unquoted.
bool isIdentifier(const std::string& name) {
  const auto isDigit = [](char c) { return c >= '0' && c <= '9'; };
  const auto isLetter = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' ||
           static_cast<unsigned char>(c) >= 0x80;
  };
  return !name.empty() && !isDigit(name[0]) && printable(name) == name &&
         std::ranges::all_of(name, [&](char c) { return isLetter(c) || isDigit(c); });
}

void checkDistinctNames(std::initializer_list<const Variables*> lists) {
  std::unordered_set<std::string_view> names = {"t"};
  for (const Variables* variables : lists) {
    for (const bytecode::Variable& variable : *variables) {
      require(names.insert(variable.name).second, "the name {} has two meanings",
              excerpt(variable.name));
    }
  }
}

std::vector<bytecode::DomainId> chunkDomains(const Variables& variables) {
  std::vector<bytecode::DomainId> domains;
  for (const bytecode::Variable& variable : variables) {
    domains.insert(domains.end(), variable.chunks(), variable.domain);
  }
  return domains;
}

/// What the engine takes for granted of a unit with this name.
struct KnownUnit {
  std::string name;
  std::vector<KernelContract> kernels;
  bool takesState = true;
  /// The lists whose chunks each kernel but `setup` gives, one after another. If there is none, the
  /// unit chooses its results.
  std::vector<const Variables*> chunksOf;
};

KnownUnit knownEvaluation(std::string_view name, Inputs reads,
                          std::vector<const Variables*> chunksOf = {}) {
  return {std::string(name),
          {{"setup", static_cast<Inputs>(reads & kTau)}, {"values", reads}},
          (reads & kCoordinates) != 0,
          std::move(chunksOf)};
}

std::vector<KnownUnit> knownUnits(const bytecode::Program& program) {
  constexpr Inputs kAll = kTau | kTime | kCoordinates | kMomenta;
  const Inputs position = program.timeDependent ? kCoordinates | kTime : kCoordinates;
  const Inputs kick = position | kTau;
  const Inputs push = kick | kMomenta;
  std::vector<KnownUnit> units = {
      knownEvaluation(bytecode::kInitial, kTime),
      knownEvaluation(bytecode::kMassPivots, 0),
      knownEvaluation(bytecode::kObserve, kAll),
      knownEvaluation(bytecode::kTerms, kAll),
      knownEvaluation(bytecode::kFlow, position | kMomenta,
                      {&program.coordinates, &program.coordinates}),
      knownEvaluation(bytecode::kToMomenta, position | kMomenta, {&program.coordinates}),
      knownEvaluation(bytecode::kToVelocities, position | kMomenta, {&program.coordinates}),
      knownEvaluation(bytecode::kMassSigns, position),
      {std::string(bytecode::kSplit),
       {{"setup"}, {"force", position}, {"velocity", kMomenta, true}},
       true,
       {&program.coordinates}}};
  for (int order = 2; order <= limits::kMaxOrder; order += 2) {
    units.push_back(
        {bytecode::kickMoveKickUnit(order),
         {{"setup", kTau}, {"kick", kick}, {"push", push, true, 1}, {"move", push, false, 1}},
         true,
         {&program.coordinates}});
  }
  return units;
}

/// Part for part, since the engine's own operations take such lists side by side.
bool haveOneLayout(const Variables& results, const std::vector<const Variables*>& lists) {
  Variables expected;
  for (const Variables* list : lists) {
    expected.insert(expected.end(), list->begin(), list->end());
  }
  return std::ranges::equal(results, expected, [](const auto& a, const auto& b) {
    return a.domain == b.domain && a.size() == b.size();
  });
}

class ProgramCheck {
 public:
  explicit ProgramCheck(const bytecode::Program& program)
      : program_(program), indexing_(program.indexing) {}

  void run() {
    checkDeclarations();
    checkInitialUses();
    within("data", [&] {
      for (const auto& list : program_.data) {
        std::ranges::for_each(list, checkRational);
      }
    });
    checkDefaults();
    checkUnits();
    checkResults();
  }

 private:
  void checkVariables(const Variables& variables, std::uint64_t limit) const {
    std::uint64_t elements = 0;
    std::uint64_t nameBytes = 0;
    for (const bytecode::Variable& variable : variables) {
      require(isIdentifier(variable.name), "{} is not a name", excerpt(variable.name));
      std::uint64_t size = 1;
      for (const std::uint64_t extent : variable.shape) {
        size = std::min(size * extent, limit + 1);
      }
      elements += size;
      require(elements <= limit, "they exceed the limit of {} elements", limit);
      nameBytes += size * (variable.name.size() + 3 * variable.shape.size());
      require(nameBytes <= limits::kNameBytes, "their names exceed the limit of {} bytes",
              limits::kNameBytes);
      require(!variable.looped() || indexing_.sizeOf(variable.domain) == size,
              "{} and its domain differ in size", excerpt(variable.name));
    }
  }

  void checkDeclarations() const {
    within("coordinates", [&] { checkVariables(program_.coordinates, limits::kCoordinates); });
    within("momenta", [&] { checkVariables(program_.momenta, limits::kCoordinates); });
    within("parameters", [&] { checkVariables(program_.parameters, limits::kSumTerms); });
    require(!program_.coordinates.empty(), "there are no coordinates");
    require(chunkDomains(program_.coordinates) == chunkDomains(program_.momenta),
            "the momenta do not match the coordinates");
    checkDistinctNames({&program_.coordinates, &program_.momenta, &program_.parameters});
  }

  void check(const bytecode::Unit& unit, const KnownUnit& known, std::size_t knownParameters) {
    within(known.name, [&] {
      for (const bytecode::Kernel& kernel : unit.kernels) {
        within("results", [&] { checkVariables(kernel.results, limits::kSumTerms); });
        require(kernel.name == "setup" || known.chunksOf.empty() ||
                    haveOneLayout(kernel.results, known.chunksOf),
                "the results of the kernel {} do not match the state", excerpt(kernel.name));
      }
      checkUnit(program_, unit, {known.kernels, known.takesState, knownParameters}, indexing_);
    });
  }

  void checkInitialUses() const {
    std::uint64_t chunks = 0;
    for (const bytecode::Variable& variable : program_.coordinates) {
      chunks += 2 * variable.chunks();
    }
    for (const auto& [user, used] : program_.initialUses) {
      require(std::max(user, used) < chunks, "initial_uses: the state has only {} chunks", chunks);
    }
  }

  void checkDefaults() {
    const std::size_t parameters = program_.parameters.size();
    require(program_.defaults.size() == parameters, "there are {} defaults for {} parameters",
            program_.defaults.size(), parameters);
    for (std::size_t i = 0; i < parameters; ++i) {
      if (const std::optional<bytecode::Unit>& unit = program_.defaults[i]) {
        const std::string name = bytecode::defaultUnit(program_.parameters[i]);
        require(unit->name == name, "the unit {} must be called {}", excerpt(unit->name),
                excerpt(name));
        check(*unit, knownEvaluation(name, 0), i);
        require(elementCount(unit->results()) == program_.parameters[i].size(),
                "the unit {} has the wrong size", excerpt(name));
      }
    }
  }

  void checkUnits() {
    std::vector<KnownUnit> unseen = knownUnits(program_);
    for (const bytecode::Unit& unit : program_.units) {
      const auto known = std::ranges::find(unseen, unit.name, &KnownUnit::name);
      require(known != unseen.end(), "the unit {} is unknown or repeated", excerpt(unit.name));
      check(unit, *known, program_.parameters.size());
      unseen.erase(known);
    }
    const auto has = [&](std::string_view name) { return program_.find(name) != nullptr; };
    require(has(bytecode::kSplit) != has(bytecode::kFlow),
            "it must have just one of the units 'split' and 'flow'");
    require(has(bytecode::kToMomenta) == has(bytecode::kToVelocities),
            "it must have both or neither of the units 'to momenta' and 'to velocities'");
    for (int order = program_.maxOrder() + 2; order <= limits::kMaxOrder; order += 2) {
      require(program_.find(bytecode::kickMoveKickUnit(order)) == nullptr,
              "kick-move-kick has the order {}, but not all below it", order);
    }
  }

  void checkResults() const {
    const Variables& observed = program_.observed();
    require(!observed.empty() && observed[0].name == "energy" && observed[0].shape.empty(),
            "the first result of observe must be the scalar 'energy'");
    checkDistinctNames({&program_.coordinates, &program_.momenta, &program_.parameters, &observed});
    if (const bytecode::Unit* initial = program_.find(bytecode::kInitial)) {
      require(elementCount(initial->results()) == 2 * elementCount(program_.coordinates),
              "the initial state has the wrong size");
    }
    if (const bytecode::Unit* terms = program_.find(bytecode::kTerms)) {
      checkDistinctNames({&terms->results()});
      for (const bytecode::Variable& term : terms->results()) {
        require(term.shape.empty(), "the term {} must be a scalar", excerpt(term.name));
      }
    }
  }

  const bytecode::Program& program_;
  IndexingCheck indexing_;
};

}  // namespace
}  // namespace homs::vm::verify

void homs::vm::verifyProgram(const bytecode::Program& program) {
  verify::ProgramCheck(program).run();
}

#include "tools/product/common/states_header.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "compiler/text/unicode.hpp"
#include "homs/error.hpp"
#include "homs/table.hpp"
#include "vm/state/names.hpp"

namespace homs::common {
namespace {

/// Without letter case and underscores, so that `VX` is `v_x`.
std::string looseSpelling(std::string_view name) {
  std::string letters = compiler::text::lowerCase(name);
  std::erase(letters, '_');
  return letters;
}

/// Finds names that are spelt exactly, or else loosely if only one fits.
class HeaderMatcher {
 public:
  HeaderMatcher(const bytecode::Program& program, const std::vector<std::string>& header)
      : inputs_(vm::NameList::ofState(program)) {
    inputs_.append(program.parameters);
    for (const auto* list :
         {&program.coordinates, &program.momenta, &program.parameters, &program.observed()}) {
      for (const bytecode::Variable& variable : *list) {
        spellings_[looseSpelling(variable.name)].insert(variable.name);
      }
    }
    for (const char* name : {"member", "t", "status", "lyapunov", "megno", "sali"}) {
      spellings_[name].insert(name);
    }
    passOver({"id", "index", "idx", "no", "no.", "number", "row", "name", "label", "element"});
    if (header.front().starts_with("JD")) {  // From JPL Horizons.
      passOver({"jdtdb", "jdut", "jdct", "delta-t", "lt", "rg", "rr"});
    }
  }

  /// The element that a heading sets; nothing for a result such as `energy`.
  std::optional<std::string> match(const std::string& heading) const {
    const std::size_t bracket = std::min(heading.find('['), heading.size());
    std::string name = heading.substr(0, bracket);
    const auto found = spellings_.find(looseSpelling(name));
    if (found != spellings_.end() && !found->second.contains(name)) {
      name = closest(name, found->second);
    }
    if (found != spellings_.end() && !inputs_.find(name)) {
      return std::nullopt;
    }
    return inputs_.nameAt(
        inputs_.element(name + heading.substr(bracket), "a coordinate, momentum or parameter"));
  }

  bool knows(const std::string& heading) const {
    return spellings_.contains(looseSpelling(heading.substr(0, heading.find('['))));
  }

 private:
  /// Unless the model has such a name.
  void passOver(std::initializer_list<std::string> names) {
    for (const std::string& name : names) {
      spellings_.try_emplace(name, std::set{name});
    }
  }

  static std::string closest(const std::string& name, const std::set<std::string>& candidates) {
    std::set<std::string> alike = candidates;
    std::erase_if(alike, [&](const std::string& candidate) {
      return compiler::text::lowerCase(candidate) != compiler::text::lowerCase(name);
    });
    const std::set<std::string>& best = alike.empty() ? candidates : alike;
    if (best.size() > 1) {
      throw InputError(fmt::format("the column '{}' is ambiguous: it could be {}", name,
                                   fmt::join(best, " or ")));
    }
    return *best.begin();
  }

  vm::NameList inputs_;
  std::map<std::string, std::set<std::string>> spellings_;
};

}  // namespace

std::vector<StatesColumn> matchHeader(const std::vector<std::string>& header, const Model& model,
                                      const std::function<bool(std::size_t)>& holdsText) {
  constexpr std::string_view kStart = "start_";
  const HeaderMatcher matcher(model.program(), header);
  std::vector<StatesColumn> columns;
  std::vector<StatesColumn> starts;
  std::set<std::string> names;
  for (std::size_t place = 0; place < header.size(); ++place) {
    const std::string heading = Table::withoutUnit(header[place]);
    // Names and remarks are harmless. Numbers under an unknown heading are probably a mistake.
    if (!matcher.knows(heading) && holdsText(place)) {
      continue;
    }
    const bool start =
        compiler::text::lowerCase(heading).starts_with(kStart) && !matcher.knows(heading);
    if (const auto name = matcher.match(heading.substr(start ? kStart.size() : 0))) {
      (start ? starts : columns).push_back({place, *name});
      if (!start && !names.insert(*name).second) {
        throw InputError("'" + *name + "' has two columns");
      }
    }
  }
  // Where an ensemble wrote both, the state at the end is taken, not the one at the start.
  for (const StatesColumn& start : starts) {
    if (names.insert(start.name).second) {
      columns.push_back(start);
    }
  }
  if (columns.empty()) {
    throw InputError("no column names a coordinate, momentum or parameter");
  }
  return columns;
}

}  // namespace homs::common

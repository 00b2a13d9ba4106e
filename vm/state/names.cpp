// Parses names with indices, and explains the ones that the model does not have.
#include "vm/state/names.hpp"

#include <algorithm>
#include <charconv>

#include "homs/detail/spelling.hpp"
#include "homs/error.hpp"
#include "homs/model.hpp"

namespace homs::vm {
namespace {

std::string_view nameBeforeIndices(std::string_view name) {
  return name.substr(0, name.find('['));
}

/// Takes `[3]` off the front of `text`.
std::optional<std::uint64_t> takeBracketedIndex(std::string_view& text) {
  const std::size_t close = text.find(']');
  if (!text.starts_with('[') || close == std::string_view::npos) {
    return std::nullopt;
  }
  std::string digits(text.substr(1, close - 1));
  std::erase(digits, ' ');
  text.remove_prefix(close + 1);
  std::uint64_t index = 0;
  const char* const end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, index);
  return error == std::errc() && stop == end ? std::optional(index) : std::nullopt;
}

}  // namespace

NameList NameList::ofState(const bytecode::Program& program) {
  return NameList(stateVariables(program));
}

NameList NameList::ofQuantities(const bytecode::Program& program) {
  NameList names = ofState(program);
  names.append(program.observed());
  return names;
}

void NameList::append(const std::vector<bytecode::Variable>& variables) {
  for (const bytecode::Variable& variable : variables) {
    byName_.emplace(variable.name, variables_.size());
    variables_.push_back(variable);
    firsts_.push_back(size_);
    size_ += variable.size();
  }
}

std::optional<NamedRange> NameList::find(std::string_view name) const {
  const auto found = byName_.find(std::string(nameBeforeIndices(name)));
  if (found == byName_.end()) {
    return std::nullopt;
  }
  const bytecode::Variable& variable = variables_[found->second];
  NamedRange range{firsts_[found->second], variable.size(), variable.shape};
  for (std::string_view indices = name.substr(variable.name.size()); !indices.empty();) {
    const std::optional<std::uint64_t> index = takeBracketedIndex(indices);
    if (!index || range.shape.empty() || *index >= range.shape.front()) {
      throw InputError("there is no '" + std::string(name) + "': " +
                       (variable.shape.empty()
                            ? variable.name + " is not an array"
                            : "the elements run from " + elementName(variable, 0) + " to " +
                                  elementName(variable, variable.size() - 1)));
    }
    range.count /= range.shape.front();
    range.first += *index * range.count;
    range.shape.erase(range.shape.begin());
  }
  return range;
}

NamedRange NameList::get(std::string_view name, const std::string& kind) const {
  if (std::optional<NamedRange> range = find(name)) {
    return std::move(*range);
  }
  constexpr std::size_t kListed = 12;
  std::vector<std::string> known;
  std::string list;
  for (const bytecode::Variable& variable : variables_) {
    known.push_back(variable.name);
    if (known.size() <= kListed) {
      list += (list.empty() ? "" : ", ") + variable.name + shapeText(variable.shape);
    }
  }
  std::string hint = detail::suggestion(nameBeforeIndices(name), known);
  if (hint.empty()) {
    hint = known.empty() ? "; the model has none"
                         : "; there are " + list + (known.size() > kListed ? ", ..." : "");
  }
  throw InputError("'" + std::string(name) + "' is not " + kind + hint);
}

std::size_t NameList::element(std::string_view name, const std::string& kind) const {
  const NamedRange range = get(name, kind);
  if (range.count != 1) {
    throw InputError("'" + std::string(name) + "' is an array; name one element, such as " +
                     nameAt(range.first));
  }
  return range.first;
}

std::string NameList::nameAt(std::size_t position) const {
  const auto after = std::upper_bound(firsts_.begin(), firsts_.end(), position);
  const auto index = static_cast<std::size_t>(after - firsts_.begin()) - 1;
  return elementName(variables_[index], position - firsts_[index]);
}

std::string shapeText(const std::vector<std::uint64_t>& shape) {
  std::string text;
  for (const std::uint64_t extent : shape) {
    text.append("[").append(std::to_string(extent)).append("]");
  }
  return text;
}

}  // namespace homs::vm

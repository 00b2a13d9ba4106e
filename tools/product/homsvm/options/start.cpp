// Assignments of numbers, of lists and of arrays from files.
#include "tools/product/homsvm/options/start.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <span>

#include "homs/error.hpp"
#include "homs/limits.hpp"
#include "homs/table.hpp"
#include "tools/product/homsvm/options/values.hpp"
#include "tools/product/homsvm/output/console.hpp"
#include "vm/run/setup/start.hpp"

namespace homs::cli {
namespace {

/// What follows `opening`, if the text has that form with one closing bracket at its end.
std::optional<std::string_view> insideBrackets(std::string_view text, std::string_view opening,
                                               char closing) {
  if (!text.starts_with(opening) || !text.ends_with(closing)) {
    return std::nullopt;
  }
  return text.substr(opening.size(), text.size() - opening.size() - 1);
}

/// The shell may have removed the quotes already.
std::string unquoted(const std::string& text) {
  const bool quoted = text.size() >= 2 && (text.front() == '"' || text.front() == '\'') &&
                      text.back() == text.front();
  return quoted ? text.substr(1, text.size() - 2) : text;
}

/// Digits are a column's number, unless a column has that name, as those of pandas may.
Table::Column columnNamedBy(const std::string& word, const Table& table) {
  std::size_t number = 0;
  const char* end = word.data() + word.size();
  const auto read = std::from_chars(word.data(), end, number);
  if (read.ec == std::errc() && read.ptr == end && !table.findColumns({word}).front()) {
    return number;
  }
  return unquoted(word);
}

class AssignmentReader {
 public:
  AssignmentReader(std::string option, Precision precision, Files& files)
      : option_(std::move(option)), precision_(precision), files_(files) {}

  std::vector<Assignment> readAll(const Arguments& arguments) {
    std::vector<Assignment> assignments;
    for (const std::string& item : readList(arguments, option_)) {
      assignments.push_back(read(item));
    }
    return assignments;
  }

 private:
  Assignment read(const std::string& item) {
    const auto [name, text] = common::splitAtEquals(
        item, option_, "NAME=VALUE, NAME=[A,B,...] or NAME=@FILE, joined by commas");
    Assignment assignment{name};
    origin_ = option_ + " " + name;
    if (text.starts_with('@') && text.size() > 1) {
      load(unquoted(text.substr(1)), {}, assignment);
    } else if (const auto inside = insideBrackets(text, "load(", ')')) {
      const std::vector<std::string> words = splitList(*inside);
      if (words.front().empty()) {
        throw InputError(option_ + R"(: write load("FILE") or load("FILE", "COLUMN", ...))");
      }
      load(unquoted(words.front()), std::span(words).subspan(1), assignment);
    } else {
      assignment.shape = readNested(text, 0, assignment.values);
    }
    return assignment;
  }

  /// Appends the numbers of a nested list, and returns its shape.
  std::vector<std::uint64_t> readNested(std::string_view text, std::size_t depth,
                                        std::vector<Number>& values) {
    const std::optional<std::string_view> inside = insideBrackets(text, "[", ']');
    if (!inside) {
      values.push_back(parseNumber(text, origin_, precision_));
      return {};
    }
    if (depth == limits::kNesting) {
      throw InputError(option_ + ": a list is nested beyond the limit of 256 levels");
    }
    std::vector<std::string> items = splitList(*inside);
    if (items.size() > 1 && items.back().empty()) {
      items.pop_back();
    }
    std::vector<std::uint64_t> shape = readNested(items.front(), depth + 1, values);
    for (std::size_t i = 1; i < items.size(); ++i) {
      if (readNested(items[i], depth + 1, values) != shape) {
        throw InputError(fmt::format("{}: the items {} and {} of a list differ in shape", option_,
                                     items.front(), items[i]));
      }
    }
    shape.insert(shape.begin(), items.size());
    return shape;
  }

  void load(const std::string& path, std::span<const std::string> words, Assignment& assignment) {
    files_.addInput(path);
    const Table file = Table::load(path);
    for (const std::string& warning : file.warnings()) {
      printWarning(warning);
    }
    std::vector<Table::Column> columns;
    for (const std::string& word : words) {
      columns.push_back(columnNamedBy(word, file));
    }
    const Table table = file.select(columns);
    assignment.shape = table.shape();
    assignment.values.reserve(table.size());
    for (std::size_t position = 0; position < table.size(); ++position) {
      assignment.values.push_back(Number::parse(table.cell(position), precision_));
    }
  }

  std::string option_;
  /// Names the assignment that is being read, in messages.
  std::string origin_;
  Precision precision_;
  Files& files_;
};

}  // namespace

std::vector<Assignment> readAssignments(const Arguments& arguments, const std::string& option,
                                        Precision precision, Files& files) {
  return AssignmentReader(option, precision, files).readAll(arguments);
}

void reportRandomStart(const Model& model, std::uint64_t seed) {
  constexpr std::size_t kShown = 24;
  const vm::NameList names = vm::NameList::ofState(model.program());
  std::vector<Number> state(std::min(names.size(), kShown));
  vm::drawRandomState(seed, Precision(), state);
  std::vector<std::string> items;
  items.reserve(state.size());
  for (const Number& value : state) {
    items.push_back(names.nameAt(items.size()) + "=" + value.toString());
  }
  printMessage(fmt::format("homsvm: the model has no `initial`; random state from --seed {}: {}{}",
                           seed, fmt::join(items, ","), names.size() > kShown ? ",..." : ""));
}

}  // namespace homs::cli

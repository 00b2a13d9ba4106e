// The public face of the table readers.
#include "homs/table.hpp"

#include <fmt/format.h>

#include <stdexcept>
#include <unordered_map>
#include <utility>

#include "compiler/tables/cells.hpp"
#include "compiler/text/unicode.hpp"
#include "homs/detail/read_file.hpp"
#include "homs/error.hpp"
#include "homs/limits.hpp"

namespace homs {

Table::Table(std::string bytes, const std::string& origin)
    : cells_(bytes.starts_with(compiler::tables::kNpyMagic)
                 ? compiler::tables::readNpy(std::move(bytes), origin)
                 : compiler::tables::readText(std::move(bytes), origin)) {}

Table Table::load(const std::filesystem::path& path) {
  return {detail::readFile(path, limits::kTableBytes, "a table"), path.string()};
}

Table Table::fromBytes(std::string_view bytes, const std::string& origin) {
  return {std::string(bytes), origin};
}

const std::vector<std::string>& Table::header() const {
  return cells_->header;
}

const std::vector<std::uint64_t>& Table::shape() const {
  return cells_->shape;
}

std::size_t Table::size() const {
  return cells_->size;
}

std::vector<std::optional<std::size_t>> Table::findColumns(
    const std::vector<std::string>& names) const {
  using compiler::text::lowerCase;
  using compiler::text::quote;
  std::unordered_multimap<std::string, std::size_t> namesByLetters;
  for (std::size_t name = 0; name < names.size(); ++name) {
    namesByLetters.emplace(lowerCase(names[name]), name);
  }
  std::vector<std::optional<std::size_t>> columns(names.size());
  for (std::size_t column = 0; column < header().size(); ++column) {
    const std::string& title = header()[column];
    std::vector<std::size_t> matches;
    for (auto [match, end] = namesByLetters.equal_range(lowerCase(title)); match != end; ++match) {
      if (names[match->second] == title) {
        matches = {match->second};
        break;
      }
      matches.push_back(match->second);
    }
    if (matches.size() > 1) {
      throw InputError(fmt::format(
          "{}: the column {} could be {} or {}; spell it as the model does", cells_->origin,
          quote(title), quote(names[matches[0]]), quote(names[matches[1]])));
    }
    if (matches.empty()) {
      continue;
    }
    if (const auto earlier = std::exchange(columns[matches[0]], column)) {
      throw InputError(fmt::format("{}: the columns {} and {} both give {}; remove one of them",
                                   cells_->origin, quote(header()[*earlier]), quote(title),
                                   quote(names[matches[0]])));
    }
  }
  return columns;
}

std::string Table::cell(std::size_t position) const {
  if (position >= size()) {
    throw std::out_of_range("no such cell in " + cells_->origin);
  }
  return cells_->number(position);
}

std::string Table::place(std::size_t position) const {
  return cells_->place(position % size());
}

}  // namespace homs

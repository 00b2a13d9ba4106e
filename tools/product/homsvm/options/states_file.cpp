#include "tools/product/homsvm/options/states_file.hpp"

#include <algorithm>
#include <memory>
#include <sstream>

#include <fmt/format.h>

#include "compiler/text/unicode.hpp"
#include "homs/error.hpp"
#include "homs/table.hpp"
#include "tools/product/common/states_header.hpp"
#include "tools/product/homsvm/output/console.hpp"
#include "vm/state/names.hpp"

namespace homs::cli {
namespace {

using common::StatesColumn;

bool holdsNoNumbers(const Table& table, std::size_t column) {
  constexpr std::size_t kRowsTried = 20;
  const std::size_t width = table.header().size();
  for (std::size_t i = column; i < std::min(table.size(), kRowsTried * width); i += width) {
    try {
      table.cell(i);
      return false;
    } catch (const InputError&) {
      continue;
    }
  }
  return true;
}

/// A title or comment that lists the state in another order is a header that could not be used.
void refuseContraryRemarks(const Table& table, const vm::NameList& names) {
  for (std::string remark : table.remarks()) {
    const std::string quoted = compiler::text::quote(remark);
    const bool formula = remark.find_first_of("=^*") != std::string::npos;
    std::ranges::replace_if(
        remark, [](char c) { return std::string_view(",;:|()").find(c) != std::string::npos; },
        ' ');
    std::vector<std::size_t> order;
    std::istringstream words(formula ? "" : remark);
    for (std::string word; words >> word;) {
      const auto found = names.find(word.substr(0, word.find('[')));
      if (found && std::ranges::count(order, found->first) == 0) {
        order.push_back(found->first);
      }
    }
    if (!std::ranges::is_sorted(order)) {
      throw InputError(fmt::format(
          "{} seems to give the order of the columns, but does not have one name for each; make "
          "it such a header, or remove it",
          quoted));
    }
  }
}

/// Without a header, a row is a whole state, or a row of `run` as an .npy file holds it.
std::vector<StatesColumn> guessColumns(const Table& table, std::size_t width, bool labelled,
                                       const Model& model) {
  const vm::NameList names = vm::NameList::ofState(model.program());
  refuseContraryRemarks(table, names);
  const bool rowsOfRun =
      !labelled && width == 1 + vm::NameList::ofQuantities(model.program()).size();
  if (width != names.size() && !rowsOfRun) {
    throw InputError(fmt::format(
        "there is no header, and the rows have {} numbers, not the {} of a whole state; add a "
        "first line that names the columns",
        width, names.size()));
  }
  std::vector<StatesColumn> columns;
  for (std::size_t i = 0; i < names.size(); ++i) {
    columns.push_back({rowsOfRun ? i + 1 : i, names.nameAt(i)});
  }
  return columns;
}

}  // namespace

MemberTable readStatesFile(const std::string& path, const Model& model, Precision precision) {
  const Table file = Table::load(path);
  for (const std::string& warning : file.warnings()) {
    printWarning(warning);
  }
  const Table table = file.header().empty() ? file.select({}) : file;
  const std::size_t width =
      table.shape().size() < 2 ? table.size() : table.size() / table.shape()[0];
  std::vector<StatesColumn> columns;
  try {
    columns = table.header().empty()
                  ? guessColumns(table, width, table.size() < file.size(), model)
                  : common::matchHeader(table.header(), model, [&](std::size_t column) {
                      return holdsNoNumbers(table, column);
                    });
  } catch (const InputError& error) {
    throw InputError(path + (table.header().empty() ? ": " : ": in the header line, ") +
                     error.what());
  }
  if (table.header().empty()) {
    printWarning(
        fmt::format("{} has no header; taking its columns as {}the coordinates, then the momenta",
                    path, columns.front().place == 0 ? "" : "t, "));
  }
  MemberTable members{.rows = table.size() / width};
  for (const StatesColumn& column : columns) {
    members.names.push_back(column.name);
  }
  members.cell = [table, columns, width, precision](std::uint64_t row, std::size_t column) {
    return Number::parse(table.cell(row * width + columns[column].place), precision);
  };
  if (precision == Precision()) {
    // As doubles the cells take far less memory than the table's text.
    const auto values = std::make_shared<std::vector<double>>(members.rows * columns.size());
    for (std::size_t i = 0; i < values->size(); ++i) {
      (*values)[i] = members.cell(i / columns.size(), i % columns.size()).toDouble();
    }
    members.cell = [values, count = columns.size()](std::uint64_t row, std::size_t column) {
      return Number((*values)[row * count + column]);
    };
  }
  return members;
}

}  // namespace homs::cli

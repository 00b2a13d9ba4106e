// Reads a table and all its cells.
#include <cstdlib>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <string>

#include "homs/error.hpp"
#include "homs/table.hpp"
#include "tests/fuzz/targets.hpp"

namespace homs::fuzz {
namespace {

void checkCell(const Table& table, std::size_t position) {
  try {
    const std::string cell = table.cell(position);
    char* end = nullptr;
    std::strtod(cell.c_str(), &end);
    if (cell.empty() || *end != '\0' ||
        cell.find_first_not_of("0123456789.e-") != std::string::npos) {
      throw std::logic_error("a cell is not in the promised form: " + cell);
    }
  } catch (const InputError&) {
    // A column that nobody reads may hold anything.
  }
}

}  // namespace

bool tryTable(std::string_view bytes) {
  try {
    const Table table = Table::fromBytes(bytes, "fuzz.csv");
    const auto& shape = table.shape();
    if (table.size() !=
            std::accumulate(shape.begin(), shape.end(), std::uint64_t{1}, std::multiplies()) ||
        (!table.header().empty() && table.header().size() != shape.at(1))) {
      throw std::logic_error("a table's size or header does not match its shape");
    }
    for (std::size_t position = 0; position < table.size(); ++position) {
      checkCell(table, position);
    }
    table.findColumns({"q", "p", "P", "q[0]"});
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace homs::fuzz

// Tries each separator on a sample of lines, then tells titles, the header and rows apart.
#include "compiler/tables/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <span>
#include <utility>

#include "compiler/tables/cell_text.hpp"
#include "compiler/tables/records.hpp"
#include "homs/error.hpp"

namespace homs::compiler::tables {
namespace {

/// In the order that settles a tie.
constexpr std::array kSeparators = {';', '\t', ',', kWhitespace};

bool isNumberCell(std::string_view cell) {
  return decimalText(cell).has_value();
}

std::string_view firstContent(const Record& record) {
  return *std::ranges::find_if(record.cells, [](auto cell) { return !cell.empty(); });
}

bool isAllNames(const Record& record) {
  return std::ranges::all_of(record.cells,
                             [](auto cell) { return cell.empty() || looksLikeName(cell); });
}

bool isAllUnits(const Record& record) {
  return std::ranges::all_of(record.cells, [](auto cell) {
    return cell.empty() || cell.starts_with('[') || cell.starts_with('(');
  });
}

/// `,0,1,2`: pandas numbers the columns that have no names.
bool isNumberedHeader(const Record& record) {
  for (std::size_t i = 1; i < record.cells.size(); ++i) {
    if (record.cells[i] != std::to_string(i - 1)) {
      return false;
    }
  }
  return record.cells.front().empty();
}

bool holdsValue(const Record& record) {
  return std::ranges::any_of(record.cells, looksLikeValue);
}

/// Only empty cells at the end may differ.
bool haveSameWidth(const Record& a, const Record& b) {
  return std::max(a.width(), b.width()) <= std::min(a.cells.size(), b.cells.size());
}

/// The first lines of a table, as one separator splits them.
struct Sample {
  Sample(std::string_view content, char cellSeparator) : separator(cellSeparator) {
    constexpr std::size_t kLines = 200;
    constexpr std::size_t kCells = 10'000;
    RecordReader reader(content, separator);
    std::size_t cells = 0;
    for (Record record; lines.size() < kLines && cells < kCells && reader.next(record);) {
      if (record.cells.empty()) {
        if (comments.size() == kLines) {
          comments.erase(comments.begin());
        }
        if (cells == 0) {
          comments.push_back(record);
        }
        continue;
      }
      if (holdsValue(record)) {
        cells += record.cells.size();
        // A line of totals or a remark at the end must not pass for the usual row.
        const auto numbers = std::ranges::count_if(record.cells, isNumberCell);
        if (numbers >= typicalNumbers) {
          typical = lines.size();
          typicalNumbers = numbers;
        }
      }
      lines.push_back(std::move(record));
    }
  }

  bool hasRows() const { return typicalNumbers >= 0; }
  const Record& typicalRow() const { return lines[typical]; }

  /// The numbers in rows of the usual width, less the cells anywhere that are broken numbers.
  std::ptrdiff_t score() const {
    if (!hasRows()) {
      return std::numeric_limits<std::ptrdiff_t>::min();
    }
    // `3,4` on a line of its own is two numbers, unless isOneNamedColumn has said otherwise.
    if (separator != ',' && typicalRow().cells.size() == 1 &&
        typicalRow().cells.front().find(',') != std::string_view::npos) {
      return std::numeric_limits<std::ptrdiff_t>::min() + 1;
    }
    std::ptrdiff_t total = 0;
    for (const Record& line : lines) {
      const int reward = haveSameWidth(line, typicalRow()) ? 1 : 0;
      for (const std::string_view cell : line.cells) {
        total += isNumberCell(cell) ? reward : looksLikeValue(cell) ? -1 : 0;
      }
    }
    return total;
  }

  char separator;
  std::vector<Record> lines;
  std::vector<Record> comments;
  std::size_t typical = 0;
  std::ptrdiff_t typicalNumbers = -1;
};

/// `1,5` under a lone name is one column with decimal commas, as a spreadsheet saves it.
bool isOneNamedColumn(const Sample& sample) {
  const auto firstRow = std::ranges::find_if(sample.lines, holdsValue);
  if (firstRow == sample.lines.begin() || firstRow == sample.lines.end()) {
    return false;
  }
  const Record& above = firstRow[-1];
  return above.line + 1 == firstRow->line && above.cells.size() == 1 && isAllNames(above) &&
         std::all_of(firstRow, sample.lines.end(), [](const Record& row) {
           const std::string_view cell = row.cells.front();
           return row.cells.size() == 1 &&
                  (isNumberCell(cell) || cell.find(',') == std::string_view::npos);
         });
}

Sample bestSample(std::string_view content) {
  if (content.starts_with("sep=") && content.size() > 5 && content[5] == '\n' &&
      std::string_view(",;\t |:").find(content[4]) != std::string_view::npos) {
    return {content, content[4]};
  }
  Sample best(content, kWhitespace);
  if (isOneNamedColumn(best)) {
    return best;
  }
  std::ptrdiff_t bestScore = std::numeric_limits<std::ptrdiff_t>::min();
  for (const char separator : kSeparators) {
    Sample sample(content, separator);
    const std::ptrdiff_t score = sample.score();
    if (score > bestScore) {
      best = std::move(sample);
      bestScore = score;
    }
  }
  return best;
}

class HeaderSearch {
 public:
  HeaderSearch(std::string_view content, const Sample& sample, const std::string& origin)
      : content_(content), sample_(sample), typical_(sample.typicalRow()), origin_(origin) {}

  Layout run() const {
    const auto& lines = sample_.lines;
    const std::size_t sureRow = findSureRow();
    for (std::size_t i = sureRow; i-- > 0;) {
      if ((!holdsValue(lines[i]) || isNumberedHeader(lines[i])) && fitsAsHeader(lines[i])) {
        return withHeader(chooseAmongStacked(i), lines[i + 1]);
      }
    }
    const Record& firstRow = *std::ranges::find_if(lines, [&](const Record& line) {
      return holdsValue(line) &&
             (haveSameWidth(line, typical_) || looksLikeValue(firstContent(line)));
    });
    return withHeader(looseHeaderAbove(firstRow), firstRow);
  }

 private:
  /// The first line that starts as rows do, and has their width or nothing but numbers.
  std::size_t findSureRow() const {
    const auto& lines = sample_.lines;
    const bool startsWithValue = looksLikeValue(firstContent(typical_));
    for (std::size_t i = 0; i < sample_.typical; ++i) {
      const bool header = isNumberedHeader(lines[i]) && !typical_.cells.front().empty() &&
                          (i == 0 || holdsValue(lines[i - 1]) || !fitsAsHeader(lines[i - 1]));
      if (holdsValue(lines[i]) && !header &&
          looksLikeValue(firstContent(lines[i])) == startsWithValue &&
          (haveSameWidth(lines[i], typical_) ||
           std::ranges::all_of(lines[i].cells, isNumberCell))) {
        return i;
      }
    }
    return sample_.typical;
  }

  /// Two or more separated names are a header even if their number is wrong: that is an error.
  bool fitsAsHeader(const Record& line) const {
    const auto named = std::ranges::count_if(line.cells, [](auto cell) { return !cell.empty(); });
    if (named == 1) {
      return line.width() == typical_.width() && haveSameWidth(line, typical_);
    }
    return haveSameWidth(line, typical_) || (sample_.separator != kWhitespace && isAllNames(line));
  }

  /// Of two header-like lines, the upper may be a title, or the lower may be units or a bad row.
  const Record& chooseAmongStacked(std::size_t index) const {
    const Record& lower = sample_.lines[index];
    if (index == 0) {
      return lower;
    }
    const Record& upper = sample_.lines[index - 1];
    if (upper.line + 1 != lower.line || holdsValue(upper) || !isAllNames(upper) ||
        !fitsAsHeader(upper)) {
      return lower;
    }
    if (isAllUnits(lower)) {
      return upper;
    }
    if (isAllNames(lower) && (lower.width() == 1 || sample_.separator == kWhitespace)) {
      return lower;
    }
    throw InputError(
        fmt::format("{}: lines {} and {} hold no numbers, so each could be the header; correct the "
                    "row, or start the extra line with '#'",
                    origin_, upper.line, lower.line));
  }

  /// numpy.savetxt writes its header as a comment, and with whatever separator it was given.
  Record looseHeaderAbove(const Record& firstRow) const {
    Record header;
    const auto consider = [&](std::string_view line, std::size_t number) {
      for (const char separator : kSeparators) {
        Record names;
        if (number < firstRow.line && number > header.line &&
            RecordReader(line, separator, 0, number).next(names) && isAllNames(names) &&
            !holdsValue(names) && names.width() == typical_.width() &&
            (!names.cells.front().empty() || separator == sample_.separator)) {
          header = std::move(names);
        }
      }
    };
    for (const Record& comment : sample_.comments) {
      consider(comment.comment, comment.line);
    }
    for (const Record& line : sample_.lines) {
      const std::string_view rest = content_.substr(line.offset);
      consider(rest.substr(0, rest.find('\n')), line.line);
    }
    return header;
  }

  Layout withHeader(const Record& header, const Record& firstRow) const {
    const std::span names(header.cells.data(), header.width());
    return {sample_.separator,
            {names.begin(), names.end()},
            header.line,
            firstRow.offset,
            firstRow.line};
  }

  std::string_view content_;
  const Sample& sample_;
  const Record& typical_;
  const std::string& origin_;
};

}  // namespace

Layout findLayout(std::string_view content, const std::string& origin) {
  const Sample sample = bestSample(content);
  if (!sample.hasRows()) {
    throw InputError(origin + (trimmed(content).empty() ? " is empty" : " has no rows of numbers"));
  }
  return HeaderSearch(content, sample, origin).run();
}

}  // namespace homs::compiler::tables

// `homsvm info` and `homsvm disasm`: what a model holds.
#include <sstream>

#include "homs/describe.hpp"
#include "tools/product/analysis/common/figures.hpp"
#include "tools/product/homsvm/command.hpp"
#include "tools/product/homsvm/options/model.hpp"
#include "tools/product/homsvm/output/console.hpp"

namespace homs::cli {
namespace {

/// A long list of names goes on below its first, not at the margin.
std::string fitToPage(const std::string& description) {
  constexpr std::size_t kLabelWidth = 16;
  std::string text;
  std::istringstream lines(description);
  for (std::string line; std::getline(lines, line);) {
    text += line.size() <= analysis::kPageWidth
                ? line + '\n'
                : analysis::paragraph(line.substr(kLabelWidth), std::string(kLabelWidth, ' '))
                      .replace(0, kLabelWidth, line, 0, kLabelWidth);
  }
  return text;
}

}  // namespace

Command infoCommand() {
  return {"info",
          "Describe a model: its variables, orders and kernels",
          {{"Output", {{"--json", "", "Print JSON"}}}},
          {"beam.hbc", "beam.hbc --json"},
          [](const Arguments& arguments) {
            Files files;
            const Model model = openModel(arguments, files);
            printData(arguments.has("--json") ? describeModelAsJson(model)
                                              : fitToPage(describeModel(model)));
            return 0;
          }};
}

Command disasmCommand() {
  return {"disasm",
          "Print a model's bytecode as text",
          {},
          {"beam.hbc | less"},
          [](const Arguments& arguments) {
            Files files;
            printData(disassemble(openModel(arguments, files)));
            return 0;
          }};
}

}  // namespace homs::cli

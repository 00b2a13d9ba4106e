// The compiler: from the text of a model to the text of an .hbc file.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "homs/bytecode/program.hpp"

namespace homs {

/// Whether sums and arrays are written out term by term or stay loops.
enum class Looping { Automatic, Never, Always };

struct CompileOptions {
  int maxOrder = 8;
  bool allTk = false;
  /// Constants to override, each with an expression.
  std::vector<std::pair<std::string, std::string>> definitions;
  Looping looping = Looping::Automatic;
};

struct StageReport {
  std::string name;
  double seconds = 0;
  std::string size;
};

struct Compilation {
  std::string hbc;
  std::vector<std::string> warnings;
  std::vector<StageReport> stages;
  /// The data files that the model read.
  std::vector<std::filesystem::path> dataFiles;
};

/// `path` names the model in messages, and data files are found relative to it.
Compilation compileText(std::string_view text, const CompileOptions& options = {},
                        const std::filesystem::path& path = "model.hms");

Compilation compileFile(const std::filesystem::path& path, const CompileOptions& options = {});

/// Compiles a constant expression. `origin`, such as `--tau`, names it in messages.
bytecode::Formula compileFormula(std::string_view text, const std::string& origin);

}  // namespace homs

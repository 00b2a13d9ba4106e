// The options that say where the results of `run`, `ensemble` and `resume` go.
#pragma once

#include <filesystem>
#include <string_view>

#include "tools/product/common/files/outputs.hpp"
#include "tools/product/homsvm/command.hpp"

namespace homs::cli {

using common::Outputs;

/// Stands in for rows that would flood a terminal.
inline constexpr std::string_view kRowsHidden =
    "The plot is drawn. For the rows too, add -o FILE, or -o - to see them here.";

OptionGroup outputOptions();
OptionGroup checkpointOptions();
OptionGroup quietOption();

/// Also adds to the settings' columns those that a plot needs.
Outputs readOutputs(const Arguments& arguments, vm::Request& request);
/// Throws if a new run would replace the checkpoint of a long one that has not finished.
void refuseToDiscardWork(const std::filesystem::path& checkpoint);
/// Throws if a resumed run would write its summary over some other file.
void refuseForeignSummary(const std::filesystem::path& path);
/// Reads --checkpoint-every and --quiet, which `resume` may change.
void readReporting(const Arguments& arguments, Outputs& outputs);

}  // namespace homs::cli

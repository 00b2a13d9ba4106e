// The JSON is written as text, because a library would pass each number through a double.
#include "tools/product/homsvm/output/summary.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "tools/product/common/files/row_format.hpp"
#include "tools/product/homsvm/output/console.hpp"
#include "tools/product/plot/run_request.hpp"

namespace homs::cli {
namespace {

std::string counted(std::uint64_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string histogramText(const std::vector<std::uint64_t>& iterations, Method method) {
  constexpr double kWidth = 40;
  if (iterations.size() < 2) {
    return "";
  }
  const double total = std::accumulate(iterations.begin(), iterations.end(), 0.0);
  const auto digits = std::to_string(*std::ranges::max_element(iterations)).size();
  std::string text = fmt::format("steps by their {}s:\n", vm::methodInfo(method).iteration);
  for (std::size_t k = 0; k < iterations.size(); ++k) {
    if (iterations[k] > 0) {
      const auto bar =
          static_cast<std::size_t>(kWidth * static_cast<double>(iterations[k]) / total);
      text += fmt::format("{:4}: {:{}} {}\n", k, iterations[k], digits,
                          std::string(std::max<std::size_t>(bar, 1), '#'));
    }
  }
  return text;
}

std::string energyText(const bytecode::Program& program, const Summary& summary) {
  const std::string inRows = summary.maxEnergyError.toString(3);
  if (!program.conservesEnergy()) {
    return fmt::format("largest change of energy (not conserved, since the model {}): {}\n",
                       program.forced ? "has a force" : "depends on time", inRows);
  }
  if (!summary.relativeEnergyError.isFinite()) {
    return "relative energy error: unknown, since no orbit got far enough\n";
  }
  return fmt::format(
      "relative energy error: {} of the mean kinetic energy\nlargest energy error: {} in the "
      "rows\n",
      summary.relativeEnergyError.toString(3), inRows);
}

const char* outcomeName(const vm::Job& job, const Summary& summary) {
  if (summary.cancelled) {
    return "interrupted";
  }
  if (job.plan().members) {
    return "ok";
  }
  if (!job.failure().empty()) {
    return "diverged";
  }
  return summary.statuses[static_cast<std::size_t>(MemberStatus::Stopped)] > 0 ? "stopped" : "ok";
}

std::string jsonString(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' ') {
      quoted += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      quoted += c;
    }
  }
  return quoted + '"';
}

std::string jsonNumber(const std::optional<Number>& value) {
  return value && value->isFinite() ? value->toString() : "null";
}

/// Lists and tables have no place in a summary.
struct JsonOfSetting {
  std::string operator()(bool value) const { return value ? "true" : "false"; }
  std::string operator()(std::uint64_t count) const { return std::to_string(count); }
  std::string operator()(const Number& value) const { return jsonNumber(value); }
  std::string operator()(const std::string& word) const { return jsonString(word); }
  std::string operator()(const auto& /*list*/) const { return "null"; }
};

}  // namespace

std::string summaryText(const vm::Job& job) {
  const vm::RunPlan& plan = job.plan();
  const Summary summary = job.summary();
  std::string text =
      fmt::format("{}: {}\n", plan.model.program().name, plot::methodText(plan.stepping));
  if (plan.members) {
    const MemberBlock block = plan.members->block();
    text += counted(block.last - block.first, "member");
    const char* separator = ": ";
    for (std::size_t k = 0; k < summary.statuses.size(); ++k) {
      if (summary.statuses[k] > 0) {
        text += fmt::format("{}{} {}", std::exchange(separator, ", "), summary.statuses[k],
                            common::statusName(static_cast<MemberStatus>(k)));
      }
    }
    text += "\n";
  }
  text +=
      fmt::format("{} in {}", counted(summary.totalSteps, "step"), durationText(summary.seconds));
  if (summary.totalSteps > 0) {
    text +=
        " (" + durationText(summary.seconds / static_cast<double>(summary.totalSteps)) + " each)";
  }
  text += ", " + counted(summary.rows, "row");
  if (!plan.members && !plan.settings.stopWhen.empty() && !summary.cancelled) {
    text += summary.statuses[static_cast<std::size_t>(MemberStatus::Stopped)] > 0
                ? "; --stop-when was met"
                : "; --stop-when was not met";
  }
  return text + "\n" + energyText(plan.model.program(), summary) +
         histogramText(summary.iterations, plan.stepping.engine.method);
}

std::string summaryJson(const vm::Job& job) {
  const vm::RunPlan& plan = job.plan();
  const Summary summary = job.summary();
  std::string text = std::string(kSummaryOpening) + jsonString(plan.model.program().name);
  const auto add = [&](std::string_view key, const auto& value) {
    text += fmt::format(",\n  \"{}\": {}", key, value);
  };
  const vm::Settings used = plan.usedSettings();
  for (const vm::Setting& setting : vm::settingTable()) {
    if (setting.summarized) {
      const std::optional<vm::SettingValue> value = setting.access.get(used);
      add(setting.name, value ? std::visit(JsonOfSetting(), *value)
                        : std::holds_alternative<bool>(setting.access.blank) ? "false"
                                                                             : "null");
    }
  }
  add("status", jsonString(outcomeName(job, summary)));
  add("steps", summary.steps);
  if (plan.members) {
    add("total_steps", summary.totalSteps);
    add("members", plan.members->block().last - plan.members->block().first);
    for (std::size_t k = 0; k < summary.statuses.size(); ++k) {
      add(common::statusName(static_cast<MemberStatus>(k)), summary.statuses[k]);
    }
  }
  add("rows", summary.rows);
  add("seconds", jsonNumber(summary.seconds));
  add("energy_conserved", plan.model.program().conservesEnergy());
  add("relative_energy_error", jsonNumber(summary.relativeEnergyError));
  add("max_energy_error", jsonNumber(summary.maxEnergyError));
  std::vector<std::string> bins;
  for (std::size_t k = 0; k < summary.iterations.size(); ++k) {
    if (summary.iterations[k] > 0) {
      bins.push_back(fmt::format("\"{}\": {}", k, summary.iterations[k]));
    }
  }
  add("iterations", fmt::format("{{{}}}", fmt::join(bins, ", ")));
  return text + "\n}\n";
}

}  // namespace homs::cli

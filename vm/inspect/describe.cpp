#include "homs/describe.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <nlohmann/json.hpp>

#include "vm/engine/methods/method_table.hpp"
#include "vm/engine/orbit/evaluator.hpp"
#include "vm/inspect/kernel_sizes.hpp"
#include "vm/state/names.hpp"

namespace homs {
namespace {

/// For each parameter, the elements of its default; none if it has no default. They are NaN where
/// they depend on a parameter that must be given.
std::vector<std::vector<Number>> defaultValues(const Model& model) {
  const bytecode::Program& program = model.program();
  vm::Orbit all;
  all.parameters.assign(elementCount(program.parameters), std::numeric_limits<double>::quiet_NaN());
  std::vector<std::vector<Number>> values(program.parameters.size());
  auto next = all.parameters.begin();
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (const auto& evaluation = program.defaults[i]) {
      values[i] = vm::Evaluator(model, {}).evaluate(*evaluation, all);
      std::ranges::copy(values[i], next);
    }
    next += static_cast<std::ptrdiff_t>(program.parameters[i].size());
  }
  return values;
}

std::span<const bytecode::Variable> observablesOf(const bytecode::Program& program) {
  return std::span(program.observed()).subspan(vm::StateLayout(program).energy() ? 1 : 0);
}

std::span<const bytecode::Variable> termsOf(const bytecode::Program& program) {
  const bytecode::Unit* terms = program.find(bytecode::kTerms);
  return terms != nullptr ? terms->results() : std::span<const bytecode::Variable>();
}

std::string declarationsText(std::span<const bytecode::Variable> variables) {
  std::string text;
  for (const bytecode::Variable& variable : variables) {
    text += (text.empty() ? "" : ", ") + variable.name + vm::shapeText(variable.shape);
  }
  return text.empty() ? "none" : text;
}

std::string defaultText(const bytecode::Variable& parameter, const std::vector<Number>& values) {
  constexpr std::size_t kShownElements = 6;
  if (values.empty()) {
    return " (must be given)";
  }
  if (!std::ranges::all_of(values, &Number::isFinite)) {
    return " (computed from other parameters)";
  }
  std::string text;
  for (std::size_t i = 0; i < std::min(values.size(), kShownElements); ++i) {
    text += (i == 0 ? "" : ", ") + values[i].toString();
  }
  return parameter.shape.empty()
             ? " = " + text
             : fmt::format(" = [{}{}]", text, values.size() > kShownElements ? ", ..." : "");
}

nlohmann::ordered_json variablesJson(std::span<const bytecode::Variable> variables) {
  auto list = nlohmann::ordered_json::array();
  for (const bytecode::Variable& variable : variables) {
    list.push_back({{"name", variable.name}, {"shape", variable.shape}});
  }
  return list;
}

nlohmann::ordered_json parametersJson(const Model& model) {
  auto list = variablesJson(model.program().parameters);
  const auto defaults = defaultValues(model);
  for (std::size_t i = 0; i < defaults.size(); ++i) {
    std::vector<double> values(defaults[i].size());
    std::ranges::transform(defaults[i], values.begin(), &Number::toDouble);
    list[i]["required"] = values.empty();
    if (values.empty()) {
      list[i]["default"] = nullptr;
    } else if (model.program().parameters[i].shape.empty()) {
      list[i]["default"] = values[0];
    } else {
      list[i]["default"] = values;
    }
  }
  return list;
}

}  // namespace

std::string describeModel(const Model& model) {
  const bytecode::Program& program = model.program();
  std::string text;
  const auto line = [&](std::string_view label, const auto& value) {
    text += fmt::format("{:<16}{}\n", label, value);
  };
  line("model", program.name);
  line("dimension", model.dimension());
  line("coordinates", declarationsText(program.coordinates));
  line(program.lagrangian ? "velocities" : "momenta", declarationsText(program.momenta));
  const auto defaults = defaultValues(model);
  if (defaults.empty()) {
    line("parameters", "none");
  }
  for (std::size_t i = 0; i < defaults.size(); ++i) {
    const bytecode::Variable& parameter = program.parameters[i];
    line(i == 0 ? "parameters" : "",
         parameter.name + vm::shapeText(parameter.shape) + defaultText(parameter, defaults[i]));
  }
  line("observables", declarationsText(observablesOf(program)));
  line("terms", declarationsText(termsOf(program)));
  line("initial state", program.find(bytecode::kInitial) != nullptr ? "yes" : "no");
  line("time-dependent", program.timeDependent ? "yes" : "no");
  line("sums", model.looped() ? "loops" : "unrolled");
  for (const vm::MethodInfo& method : vm::methodTable()) {
    const std::vector<int> orders = method.ordersIn(program);
    line(std::string(method.name) + " orders", orders.empty() ? "none"
                                               : orders.size() > limits::kMaxOrder
                                                   ? fmt::format("2, 4, ..., {}", orders.back())
                                                   : fmt::format("{}", fmt::join(orders, ", ")));
  }

  constexpr std::string_view kRow = "{:<16}{:<10}{:>14}{:>14}{:>14}\n";
  text += "\n" + fmt::format(kRow, "unit", "kernel", "instructions", "operations", "hoisted");
  for (const vm::KernelSize& size : vm::kernelSizes(program)) {
    if (size.instructions > 0 && !size.unit.starts_with("default ")) {
      text += fmt::format(kRow, size.unit, size.kernel, size.instructions, size.operations,
                          size.hoisted);
    }
  }
  return text;
}

std::string describeModelAsJson(const Model& model) {
  const bytecode::Program& program = model.program();
  nlohmann::ordered_json json;
  json["name"] = program.name;
  json["dimension"] = model.dimension();
  json["coordinates"] = variablesJson(program.coordinates);
  json["momenta"] = variablesJson(program.momenta);
  json["parameters"] = parametersJson(model);
  json["observables"] = variablesJson(observablesOf(program));
  json["terms"] = variablesJson(termsOf(program));
  json["has_initial"] = program.find(bytecode::kInitial) != nullptr;
  json["time_dependent"] = program.timeDependent;
  json["lagrangian"] = program.lagrangian;
  json["forced"] = program.forced;
  json["looped"] = model.looped();
  json["max_order"] = program.maxOrder();
  for (const vm::MethodInfo& method : vm::methodTable()) {
    json["orders"][std::string(method.name)] = method.ordersIn(program);
  }
  for (const vm::KernelSize& size : vm::kernelSizes(program)) {
    json["kernels"].push_back({{"unit", size.unit},
                               {"kernel", size.kernel},
                               {"instructions", size.instructions},
                               {"operations", size.operations},
                               {"hoisted", size.hoisted}});
  }
  return json.dump(2) + "\n";
}

}  // namespace homs

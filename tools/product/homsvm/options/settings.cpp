// Reads each type of value from the words of the command line.
#include "tools/product/homsvm/options/settings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "homs/settings.hpp"
#include "tools/product/homsvm/options/start.hpp"
#include "tools/product/homsvm/options/states_file.hpp"
#include "tools/product/homsvm/options/times.hpp"
#include "tools/product/homsvm/options/values.hpp"

namespace homs::cli {
namespace {

/// One option, with all the values that it was given.
struct OptionReader {
  const Arguments& arguments;
  const vm::Setting& setting;
  const vm::Settings& earlier;
  Files& files;
  const Model* model;
  std::string flag = flagOfSetting(setting.name);

  void operator()(bool& value) const { value = true; }
  void operator()(std::uint64_t& count) const { count = parseCount(last(), flag, setting.least); }
  void operator()(Number& value) const { value = number(last()); }
  void operator()(std::string& word) const { word = last(); }
  void operator()(std::vector<std::string>& names) const { names = readList(arguments, flag); }

  void operator()(std::vector<Assignment>& assignments) const {
    assignments = readAssignments(arguments, flag, earlier.step.precision, files);
  }

  void operator()(Section& section) const { section = common::parseSection(only(), parser()); }

  void operator()(std::vector<StopCondition>& conditions) const {
    for (const std::string& text : arguments.all(flag)) {
      conditions.push_back(common::parseStopCondition(text, parser()));
    }
  }

  void operator()(std::vector<Grid>& grids) const {
    const std::string form(setting.placeholder);
    for (const std::string& text : readList(arguments, flag)) {
      const auto [name, range] = common::splitAtEquals(text, flag, form);
      const std::vector<std::string> parts = splitList(range, ':');
      if (parts.size() != 3) {
        throw InputError(fmt::format("{} takes {}, not '{}'", flag, form, text));
      }
      grids.push_back({name, number(parts[0]), number(parts[1]),
                       parseCount(parts[2], "the COUNT of " + flag, 1)});
    }
  }

  void operator()(Times& times) const {
    times = readTimes(arguments, flag, earlier.step.precision, files);
  }

  void operator()(MemberTable& table) const {
    files.addInput(only());
    table = readStatesFile(only(), *model, earlier.step.precision);
  }

  void operator()(MemberBlock& block) const {
    const std::vector<std::string> parts = splitList(last(), '/');
    if (parts.size() != 2) {
      throw InputError(flag + " takes I/N, with I counted from 0, not '" + last() + "'");
    }
    block = earlier.ensemble.value_or(Ensemble())
                .shard(parseCount(parts[0], "the I of " + flag),
                       parseCount(parts[1], "the N of " + flag, 1));
  }

  const std::string& last() const { return arguments.values.at(flag).back(); }

  const std::string& only() const {
    if (arguments.values.at(flag).size() > 1) {
      throw InputError(flag + " can be given only once");
    }
    return last();
  }

  Number number(std::string_view text) const {
    return parseNumber(text, flag, earlier.step.precision);
  }
  common::NumberParser parser() const {
    return [this](std::string_view text) { return number(text); };
  }
};

class CommandLineSource final : public vm::SettingSource {
 public:
  CommandLineSource(const Arguments& arguments, Files& files, const Model* model)
      : arguments_(arguments), files_(files), model_(model) {}

  bool has(const vm::Setting& setting) const override {
    return arguments_.has(flagOfSetting(setting.name));
  }

  void read(const vm::Setting& setting, const vm::Settings& earlier,
            vm::SettingValue& value) override {
    std::visit(OptionReader{arguments_, setting, earlier, files_, model_}, value);
  }

 private:
  const Arguments& arguments_;
  Files& files_;
  const Model* model_;
};

}  // namespace

SettingFilter settingsNamed(std::vector<std::string_view> names) {
  return [names = std::move(names)](const vm::Setting& setting) {
    return std::ranges::count(names, setting.name) != 0;
  };
}

SettingFilter settingsUpTo(vm::Scope scope) {
  return [scope](const vm::Setting& setting) { return setting.scope <= scope; };
}

std::vector<OptionGroup> settingOptions(const SettingFilter& filter,
                                        const std::vector<OptionGroup>& more) {
  std::vector<OptionGroup> groups;
  for (const vm::Setting& setting : vm::settingTable()) {
    if (filter(setting)) {
      const std::string value = setting.placeholder.empty()
                                    ? fmt::format("{}", fmt::join(setting.access.words, "|"))
                                    : std::string(setting.placeholder);
      groups.push_back({std::string(setting.group),
                        {{flagOfSetting(setting.name), value, std::string(setting.help)}}});
    }
  }
  groups.insert(groups.end(), more.begin(), more.end());
  return groups;
}

void readSettings(const Arguments& arguments, const SettingFilter& filter, Files& files,
                  vm::Settings& settings, const Model* model) {
  CommandLineSource source(arguments, files, model);
  vm::readSettings(source, filter, settings);
}

}  // namespace homs::cli

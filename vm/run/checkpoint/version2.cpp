// A checkpoint of version 2 is three CBOR maps with named fields: the request, the progress and the
// outputs. Text is a byte string, since a path may be in any encoding. So is a number or a list of
// them: words with the bits of doubles in a run in double, and otherwise exact texts that each end
// in a space.
#include <algorithm>
#include <bit>
#include <nlohmann/json.hpp>

#include "vm/io/printable.hpp"
#include "vm/run/checkpoint/cbor.hpp"
#include "vm/run/checkpoint/fields.hpp"
#include "vm/run/checkpoint/versions.hpp"

namespace homs::vm {
namespace {

using Cbor = nlohmann::json;

template <class Value>
concept Record = requires(Value& value) {
  forEachField(value, [](const char*, auto&) {});
};

class FieldWriter {
 public:
  /// `tableRows` are those of a table of members that the job uses.
  explicit FieldWriter(Precision precision = {}, MemberBlock tableRows = {})
      : precision_(precision), tableRows_(tableRows) {}

  template <class Value>
  Cbor put(const Value& value) const {
    if constexpr (Record<Value>) {
      Cbor fields = Cbor::object();
      forEachField(value, [&](const char* name, const auto& field) { fields[name] = put(field); });
      return fields;
    } else if constexpr (std::ranges::range<Value>) {
      Cbor items = Cbor::array();
      for (const auto& item : value) {
        items.push_back(put(item));
      }
      return items;
    } else {
      return value;
    }
  }

  template <class Value>
  Cbor put(const std::optional<Value>& value) const {
    return value ? put(*value) : Cbor();
  }

  static Cbor put(const std::string& text) { return Cbor::binary({text.begin(), text.end()}); }
  Cbor put(const Number& value) const { return putNumbers(std::span(&value, 1)); }
  Cbor put(const std::vector<Number>& values) const { return putNumbers(values); }
  Cbor put(const Cells& cells) const { return putNumbers(cells); }

  Cbor put(const OrbitMemory& memory) const {
    Cbor entries = Cbor::object();
    for (const auto& [name, values] : memory) {
      entries[name] = put(values);
    }
    return entries;
  }

  Cbor put(const MemberTable& table) const {
    SavedTable saved{table.names, table.rows, tableRows_.first, Cells(precision_)};
    for (std::uint64_t row = tableRows_.first; row < tableRows_.last; ++row) {
      for (std::size_t column = 0; column < table.names.size(); ++column) {
        saved.cells.add(table.cell(row, column));
      }
    }
    return put(saved);
  }

  Cbor put(const Times& times) const {
    SavedTimes saved = {times.evenlySpaced() ? times.size() : 0, Cells(precision_)};
    if (times.evenlySpaced()) {
      saved.cells.add(times[0]);
      saved.cells.add(times[times.size() - 1]);
    }
    for (std::uint64_t k = saved.count; k < times.size(); ++k) {
      saved.cells.add(times[k]);
    }
    return put(saved);
  }

  Cbor put(const Settings& settings) const {
    Cbor given = Cbor::object();
    for (const Setting& setting : settingTable()) {
      if (const std::optional<SettingValue> value = setting.access.get(settings)) {
        given[std::string(setting.name)] =
            std::visit([this](const auto& typed) { return this->put(typed); }, *value);
      }
    }
    return given;
  }

 private:
  template <class Numbers>
  Cbor putNumbers(const Numbers& values) const {
    std::string bytes;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (precision_ == Precision()) {
        appendWord(std::bit_cast<std::uint64_t>(values[i].toDouble()), bytes);
      } else {
        bytes += values[i].to(precision_).toExactString() + ' ';
      }
    }
    return put(bytes);
  }

  Precision precision_;
  MemberBlock tableRows_;
};

/// To pass over a field could change the run without a word.
void refuseUnknownFields(const Cbor& fields, const auto& known) {
  for (const auto& field : fields.items()) {
    if (!known(field.key())) {
      throw InputError("it has the field " + excerpt(field.key()) + ", which needs a newer HOMS");
    }
  }
}

/// Checks the type of each value, since nlohmann's own conversions take -1 or 1.5 as a count.
class FieldReader {
 public:
  template <class Value>
  void get(const Cbor& stored, Value& value) const {
    if constexpr (Record<Value>) {
      requireWellFormed(stored.is_object());
      std::vector<std::string_view> names;
      forEachField(value, [&](const char* name, auto& field) {
        names.emplace_back(name);
        if (const auto found = stored.find(name); found != stored.end()) {
          get(*found, field);
        }
      });
      refuseUnknownFields(stored, [&](const auto& key) { return std::ranges::count(names, key); });
    } else {
      requireWellFormed(stored.is_array());
      if constexpr (requires { value.resize(0); }) {
        value.resize(stored.size());
      }
      requireWellFormed(stored.size() == value.size());
      for (std::size_t i = 0; i < value.size(); ++i) {
        get(stored[i], value[i]);
      }
    }
  }

  template <class Value>
  void get(const Cbor& stored, std::optional<Value>& value) const {
    if (!stored.is_null()) {
      get(stored, value.emplace());
    }
  }

  static void get(const Cbor& stored, bool& value) { getIf(stored.is_boolean(), stored, value); }
  static void get(const Cbor& stored, double& value) { getIf(stored.is_number(), stored, value); }
  static void get(const Cbor& stored, std::uint64_t& value) {
    getIf(stored.is_number_unsigned(), stored, value);
  }
  static void get(const Cbor& stored, std::string& text) { text = bytesOf(stored); }
  static void get(const Cbor& stored, Trajectory::Stage& stage) {
    std::uint64_t number = 0;
    get(stored, number);
    requireWellFormed(number <= static_cast<std::uint64_t>(Trajectory::Stage::Done));
    stage = static_cast<Trajectory::Stage>(number);
  }

  void get(const Cbor& stored, Number& value) const {
    std::vector<Number> values;
    get(stored, values);
    requireWellFormed(values.size() == 1);
    value = values[0];
  }
  void get(const Cbor& stored, std::vector<Number>& values) const {
    forEachNumber(stored, [&](const Number& value) { values.push_back(value); });
  }
  void get(const Cbor& stored, Cells& cells) const {
    cells = Cells(precision_);
    forEachNumber(stored, [&](const Number& value) { cells.add(value); });
  }

  void get(const Cbor& stored, OrbitMemory& memory) const {
    requireWellFormed(stored.is_object());
    for (const auto& entry : stored.items()) {
      get(entry.value(), memory[entry.key()]);
    }
  }

  void get(const Cbor& stored, MemberTable& table) const {
    SavedTable saved;
    get(stored, saved);
    table = {std::move(saved.names), saved.rows};
    serveSavedCells(table, saved.firstRow, std::move(saved.cells));
  }

  void get(const Cbor& stored, Times& times) const {
    SavedTimes saved;
    get(stored, saved);
    if (saved.count > 0) {
      requireWellFormed(saved.cells.size() == 2);
      times = Times::evenly(saved.cells[0], saved.cells[1], saved.count);
      return;
    }
    for (std::size_t k = 0; k < saved.cells.size(); ++k) {
      times.add(saved.cells[k]);
    }
  }

  /// Also takes their precision for all later numbers.
  void getSettings(const Cbor& stored, Settings& settings) {
    requireWellFormed(stored.is_object());
    refuseUnknownFields(stored, [](const auto& key) { return findSetting(key) != nullptr; });
    for (const Setting& setting : settingTable()) {
      if (const auto found = stored.find(std::string(setting.name)); found != stored.end()) {
        SettingValue value = setting.access.blank;
        std::visit([&](auto& typed) { this->get(*found, typed); }, value);
        setting.access.set(settings, std::move(value));
        precision_ = settings.step.precision;
      }
    }
  }

 private:
  template <class Value>
  static void getIf(bool rightType, const Cbor& stored, Value& value) {
    requireWellFormed(rightType);
    value = stored.get<Value>();
  }

  static std::string_view bytesOf(const Cbor& stored) {
    requireWellFormed(stored.is_binary());
    const std::vector<std::uint8_t>& bytes = stored.get_binary();
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
  }

  template <class Visit>
  void forEachNumber(const Cbor& stored, const Visit& visit) const {
    const bool words = precision_ == Precision();
    for (std::string_view rest = bytesOf(stored); !rest.empty();) {
      const std::size_t last = words ? kWordBytes - 1 : rest.find(' ');
      requireWellFormed(last < rest.size());
      visit(words ? std::bit_cast<double>(wordAt(rest))
                  : Number::fromExactString(rest.substr(0, last), precision_));
      rest.remove_prefix(last + 1);
    }
  }

  Precision precision_;
};

Cbor takeCborMap(std::string_view& rest) {
  const std::size_t length = lengthOfPlainCbor(rest).value_or(0);
  Cbor item = Cbor::from_cbor(rest.substr(0, length), true, false);
  requireWellFormed(item.is_object());
  rest.remove_prefix(length);
  return item;
}

}  // namespace

void appendJobOfVersion2(const RunPlan& plan, const Progress& progress, std::string& bytes) {
  const FieldWriter writer(plan.precision(),
                           plan.members ? plan.members->tableRows() : MemberBlock());
  Cbor request;
  request["model"] = FieldWriter::put(plan.model.text());
  request["ensemble"] = plan.members.has_value();
  request["settings"] = writer.put(plan.settings);
  Cbor::to_cbor(request, bytes);
  Cbor::to_cbor(writer.put(progress), bytes);
}

void appendOutputsOfVersion2(const SavedOutputs& outputs, std::string& bytes) {
  Cbor::to_cbor(FieldWriter().put(outputs), bytes);
}

SavedJob readCheckpointOfVersion2(std::string_view fields) {
  Cbor request = takeCborMap(fields);
  refuseUnknownFields(request, [](const std::string& key) {
    return key == "model" || key == "ensemble" || key == "settings";
  });
  std::string hbc;
  bool ensemble = false;
  FieldReader::get(request["model"], hbc);
  FieldReader::get(request["ensemble"], ensemble);
  SavedJob saved{.request = {Model::fromText(std::move(hbc), "its model")}};
  if (ensemble) {
    saved.request.settings.ensemble.emplace();
  }
  FieldReader reader;
  reader.getSettings(request["settings"], saved.request.settings);
  reader.get(takeCborMap(fields), saved.progress);
  reader.get(takeCborMap(fields), saved.outputs);
  requireWellFormed(fields.empty());
  return saved;
}

}  // namespace homs::vm

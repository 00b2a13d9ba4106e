#include "tools/product/python/core/conversions.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "homs/compiler.hpp"
#include "tools/product/common/syntax.hpp"

namespace homs::python {
namespace {

// Exact text is always that of a multiprecision number; the others pass through one.
Precision exactCarrier(Precision precision) {
  constexpr int kDigitsForTwoLimbs = 700;
  return precision.kind() == Precision::Kind::Multiple
             ? precision
             : Precision::decimalDigits(kDigitsForTwoLimbs);
}

Number fromExpression(const std::string& text, Precision precision, const std::string& origin) {
  try {
    return Number::parse(text, precision);
  } catch (const InputError&) {
    return Number::evaluate(compileFormula(text, origin), precision);
  }
}

template <class Value>
Value field(nb::handle object, const char* name) {
  return nb::cast<Value>(object.attr(name));
}

// The cells are only those of the rows that the block of members uses.
MemberTable toMemberTable(nb::handle members, Precision precision) {
  MemberTable table{field<std::vector<std::string>>(members, "names"),
                    field<std::uint64_t>(members, "rows")};
  const auto position = [first = field<std::uint64_t>(members, "first_row"),
                         width = table.names.size()](std::uint64_t row, std::size_t column) {
    return (row - first) * width + column;
  };
  const nb::object cells = members.attr("cells");
  if (nb::isinstance<nb::list>(cells)) {
    table.cell =
        [position,
         numbers = std::make_shared<std::vector<Number>>(toNumbers(cells, precision, "states"))](
            std::uint64_t row, std::size_t column) { return numbers->at(position(row, column)); };
  } else {
    const auto array =
        nb::cast<nb::ndarray<const double, nb::c_contig, nb::device::cpu>>(cells, false);
    // The caller's `members` keeps the array alive.
    table.cell = [position, data = array.data()](std::uint64_t row, std::size_t column) {
      return Number(data[position(row, column)]);
    };
  }
  return table;
}

template <class Visit>
void forEachNumber(nb::handle values, Precision precision, const std::string& origin,
                   const Visit& visit) {
  if (nb::isinstance<nb::list>(values)) {
    for (const nb::handle value : values) {
      visit(toNumber(value, precision, origin));
    }
    return;
  }
  const auto array = nb::cast<nb::ndarray<const double, nb::c_contig, nb::device::cpu>>(values);
  for (const double value : std::span(array.data(), array.size())) {
    visit(Number(value, precision));
  }
}

/// The word by which the Python side knows each type of value.
struct TypeName {
  const char* operator()(bool /*value*/) const { return "flag"; }
  const char* operator()(std::uint64_t /*value*/) const { return "count"; }
  const char* operator()(const Number& /*value*/) const { return "number"; }
  const char* operator()(const std::string& /*value*/) const { return "word"; }
  const char* operator()(const std::vector<std::string>& /*value*/) const { return "names"; }
  const char* operator()(const std::vector<Assignment>& /*value*/) const { return "assignments"; }
  const char* operator()(const Section& /*value*/) const { return "section"; }
  const char* operator()(const std::vector<StopCondition>& /*value*/) const { return "conditions"; }
  const char* operator()(const std::vector<Grid>& /*value*/) const { return "grids"; }
  const char* operator()(const MemberTable& /*value*/) const { return "table"; }
  const char* operator()(const MemberBlock& /*value*/) const { return "block"; }
  const char* operator()(const Times& /*value*/) const { return "times"; }
};

/// One keyword's value, as the Python side has encoded it.
struct KeywordReader {
  nb::handle given;
  std::string name;
  Precision precision;

  template <class Plain>
  void operator()(Plain& value) const {
    value = nb::cast<Plain>(given);
  }
  void operator()(Number& value) const { value = number(given); }
  void operator()(MemberTable& table) const { table = toMemberTable(given, precision); }
  void operator()(MemberBlock& block) const { block = {count(given[0]), count(given[1])}; }

  void operator()(std::vector<Assignment>& assignments) const {
    for (const nb::handle item : given) {
      const std::string target = text(item[0]);
      assignments.push_back({target, toNumbers(item[1], precision, target),
                             nb::cast<std::vector<std::uint64_t>>(item[2])});
    }
  }

  void operator()(Times& times) const {
    forEachNumber(given, precision, name, [&](const Number& time) { times.add(time); });
  }

  void operator()(Section& section) const {
    section = nb::isinstance<nb::str>(given) ? common::parseSection(text(given), parser())
                                             : Section{text(given[0]), number(given[1])};
  }

  void operator()(std::vector<StopCondition>& conditions) const {
    for (const nb::handle item : given) {
      conditions.push_back(common::parseStopCondition(text(item), parser()));
    }
  }

  void operator()(std::vector<Grid>& grids) const {
    for (const nb::handle axis : given) {
      grids.push_back({text(axis[0]), number(axis[1]), number(axis[2]), count(axis[3])});
    }
  }

  static std::string text(nb::handle value) { return nb::cast<std::string>(value); }
  static std::uint64_t count(nb::handle value) { return nb::cast<std::uint64_t>(value); }
  Number number(nb::handle value) const { return toNumber(value, precision, name); }
  common::NumberParser parser() const {
    return [this](std::string_view part) {
      return fromExpression(std::string(part), precision, name);
    };
  }
};

class KeywordSource final : public vm::SettingSource {
 public:
  explicit KeywordSource(nb::dict values) : values_(std::move(values)) {}

  bool has(const vm::Setting& setting) const override { return values_.contains(setting.name); }

  void read(const vm::Setting& setting, const vm::Settings& earlier,
            vm::SettingValue& value) override {
    const std::string name(setting.name);
    const nb::object given = values_[name.c_str()];
    std::visit(KeywordReader{given, name, earlier.step.precision}, value);
  }

 private:
  nb::dict values_;
};

}  // namespace

Number toNumber(nb::handle value, Precision precision, const std::string& origin) {
  if (nb::isinstance<nb::str>(value)) {
    return fromExpression(nb::cast<std::string>(value), precision, origin);
  }
  if (nb::isinstance<nb::bytes>(value)) {
    return Number::fromExactString(nb::borrow<nb::bytes>(value).c_str(), exactCarrier(precision))
        .to(precision);
  }
  return {nb::cast<double>(value), precision};
}

std::vector<Number> toNumbers(nb::handle values, Precision precision, const std::string& origin) {
  std::vector<Number> numbers;
  numbers.reserve(nb::len(values));
  forEachNumber(values, precision, origin, [&](const Number& value) { numbers.push_back(value); });
  return numbers;
}

nb::list describeSettings() {
  constexpr std::array kScopes = {"integrator", "run", "ensemble"};
  nb::list rows;
  for (const vm::Setting& setting : vm::settingTable()) {
    rows.append(nb::make_tuple(setting.name, std::visit(TypeName(), setting.access.blank),
                               kScopes.at(static_cast<std::size_t>(setting.scope))));
  }
  return rows;
}

vm::Settings toSettings(const nb::dict& values) {
  KeywordSource source(values);
  vm::Settings settings;
  vm::readSettings(
      source, [](const vm::Setting&) { return true; }, settings);
  return settings;
}

void NumberList::append(std::span<const Number> numbers) {
  for (const Number& number : numbers) {
    if (form_ == Form::Float) {
      doubles_.push_back(number.toDouble());
    } else {
      texts_.push_back(form_ == Form::Decimal
                           ? number.toString()
                           : number.to(exactCarrier(number.precision())).toExactString());
    }
  }
}

nb::object NumberList::take() {
  if (form_ != Form::Float) {
    return nb::cast(std::exchange(texts_, {}));
  }
  return toArray(std::exchange(doubles_, {}));
}

nb::object toArray(std::vector<double> values) {
  auto* doubles = new std::vector<double>(std::move(values));
  const nb::capsule owner(
      doubles, [](void* pointer) noexcept { delete static_cast<std::vector<double>*>(pointer); });
  // NumPy wants an address even for no elements.
  doubles->reserve(1);
  return nb::cast(nb::ndarray<nb::numpy, double>(doubles->data(), {doubles->size()}, owner));
}

nb::object toPython(std::span<const Number> numbers, Form form) {
  NumberList list(form);
  list.append(numbers);
  return list.take();
}

}  // namespace homs::python

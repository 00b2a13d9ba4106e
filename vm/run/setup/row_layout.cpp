// Resolves the list of columns. Names are made only for those that are written.
#include "vm/run/setup/row_layout.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "homs/error.hpp"

namespace homs::vm {

RowLayout::RowLayout(const Model& model, const RunSettings& settings, Derivatives derivatives,
                     const Members* members)
    : state_(model.program()),
      quantityNames_(NameList::ofQuantities(model.program())),
      derivatives_(std::move(derivatives)) {
  if (settings.chaos) {
    quantityNames_.append({{"lyapunov"}, {"megno"}, {"sali"}});
  }
  if (settings.spectrum) {
    quantityNames_.append({{"exponent", {*settings.spectrum}}});
  }
  if (members != nullptr) {
    nameVaried(model, *members);
  }
  const std::vector<Segment> all = everything(members != nullptr);
  if (settings.columns.empty()) {
    segments_ = all;
  }
  std::set<std::string> seen;
  for (const std::string& name : settings.columns) {
    if (seen.insert(name).second) {
      select(name, all);
    }
  }
  for (const Segment& segment : segments_) {
    width_ += segment.count;
    for (std::size_t i = 0; isQuantity(segment.role) && i < segment.count; ++i) {
      quantities_.push_back(
          Quantity{segment.role == Column::Role::Derivative
                       ? quantityNames_.size() + derivatives_.resultOf(segment.first + i)
                       : segment.first + i});
    }
  }
  if (const std::optional<Quantity> energy = state_.energy()) {
    energyPlace_ = std::ranges::find(quantities_, *energy) - quantities_.begin();
    if (energyPlace_ == quantities_.size()) {
      quantities_.push_back(*energy);
    }
  }
}

void RowLayout::nameVaried(const Model& model, const Members& members) {
  const NameList parameterNames(model.program().parameters);
  const std::vector<VariedElement>& varied = members.varied();
  for (const VariedElement& element : varied) {
    variedNames_.push_back(element.parameter ? parameterNames.nameAt(element.position)
                                             : "start_" + quantityNames_.nameAt(element.position));
  }
  variedOrder_.resize(varied.size());
  std::iota(variedOrder_.begin(), variedOrder_.end(), 0);
  std::stable_partition(variedOrder_.begin(), variedOrder_.end(),
                        [&](std::size_t i) { return varied[i].parameter; });
}

std::vector<RowLayout::Segment> RowLayout::everything(bool ensemble) const {
  using Role = Column::Role;

  std::vector<Segment> all;
  if (ensemble) {
    all.push_back({Role::Member});
  }
  for (const std::size_t index : variedOrder_) {
    all.push_back({Role::Varied, index});
  }
  all.push_back({Role::Time});
  for (const Block& block : state_.blocks()) {
    all.push_back({block.role, block.first, block.size});
  }
  all.push_back({Role::Chaos, state_.size(), quantityNames_.size() - state_.size()});
  all.push_back({Role::Derivative, 0, derivatives_.columns()});
  if (ensemble) {
    all.push_back({Role::Status});
  }
  return all;
}

void RowLayout::select(const std::string& name, const std::vector<Segment>& all) {
  const std::optional<NamedRange> range =
      name.find('/') == std::string::npos ? quantityNames_.find(name) : std::nullopt;
  const std::size_t before = segments_.size();
  for (const std::size_t column : derivatives_.find(name)) {
    segments_.push_back({Column::Role::Derivative, column});
  }
  std::vector<bytecode::Variable> others;
  for (const Segment& segment : all) {
    if (!isQuantity(segment.role)) {
      const std::string other = columnName(segment.role, segment.first);
      others.push_back({other});
      if (!range && (other == name || other.starts_with(name + "["))) {
        segments_.push_back(segment);
      }
    } else if (range && segment.role != Column::Role::Derivative &&
               range->first - segment.first < segment.count) {
      segments_.push_back({segment.role, range->first, range->count});
    }
  }
  if (segments_.size() > before) {
    return;
  }
  if (name == "lyapunov" || name == "megno" || name == "sali") {
    throw InputError("the column '" + name + "' needs `chaos`");
  }
  if (name == "exponent" || name.starts_with("exponent[")) {
    throw InputError("the column '" + name + "' needs `spectrum`");
  }
  NameList known = quantityNames_;
  known.append(others);
  known.get(name, "a column");
}

std::string RowLayout::columnName(Column::Role role, std::size_t index) const {
  switch (role) {
    case Column::Role::Member: return "member";
    case Column::Role::Varied: return variedNames_[index];
    case Column::Role::Time: return "t";
    case Column::Role::Status: return "status";
    case Column::Role::Derivative: return derivatives_.columnName(index);
    default: return quantityNames_.nameAt(index);
  }
}

std::string RowLayout::quantityName(Quantity quantity) const {
  const std::size_t position = positionOf(quantity);
  return position < quantityNames_.size()
             ? quantityNames_.nameAt(position)
             : derivatives_.columnName(derivatives_.columnOf(position - quantityNames_.size()));
}

std::vector<Column> RowLayout::columns() const {
  std::vector<Column> columns;
  columns.reserve(width_);
  for (const Segment& segment : segments_) {
    for (std::size_t i = 0; i < segment.count; ++i) {
      columns.push_back({columnName(segment.role, segment.first + i), segment.role});
    }
  }
  return columns;
}

}  // namespace homs::vm

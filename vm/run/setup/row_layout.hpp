// Which columns a row has, and where each cell comes from.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "homs/run.hpp"
#include "vm/run/setup/members.hpp"

namespace homs::vm {

class RowLayout {
 public:
  /// Neighbouring columns with one role. `first` counts in the member's varied values for
  /// Role::Varied, in the matrix for Role::Derivative, and otherwise in the engine's quantities.
  struct Segment {
    Column::Role role = Column::Role::Time;
    std::size_t first = 0;
    std::size_t count = 1;
  };

  /// `members` is null for a single run.
  RowLayout(const Model& model, const RunSettings& settings, Derivatives derivatives,
            const Members* members);

  const std::vector<Segment>& segments() const { return segments_; }
  std::size_t width() const { return width_; }
  /// What to read from the engine for a row: its columns in order, and then the energy if that is
  /// not one of them.
  const std::vector<Quantity>& quantities() const { return quantities_; }
  /// The place of the energy in `quantities`.
  std::optional<std::size_t> energyPlace() const { return energyPlace_; }
  std::string quantityName(Quantity quantity) const;
  const StateLayout& state() const { return state_; }
  std::vector<Column> columns() const;

 private:
  void nameVaried(const Model& model, const Members& members);
  std::vector<Segment> everything(bool ensemble) const;
  void select(const std::string& name, const std::vector<Segment>& all);
  std::string columnName(Column::Role role, std::size_t index) const;

  StateLayout state_;
  NameList quantityNames_;
  Derivatives derivatives_;
  std::vector<std::string> variedNames_;
  std::vector<std::size_t> variedOrder_;
  std::vector<Segment> segments_;
  std::vector<Quantity> quantities_;
  std::size_t width_ = 0;
  std::optional<std::size_t> energyPlace_;
};

/// The engine reads the columns that have this role.
inline bool isQuantity(Column::Role role) {
  return role >= Column::Role::Coordinate && role != Column::Role::Status;
}

}  // namespace homs::vm

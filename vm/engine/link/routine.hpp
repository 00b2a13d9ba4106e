// The engine's own form of code, between a unit's bytecode and the packed code of a machine. The
// units, their tangents and the steppers' glue all meet in it, in one space of places.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <vector>

#include "homs/bytecode/indexing.hpp"
#include "vm/engine/machine/code.hpp"

namespace homs::vm {

using bytecode::DomainId;
using bytecode::kScalarDomain;

class Place {
 public:
  enum class Kind : std::uint8_t {
    Scalar,  ///< A register. Loops may read it, and not write it.
    Array,   ///< As an operand of a loop, its element for the current term.
    Local,   ///< A value that lives within one term of a loop.
  };

  constexpr Place() = default;
  constexpr Place(Kind kind, std::size_t index)
      : key_(static_cast<std::uint32_t>(index << 2U) | static_cast<std::uint32_t>(kind)) {}

  constexpr Kind kind() const { return static_cast<Kind>(key_ & 3U); }
  constexpr std::size_t index() const { return key_ >> 2U; }
  /// A small number, different for each place.
  constexpr std::size_t key() const { return key_; }
  constexpr Place operator+(std::size_t count) const { return {kind(), index() + count}; }

  friend auto operator<=>(const Place&, const Place&) = default;

 private:
  std::uint32_t key_ = 0;
};

class PlaceSet {
 public:
  bool contains(Place place) const {
    return place.key() < members_.size() && members_[place.key()];
  }
  void insert(Place place) { assign(place, true); }
  void assign(Place place, bool member) {
    if (place.key() >= members_.size()) {
      members_.resize(2 * place.key() + 1);
    }
    members_[place.key()] = member;
  }

 private:
  std::vector<bool> members_;
};

struct Operation {
  Action action;
  /// The number of consecutive registers that a glue operation acts on, or that of a product.
  std::uint32_t count = 1;
  /// For an opcode, its result and then its operands.
  std::array<Place, kMostOperands> storage{};

  Operation(Action what, std::initializer_list<Place> list) : action(what) {
    std::copy(list.begin(), list.end(), storage.begin());
  }

  std::span<Place> places() { return {storage.data(), action.signature().operands}; }
  std::span<const Place> places() const { return {storage.data(), action.signature().operands}; }
};

/// Loops are scheduled in patches of this many terms, and work in tiles that divide a patch.
inline constexpr std::size_t kPatch = 256;

constexpr std::size_t patchesFor(std::size_t terms) {
  return (terms + kPatch - 1) / kPatch;
}

constexpr std::size_t partOfPatch(std::size_t patch, std::size_t terms, std::size_t parts) {
  return patch * parts / patchesFor(terms);
}

/// A gather or scatter from an array. In a loop, no operation writes to its result.
struct Transfer {
  bool scatter = false;
  Place result;
  Place array;
  bytecode::MapId map = 0;
};

/// For each element of the domain, the transfers, then the code, then the deposits.
struct Pass {
  DomainId domain = kScalarDomain;
  std::vector<Transfer> transfers;
  std::vector<Operation> code;
  /// Each scatters a value of the code into an array that has one set of sums for each part of the
  /// loop; only those within the part's reach get a value. The parts and the tile fix the order of
  /// the sums, and only matter with deposits.
  std::vector<Transfer> deposits;
  std::size_t parts = 1;
  std::size_t tile = kPatch;
};

/// The largest tile at which a loop's operands stay in the first-level cache.
std::size_t cachedTile(const Pass& pass);

/// The places of a list of variables.
struct Field {
  /// The registers of an unrolled variable, or one array.
  struct Part {
    Place first;
    std::size_t places = 1;
    DomainId domain = kScalarDomain;
  };

  std::vector<Part> parts;

  /// In the order of a bytecode::Binding.
  std::vector<Place> chunks() const;
  Field& append(const Field& more) {
    parts.insert(parts.end(), more.parts.begin(), more.parts.end());
    return *this;
  }
};

/// Several fields as one list.
Field joined(std::initializer_list<const Field*> fields);

/// An operand of `Routine::each`: a field, or one register for all elements.
struct Operand {
  Operand(const Field& all) : field(&all) {}
  Operand(Place one) : place(one) {}

  const Field* field = nullptr;
  Place place;
};

/// Passes in order. Copies share them, so that a large kernel is packed once for all its uses.
class Routine {
 public:
  using Passes = std::vector<std::shared_ptr<const Pass>>;

  const Passes& passes() const { return passes_; }
  bool empty() const { return passes_.empty(); }

  void append(Pass pass);
  void append(const Routine& routine);
  /// One instruction on registers.
  void emit(bytecode::Opcode opcode, std::initializer_list<Place> places);
  /// An action on each element of fields of one shape. The first operand is a field.
  void each(Action action, std::initializer_list<Operand> operands);

  /// Joins neighbouring small passes where that changes no value.
  Routine fused() const;
  /// Drops the instructions that do not lead to these places. The routine must hold no glue.
  Routine sliced(PlaceSet needed) const;
  bool reads(Place place) const;

 private:
  Passes passes_;
};

Routine inSequence(std::initializer_list<Routine> routines);

}  // namespace homs::vm

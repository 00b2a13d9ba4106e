// What an .hbc file holds: the compiler's last stage and the VM's first. docs/bytecode.md gives
// the JSON form.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "homs/bytecode/indexing.hpp"
#include "homs/bytecode/opcodes.hpp"
#include "homs/error.hpp"

namespace homs::bytecode {

inline constexpr int kFormatVersion = 3;

using Register = std::uint32_t;
using ArrayId = std::uint32_t;

/// The result may be one of the operands. Unused operands are 0.
struct Instruction {
  Opcode opcode = Opcode::Copy;
  Register result = 0;
  std::array<Register, kMaxOperands> operands{};
};

enum class LoadKind : std::uint8_t {
  Direct,   ///< array[i]; the array is on the pass's domain
  Gather,   ///< array[map(i)]; the map goes from the pass's domain to the array's
  Scatter,  ///< the sum of array[j] over map(j) = i; the map goes from the array's to the pass's
  Index,    ///< the integer expression `source` at element i, as a real number
};

inline constexpr std::array<std::string_view, 4> kLoadKindNames = {"direct", "gather", "scatter",
                                                                   "index"};

struct Load {
  LoadKind kind = LoadKind::Direct;
  Register result = 0;
  std::uint32_t source = 0;  ///< An ArrayId, or for Index an IndexId.
  MapId map = 0;             ///< For Gather and Scatter.

  bool mapped() const { return kind == LoadKind::Gather || kind == LoadKind::Scatter; }
};

/// array[i] = value; the array is on the pass's domain.
struct Store {
  ArrayId array = 0;
  Register value = 0;
};

/// For each element i of the domain, in any order: all loads, then the code, then all stores.
///
/// Registers written by a pass on the scalar domain keep their values. Any other pass may read
/// those, and what it writes itself is undefined after each element; it never writes a register
/// that it has read as a scalar. No pass stores to an array that it gathers or scatters from.
struct Pass {
  DomainId domain = kScalarDomain;
  std::vector<Load> loads;
  std::vector<Instruction> code;
  std::vector<Store> stores;
};

/// A named scalar or array of the model. On the scalar domain it is unrolled, with one chunk for
/// each element in row-major order. Otherwise it is one chunk, on a domain of as many elements.
struct Variable {
  std::string name;
  std::vector<std::uint64_t> shape;
  DomainId domain = kScalarDomain;

  std::uint64_t size() const {
    std::uint64_t count = 1;
    for (const std::uint64_t extent : shape) {
      count *= extent;
    }
    return count;
  }
  bool looped() const { return domain != kScalarDomain; }
  std::uint64_t chunks() const { return looped() ? 1 : size(); }
};

/// Where the chunks of a list of variables live: a Register for each unrolled chunk, and an ArrayId
/// for each looped one. No two bindings of a unit share a place.
using Binding = std::vector<std::uint32_t>;

struct Kernel {
  std::string name;
  std::vector<Pass> passes;
  Binding outputs;
  /// The variables whose chunks the outputs are.
  std::vector<Variable> results;
};

/// An exact value as text: an integer, `numerator/denominator`, or `pi`.
struct Constant {
  Register place = 0;
  std::string value;
};

/// Fills an array from Program::data.
struct ArrayConstant {
  ArrayId place = 0;
  std::uint32_t data = 0;
};

/// Kernels that share registers and arrays. No kernel writes to an input or a constant, or to the
/// outputs of another kernel.
///
/// The first kernel, `setup`, reads only constants, `tau` and the parameters, and must run again
/// when they change. The others may use what it leaves behind. `push` and `move` may also use what
/// `kick` leaves behind, and run in any order and any number of times after it.
struct Unit {
  std::string name;
  std::uint32_t registers = 0;
  std::vector<DomainId> arrays;
  std::vector<Constant> constants;
  std::vector<ArrayConstant> arrayConstants;
  Register tau = 0;
  Register time = 0;
  Binding parameters;
  Binding coordinates;  ///< Empty, like `momenta`, in a unit that does not take the state.
  Binding momenta;
  std::vector<Kernel> kernels;

  /// An evaluation is a unit with just the kernels `setup` and `values`. These are its results.
  const std::vector<Variable>& results() const { return kernels.back().results; }

  const Kernel* find(std::string_view kernelName) const {
    for (const Kernel& kernel : kernels) {
      if (kernel.name == kernelName) {
        return &kernel;
      }
    }
    return nullptr;
  }
};

// The names of the units. Each but `observe` may be absent.

/// An evaluation of `energy`, then the observables.
inline constexpr std::string_view kObserve = "observe";
/// An evaluation of the coordinates, then the momenta, from the parameters and the start time.
inline constexpr std::string_view kInitial = "initial";
/// An evaluation, from the parameters, of values that are all positive if and only if M is positive
/// definite. Absent if the compiler has made the check.
inline constexpr std::string_view kMassPivots = "mass pivots";
/// An evaluation of V2, V4, ..., then T2, T4 and T6 if compiled, with their powers of tau.
inline constexpr std::string_view kTerms = "terms";

/// For explicit splittings. Neither kernel reads `tau`, and each has the coordinates' chunks.
///   force     (q, t) -> -dV/dq
///   velocity  (p)    -> M p; absent if M is the identity
inline constexpr std::string_view kSplit = "split";

/// For kick-move-kick of an even order. Each kernel has the coordinates' chunks.
///   kick  (q, t) -> -(tau/2) dV_eff/dq
///   push  (P)    -> dg/dq, at the q and t of the last kick; absent if that is zero
///   move  (P)    -> tau M P + dg/dP, likewise
/// `push` and `move` may read q and t, which must still be those of the kick.
inline std::string kickMoveKickUnit(int order) {
  return "kmk " + std::to_string(order);
}

/// Hamilton's equations, for a model that has no `split`: an evaluation of dq/dt, and then of dp/dt
/// with any further force. It does not read `tau`.
inline constexpr std::string_view kFlow = "flow";

/// For a Lagrangian, evaluations from t, q and the velocities to the momenta, and back. Both are
/// absent if the two are equal. `initial` gives velocities, and every other unit takes momenta.
inline constexpr std::string_view kToMomenta = "to momenta";
inline constexpr std::string_view kToVelocities = "to velocities";
/// For a Lagrangian whose mass matrix depends on q or t: an evaluation, from those, of values that
/// keep their signs for as long as the matrix stays regular.
inline constexpr std::string_view kMassSigns = "mass signs";

/// An evaluation of a parameter's default, from the earlier parameters.
inline std::string defaultUnit(const Variable& parameter) {
  return "default " + parameter.name;
}

struct Program {
  std::string name;
  std::vector<Variable> coordinates;
  std::vector<Variable> momenta;  ///< Chunk for chunk on the same domains as the coordinates.
  std::vector<Variable> parameters;
  bool timeDependent = false;  ///< The equations of motion use t.
  /// `momenta` holds the names of the velocities, which are what users give and see.
  bool lagrangian = false;
  /// The model has a further force.
  bool forced = false;
  /// The equations of motion may have a kink or a jump.
  bool piecewise = false;
  /// Pairs of chunks of the state: the initial value of the first was worked out from the second's.
  std::vector<std::array<std::uint64_t, 2>> initialUses;

  Indexing indexing;
  std::vector<std::vector<std::string>> data;  ///< Lists of exact rationals.

  /// For each parameter, the unit of its default.
  std::vector<std::optional<Unit>> defaults;
  std::vector<Unit> units;

  /// Null if there is no such unit.
  const Unit* find(std::string_view unitName) const {
    const auto found = std::ranges::find(units, unitName, &Unit::name);
    return found == units.end() ? nullptr : &*found;
  }
  /// Throws an InputError if there is no such unit.
  const Unit& unit(std::string_view unitName) const {
    const Unit* const found = find(unitName);
    return found != nullptr
               ? *found
               : throw InputError("the model lacks the unit '" + std::string(unitName) + "'");
  }
  /// `energy`, then the observables.
  const std::vector<Variable>& observed() const { return unit(kObserve).results(); }

  bool conservesEnergy() const { return !timeDependent && !forced; }

  /// The highest order of kick-move-kick; 0 if there is none.
  int maxOrder() const {
    int order = 0;
    while (find(kickMoveKickUnit(order + 2)) != nullptr) {
      order += 2;
    }
    return order;
  }
};

/// A constant expression such as `sqrt(2) + 1e-6`, as straight-line code.
struct Formula {
  std::uint32_t registers = 0;
  std::vector<Constant> constants;
  std::vector<Instruction> code;
  Register result = 0;
};

}  // namespace homs::bytecode

// Memory of one scalar type, with the interpreter for it. All code above this class is free of
// templates: it knows values only by their offsets.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "homs/number.hpp"
#include "vm/engine/machine/code.hpp"
#include "vm/engine/machine/resident_code.hpp"

namespace homs::vm {

/// A lane with a NaN is in none of the masks.
struct Comparison {
  LaneMask below = 0;
  LaneMask equal = 0;
  LaneMask above = 0;
};

/// For each of some vectors, its product with one matrix.
struct MatrixProduct {
  /// Row by row.
  std::span<const Number> matrix;
  struct Vector {
    std::vector<Offset> results;
    std::vector<Offset> factors;
  };
  std::vector<Vector> vectors;
};

/// What only the machine for multiprecision does.
class MultiprecisionOperations {
 public:
  virtual ~MultiprecisionOperations() = default;

  /// Gives the next number, from 0, to a product for Glue::Multiply.
  virtual void declare(const MatrixProduct& product) = 0;
  /// Adds value * 2^exponent to an element.
  virtual void addScaled(Offset place, double value, long exponent) = 0;
};

class Machine {
 public:
  virtual ~Machine() = default;

  /// Runs code on single elements.
  virtual void run(const Word* code, Context& context) = 0;
  /// Runs code on `context.width` elements of each operand, and perhaps to the end of their strip.
  virtual void runWide(const Word* code, Context& context) = 0;
  /// The same as `runWide` for a width of kNarrowWidth.
  virtual void runNarrow(const Word* code, Context& context) = 0;

  /// Only where `runsResidentCode`.
  virtual std::unique_ptr<ResidentRoutine> bind(const ResidentCode& code, std::size_t lanes) = 0;

  /// Null in the other precisions.
  virtual MultiprecisionOperations* multiprecision() = 0;

  /// result[source] = array[target] over the runs.
  virtual void gather(Offset result, Offset array, std::span<const IndexRun> runs) = 0;
  /// Sets `cleared` results to zero, then result[target] += array[source] in the runs' order.
  virtual void scatter(Offset result, std::size_t cleared, Offset array,
                       std::span<const IndexRun> runs, const Context& context) = 0;
  virtual Comparison compare(Offset a, Offset b, std::size_t lanes) = 0;
  /// Rough binary logarithms, of which only the differences have a meaning. What is too small for
  /// the precision's range gives minus infinity, and what is not finite plus infinity.
  virtual void sizesOf(Offset first, std::span<double> sizes) = 0;

  virtual void set(Offset place, const Number& value) = 0;
  virtual void get(Offset place, Number& value) = 0;
  /// An element times 2^exponent, to the digits of a double.
  virtual double scaled(Offset place, long exponent) = 0;
};

struct MachineSize {
  Precision precision;
  std::size_t elements = 0;
  unsigned threads = 1;
  /// Of the values that the code computes; in multiprecision it may be the wider. A place that is
  /// set from outside keeps the narrower, so that a saved orbit loses nothing.
  Precision working = precision;
};

/// The memory starts as zeros.
std::unique_ptr<Machine> makeMachine(const MachineSize& size);
/// The machines for double do, on an instruction set with FMA.
bool runsResidentCode(Precision precision);
std::size_t bytesPerElement(Precision precision);

// One for each scalar type, with Highway's number for the instruction set.
std::unique_ptr<Machine> makeDoubleMachine(const MachineSize& size, std::int64_t target);
std::unique_ptr<Machine> makeDoubleDoubleMachine(const MachineSize& size, std::int64_t target);
std::unique_ptr<Machine> makeMultiprecisionMachine(const MachineSize& size);

}  // namespace homs::vm

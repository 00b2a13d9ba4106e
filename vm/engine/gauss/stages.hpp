// The stages of a collocation method in an executable. In a small model, up to double-double, they
// lie side by side on the vector lanes, so that one instruction serves them all. Otherwise each is
// a replica.
#pragma once

#include <memory>
#include <vector>

#include <variant>
#include "vm/engine/execute/processor.hpp"
#include "vm/engine/link/replicas.hpp"

namespace homs::vm {

/// A value at each stage: one field on lanes, or else one for each stage.
using StageField = std::vector<Field>;
using StagePlace = std::vector<Place>;

class Stages {
 public:
  Stages(Executable& executable, std::size_t count);

  static bool suitLanes(const Model& model, Precision precision, std::size_t count);

  std::size_t count() const { return count_; }
  bool onLanes() const { return onLanes_; }
  /// In multiprecision, without loops.
  bool inFixedPoint() const { return inFixedPoint_; }
  /// The size of a StageField.
  std::size_t copies() const { return onLanes_ ? 1 : count_; }

  StageField fieldLike(const Field& field);
  /// For the rows of a matrix. On lanes there is room for one for each stage, and at least four.
  StageField fieldLike(const Field& field, std::size_t rows);
  StagePlace place();
  /// Registers that hold a value for each stage or row.
  StagePlace constant(const std::vector<Number>& values);
  /// A register with the same value at all stages.
  Place uniform(const Number& value);
  /// Adds to the routine the k-th power of a uniform value at stage k.
  StagePlace powers(Routine& routine, Place base);

  /// On lanes, a register holds a column.
  struct ColumnMatrix {
    Place first;
  };
  /// A register holds an entry.
  struct EntryMatrix {
    std::size_t rows;
    Place first;
  };
  /// The machine keeps it.
  struct IntegerMatrix {
    std::size_t rows;
    std::shared_ptr<const std::vector<Number>> entries;
  };
  using Matrix = std::variant<ColumnMatrix, EntryMatrix, IntegerMatrix>;
  /// Takes its rows one after the other. With one row, every stage gets the sum.
  Matrix matrix(const std::vector<Number>& values);
  /// result_i = offset_i + scale * (the sum over j of matrix_ij source_j). A sum has one result and
  /// one offset, which may be the same field. No result may be a source.
  void combine(Routine& routine, const StageField& result, const Matrix& matrix,
               const StageField& source, Place scale, const StageField& offset);
  /// The same with no scale and no offset.
  void combine(Routine& routine, const StageField& result, const Matrix& matrix,
               const StageField& source);

  /// Makes a routine that was linked for the first copy of its inputs and outputs serve all.
  Routine replicate(const Routine& routine, const std::vector<StageField>& inputs,
                    const std::vector<StageField>& outputs);
  /// A stage field whose first copy is this one.
  StageField extend(const Field& first);

  /// Sets the constants and the matrices.
  void fill(Processor& processor) const;

 private:
  static constexpr std::size_t kFewestRows = 4;

  struct Constant {
    Place place;
    /// On lanes, one for each stage.
    std::vector<Number> values;
  };

  struct Scaling {
    Place scale;
    const StageField& offset;
  };
  struct Product {
    IntegerMatrix matrix;
    StageField result;
    StageField source;
  };

  // The two forms of `combine`, for each kind of matrix.
  void multiply(Routine& routine, const StageField& result, const ColumnMatrix& matrix,
                const StageField& source, const Scaling* scaling);
  void multiply(Routine& routine, const StageField& result, const EntryMatrix& matrix,
                const StageField& source, const Scaling* scaling);
  void multiply(Routine& routine, const StageField& result, const IntegerMatrix& matrix,
                const StageField& source, const Scaling* scaling);
  void sumOfProducts(Routine& routine, const Field& sum, Place weights, const StageField& source);

  Executable& executable_;
  std::size_t count_;
  bool onLanes_;
  bool inFixedPoint_;
  std::vector<Constant> constants_;
  std::vector<Product> products_;
};

}  // namespace homs::vm

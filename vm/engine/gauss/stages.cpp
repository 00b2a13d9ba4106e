#include "vm/engine/gauss/stages.hpp"

#include <algorithm>

namespace homs::vm {
namespace {

/// Each replica does what the original does, on its own operands.
class StageRule final : public ReplicationRule {
 public:
  explicit StageRule(Replicas& replicas) : replicas_(replicas) {}

  bool extend(const Operation& operation, const PlaceSet& varying, Pass& pass) override {
    // The original comes last, since its result may overwrite an operand that all share.
    for (std::size_t k = 0; k < replicas_.count(); ++k) {
      Operation replica = operation;
      for (Place& operand : replica.places().subspan(1)) {
        operand = varying.contains(operand) ? replicas_.of(operand, k) : operand;
      }
      replica.storage[0] = replicas_.of(operation.storage[0], k);
      pass.code.push_back(replica);
    }
    pass.code.push_back(operation);
    return true;
  }

  Place standIn(Place original) override { return original; }

 private:
  Replicas& replicas_;
};

}  // namespace

// In double-double each idle lane costs its share of the elementary functions.
bool Stages::suitLanes(const Model& model, Precision precision, std::size_t count) {
  constexpr std::size_t kFewestInDoubleDouble = 4;
  return allowsLanes(model, precision) && count <= kStrip &&
         (precision == Precision() || count >= kFewestInDoubleDouble);
}

Stages::Stages(Executable& executable, std::size_t count)
    : executable_(executable),
      count_(count),
      onLanes_(suitLanes(executable.model(), executable.precision(), count)),
      inFixedPoint_(executable.precision().kind() == Precision::Kind::Multiple &&
                    !executable.model().looped()) {}

StageField Stages::extend(const Field& first) {
  StageField fields = {first};
  while (fields.size() < copies()) {
    fields.push_back(executable_.fieldLike(first));
  }
  return fields;
}

StageField Stages::fieldLike(const Field& field) {
  return extend(executable_.fieldLike(field));
}

StageField Stages::fieldLike(const Field& field, std::size_t rows) {
  StageField fields(onLanes_ ? 1 : rows);
  std::ranges::generate(fields, [&] { return executable_.fieldLike(field); });
  return fields;
}

StagePlace Stages::place() {
  StagePlace places;
  while (places.size() < copies()) {
    places.push_back(executable_.scalars());
  }
  return places;
}

StagePlace Stages::constant(const std::vector<Number>& values) {
  StagePlace places;
  for (std::size_t i = 0; i < (onLanes_ ? 1 : values.size()); ++i) {
    places.push_back(executable_.scalars());
    constants_.push_back({places[i], onLanes_ ? values : std::vector{values[i]}});
  }
  return places;
}

Place Stages::uniform(const Number& value) {
  return constant(std::vector(onLanes_ ? count_ : 1, value)).front();
}

StagePlace Stages::powers(Routine& routine, Place base) {
  using enum bytecode::Opcode;
  const Place one = executable_.constant("1");
  StagePlace result = place();
  routine.emit(Copy, {result[0], one});
  for (std::size_t k = 1; k < copies(); ++k) {
    routine.emit(Mul, {result[k], result[k - 1], base});
  }
  // On lanes, each binary digit of k gives a factor.
  const Place square = executable_.scalars();
  const Place factor = executable_.scalars();
  for (std::size_t bit = 1; onLanes_ && bit < count_; bit *= 2) {
    std::vector<Number> marks(count_);
    for (std::size_t k = 0; k < count_; ++k) {
      marks[k] = (k & bit) != 0 ? -1 : 0;
    }
    if (bit > 1) {
      routine.emit(Mul, {square, base, base});
      base = square;
    }
    routine.emit(Select, {factor, constant(marks)[0], base, one});
    routine.emit(Mul, {result[0], result[0], factor});
  }
  return result;
}

Stages::Matrix Stages::matrix(const std::vector<Number>& values) {
  const std::size_t rows = values.size() / count_;
  if (inFixedPoint_) {
    return IntegerMatrix{rows, std::make_shared<const std::vector<Number>>(values)};
  }
  const Place first = executable_.scalars(onLanes_ ? count_ : values.size());
  for (std::size_t k = 0; k < (onLanes_ ? count_ : values.size()); ++k) {
    Constant& entry = constants_.emplace_back(Constant{first + k});
    // A single row is repeated, so that every lane gets the sum.
    for (std::size_t row = 0; row < (onLanes_ ? std::max(count_, kFewestRows) : 1); ++row) {
      entry.values.push_back(values[row % rows * count_ + k]);
    }
  }
  return onLanes_ ? Matrix(ColumnMatrix{first}) : EntryMatrix{rows, first};
}

void Stages::sumOfProducts(Routine& routine, const Field& sum, Place weights,
                           const StageField& source) {
  using enum bytecode::Opcode;
  const auto& x = source;
  const Place w = weights;
  std::size_t j = count_ % 3 == 0 ? 3 : count_ % 3;
  if (j == 1) {
    routine.each(Mul, {sum, w, x[0]});
  } else if (j == 2) {
    routine.each(Dot2, {sum, w, x[0], w + 1, x[1]});
  } else {
    routine.each(Dot3, {sum, w, x[0], w + 1, x[1], w + 2, x[2]});
  }
  for (; j < count_; j += 3) {
    routine.each(Fma3, {sum, w + j, x[j], w + j + 1, x[j + 1], w + j + 2, x[j + 2], sum});
  }
}

void Stages::multiply(Routine& routine, const StageField& result, const ColumnMatrix& matrix,
                      const StageField& source, const Scaling* scaling) {
  // Nothing ever writes to a new field, so it stays zero.
  const Field offset = scaling != nullptr ? scaling->offset[0] : executable_.fieldLike(result[0]);
  const Place scale = scaling != nullptr ? scaling->scale : executable_.constant("1");
  routine.each(Glue::Combine, {result[0], source[0], offset, scale, matrix.first});
}

void Stages::multiply(Routine& routine, const StageField& result, const EntryMatrix& matrix,
                      const StageField& source, const Scaling* scaling) {
  // In a loop, one sum at a time needs no memory.
  const StageField sums = scaling != nullptr ? fieldLike(result[0], 1) : result;
  for (std::size_t i = 0; i < matrix.rows; ++i) {
    sumOfProducts(routine, sums[i % sums.size()], matrix.first + i * count_, source);
    if (scaling != nullptr) {
      routine.each(bytecode::Opcode::Fma, {result[i], scaling->scale, sums[0], scaling->offset[i]});
    }
  }
}

void Stages::multiply(Routine& routine, const StageField& result, const IntegerMatrix& matrix,
                      const StageField& source, const Scaling* scaling) {
  const StageField sums = scaling != nullptr ? fieldLike(result[0], matrix.rows) : result;
  Operation product(Glue::Multiply, {});
  product.count = static_cast<std::uint32_t>(products_.size());
  routine.append(Pass{.code = {product}});
  products_.push_back({matrix, sums, source});
  for (std::size_t i = 0; scaling != nullptr && i < matrix.rows; ++i) {
    routine.each(bytecode::Opcode::Fma, {result[i], scaling->scale, sums[i], scaling->offset[i]});
  }
}

void Stages::combine(Routine& routine, const StageField& result, const Matrix& matrix,
                     const StageField& source, Place scale, const StageField& offset) {
  const StageField offsets = offset.size() == 1 ? StageField(result.size(), offset[0]) : offset;
  const Scaling scaling = {scale, offsets};
  std::visit([&](const auto& own) { multiply(routine, result, own, source, &scaling); }, matrix);
}

void Stages::combine(Routine& routine, const StageField& result, const Matrix& matrix,
                     const StageField& source) {
  std::visit([&](const auto& own) { multiply(routine, result, own, source, nullptr); }, matrix);
}

Routine Stages::replicate(const Routine& routine, const std::vector<StageField>& inputs,
                          const std::vector<StageField>& outputs) {
  if (copies() == 1) {
    return routine;
  }
  Replicas replicas(executable_, copies() - 1);
  const auto attach = [&](const StageField& field) {
    for (std::size_t k = 1; k < copies(); ++k) {
      replicas.attach(field[0], k - 1, field[k]);
    }
  };
  PlaceSet varying;
  for (const StageField& input : inputs) {
    attach(input);
    for (const Place place : input[0].chunks()) {
      varying.insert(place);
    }
  }
  Field results;
  for (const StageField& output : outputs) {
    attach(output);
    results = joined({&results, output.data()});
  }
  StageRule rule(replicas);
  return replicas.replicate(routine, rule, varying, results);
}

void Stages::fill(Processor& processor) const {
  for (const auto& [matrix, result, source] : products_) {
    MatrixProduct product = {*matrix.entries};
    product.vectors.resize(source[0].chunks().size());
    const auto add = [&](const Field& stage, std::vector<Offset> MatrixProduct::Vector::*list) {
      auto vector = product.vectors.begin();
      for (const Place place : stage.chunks()) {
        (*vector++.*list).push_back(processor.offset(place));
      }
    };
    for (const Field& stage : source) {
      add(stage, &MatrixProduct::Vector::factors);
    }
    for (const Field& row : std::span(result).first(matrix.rows)) {
      add(row, &MatrixProduct::Vector::results);
    }
    processor.machine().multiprecision()->declare(product);
  }
  for (const auto& [place, values] : constants_) {
    for (std::size_t lane = 0; lane < processor.lanes(); ++lane) {
      for (std::size_t stage = 0; stage < values.size(); ++stage) {
        processor.setStage(processor.offset(place), lane, stage, values[stage]);
      }
    }
  }
}

}  // namespace homs::vm

// Runs an evaluation on one lane.
#include "vm/engine/evaluator.hpp"

#include "vm/engine/link/vector_field.hpp"
#include "vm/engine/orbit/orbit_places.hpp"

namespace homs::vm {
namespace {

class LinkedEvaluator final : public TangentEvaluator {
 public:
  /// A null `evaluation` stands for the flow. Without `movedParameters` it has no tangent.
  LinkedEvaluator(const Model& model, const bytecode::Unit* evaluation, Precision precision,
                  const std::vector<bool>* movedParameters = nullptr) {
    Executable executable(model, precision);
    inputs_ = {executable.scalars(), executable.scalars(),
               executable.field(model.program().parameters)};
    if (evaluation == nullptr || !evaluation->coordinates.empty()) {
      inputs_.state = executable.stateField();
    }
    Routine all;
    LinkedUnit::Kernel values;
    if (evaluation != nullptr) {
      const LinkedUnit unit(executable, *evaluation, inputs_);
      all = unit.setup();
      values = unit.kernel("values");
    } else {
      const VectorField flow(executable, inputs_);
      all = flow.setup;
      values = flow.rates;
    }
    all.append(values.routine);
    routine_ = executable.add(all);

    // The parameters, the state and the results; then their tangents.
    std::vector<Field> fields = {inputs_.parameters, inputs_.state, values.outputs};
    if (movedParameters != nullptr) {
      fields.push_back(executable.fieldLike(fields[0]));
      fields.push_back(executable.fieldLike(fields[1]));
      TangentLinker linker(executable, 1);
      linker.addInput({fields[0], fields[3]}, *movedParameters);
      linker.addInput({fields[1], fields[4]});
      const TangentKernel tangent = linker.extend({all, values.outputs}, false);
      fields.push_back(tangent.outputs[1]);
      moved_ = tangent.moved;
      tangentRoutine_ = executable.add(tangent.routine);
    }
    for (const Field& field : fields) {
      executable.expose({&field});
    }
    processor_ = std::make_unique<Processor>(executable, 1, 1);
    for (const Field& field : fields) {
      views_.push_back(processor_->view({field}));
    }
  }

  void evaluate(const Number& tau, const Number& time, std::span<const Number> parameters,
                std::span<const Number> state, std::vector<Number>& results) override {
    processor_->fill(inputs_.tau, tau);
    processor_->fill(inputs_.time, time);
    run(routine_, std::span(views_).first(3), parameters, state, results);
  }

  void differentiate(std::span<const Number> parameters, std::span<const Number> state,
                     std::vector<Number>& results) override {
    run(tangentRoutine_, std::span(views_).last(3), parameters, state, results);
  }

  const std::vector<bool>& moved() const override { return moved_; }

 private:
  void run(RoutineId routine, std::span<const View> views, std::span<const Number> parameters,
           std::span<const Number> state, std::vector<Number>& results) {
    processor_->write(views[0], 0, parameters);
    if (views[1].size() != 0) {
      processor_->write(views[1], 0, state);
    }
    processor_->run(routine);
    processor_->read(views[2], 0, results);
  }

  UnitInputs inputs_;
  RoutineId routine_{};
  RoutineId tangentRoutine_{};
  std::vector<bool> moved_;
  std::unique_ptr<Processor> processor_;
  std::vector<View> views_;
};

}  // namespace

std::unique_ptr<Evaluator> makeEvaluator(const Model& model, const bytecode::Unit& evaluation,
                                         Precision precision) {
  return std::make_unique<LinkedEvaluator>(model, &evaluation, precision);
}

std::unique_ptr<Evaluator> makeFlowEvaluator(const Model& model, Precision precision) {
  return std::make_unique<LinkedEvaluator>(model, nullptr, precision);
}

std::unique_ptr<TangentEvaluator> makeTangentEvaluator(const Model& model,
                                                       const bytecode::Unit& evaluation,
                                                       Precision precision,
                                                       const std::vector<bool>& movedParameters) {
  return std::make_unique<LinkedEvaluator>(model, &evaluation, precision, &movedParameters);
}

}  // namespace homs::vm

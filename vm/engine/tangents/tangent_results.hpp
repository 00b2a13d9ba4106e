// All that an engine makes of its tangents.
#pragma once

#include <optional>
#include <vector>

#include "vm/engine/orbit/tangent_settings.hpp"
#include "vm/engine/tangents/norm.hpp"
#include "vm/engine/tangents/tangent_use.hpp"

namespace homs::vm {

class TangentResults {
 public:
  TangentResults(Executable& executable, const OrbitPlaces& orbit, TangentSettings settings);
  void bind(const Processor& processor) { view_ = processor.view({results_}); }

  const std::vector<MemoryField>& memory() const { return memory_; }
  /// What an orbit lacks of that. `tau` is a step that resolves its motion.
  OrbitMemory freshMemory(const Orbit& orbit, const Number& tau);

  /// After orbits were loaded.
  void restart(Processor& processor) const { processor.run(restart_); }
  /// Whether each step must be followed by `update`, which changes the tangents.
  bool updates() const { return settings_.deviations() > 0; }
  void update(Processor& processor) const { processor.run(update_); }

  std::size_t size() const { return view_.size(); }
  /// Where a result is, after bringing it up to date. They come in the order of TangentSettings.
  Offset evaluate(Processor& processor, std::size_t result);

 private:
  Model model_;
  Precision precision_;
  TangentSettings settings_;
  std::vector<MemoryField> memory_;
  Field results_;
  View view_;
  RoutineId restart_{};
  RoutineId update_{};
  RoutineId evaluate_{};

  std::optional<NormChooser> chooser_;
  std::vector<Number> frame_;
};

}  // namespace homs::vm

// A compiled model that has passed the verifier. Nothing else can be run.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "homs/bytecode/program.hpp"

namespace homs {

/// Immutable, cheap to copy, and safe to share between threads.
class Model {
 public:
  static Model load(const std::filesystem::path& path);
  /// `origin` names the text in messages.
  static Model fromText(std::string hbc, const std::string& origin = "bytecode");

  /// The text of the .hbc file.
  const std::string& text() const;
  /// Writes the .hbc file atomically.
  void save(const std::filesystem::path& path) const;

  const bytecode::Program& program() const;
  /// The number of coordinates, counting each element of an array.
  std::size_t dimension() const;
  /// The number of values in a state: the coordinates, and the momenta or velocities.
  std::size_t stateSize() const;
  /// Some sum or array is a loop, so vector lanes and threads serve its terms.
  bool looped() const;

 private:
  struct Verified;
  explicit Model(std::shared_ptr<const Verified> verified);

  std::shared_ptr<const Verified> verified_;
};

/// The number of elements in the variables.
std::size_t elementCount(const std::vector<bytecode::Variable>& variables);
/// The name of an element, such as `r[0][2]`, from its row-major position.
std::string elementName(const bytecode::Variable& variable, std::size_t element);

}  // namespace homs

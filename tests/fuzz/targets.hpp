// The four readers of untrusted bytes, as both the fuzzers and the mutation tests drive them.
#pragma once

#include <random>
#include <string>
#include <string_view>
#include <vector>

#include "homs/compiler.hpp"
#include "homs/model.hpp"

namespace homs::fuzz {

struct Target {
  /// Gives bytes to the reader, uses what it accepts, and tells whether it did accept them. A
  /// refusal is fine; a crash, a hang or any exception that escapes is a fault.
  bool (*accepts)(std::string_view bytes);
  /// Inputs that it accepts.
  std::vector<std::string> seeds;
  /// Words that mutations put in.
  std::vector<std::string> words;
  /// A mutation that knows the format, if the target has one. False if it cannot read the bytes.
  bool (*reshape)(std::string& bytes, std::mt19937& random) = nullptr;
};

Target modelTarget();
Target bytecodeTarget();
Target tableTarget();
Target checkpointTarget();

/// The texts of the models in seeds/.
std::vector<std::string> seedModels();
std::string compileSmall(std::string_view text, Looping looping);

/// Prints, evaluates and briefly runs a model of modest size. `variety` picks the settings.
void exercise(const Model& model, std::size_t variety);

}  // namespace homs::fuzz

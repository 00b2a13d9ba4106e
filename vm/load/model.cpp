// Loading a model: recognise the file, read it, verify it.
#include "homs/model.hpp"

#include <algorithm>
#include <limits>

#include "homs/detail/read_file.hpp"
#include "vm/io/atomic_file.hpp"
#include "vm/load/hbc_reader.hpp"
#include "vm/load/units.hpp"
#include "vm/load/verify/program.hpp"
#include "vm/state/state_layout.hpp"

namespace homs {
namespace {

// Says what the user gave instead, where the first bytes tell.
void requireJsonObject(std::string_view text, const std::string& origin) {
  const auto first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) {
    throw InputError(origin + " is empty");
  }
  if (text.starts_with("HOMS checkpoint ")) {
    throw InputError(origin + " is a checkpoint, not a model; go on from it with `homsvm resume`");
  }
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    throw InputError(origin + " is in UTF-16, but an .hbc file is in UTF-8");
  }
  if (text[first] != '{') {
    const bool modelText = text.find("coordinates ") != std::string_view::npos;
    throw InputError(
        origin + " is not an .hbc file" +
        (modelText ? "; it looks like the text of a model, which homsc compiles" : ""));
  }
}

template <class Work>
auto asDamageTo(const std::string& origin, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(origin + " is not a valid .hbc file: " + error.what());
  }
}

std::int64_t formatVersion(vm::JsonView file) {
  if (file["format"].string() != "hbc") {
    file["format"].fail("must be \"hbc\"");
  }
  return file["version"].integer(1, std::numeric_limits<std::int64_t>::max());
}

bytecode::Program readProgram(std::string_view text, const std::string& origin) {
  if (text.size() > limits::kBytecodeBytes) {
    throw InputError(origin + " exceeds the limit of 512 MiB for an .hbc file");
  }
  requireJsonObject(text, origin);
  const auto document = asDamageTo(origin, [&] { return vm::JsonDocument(text); });
  const auto version = asDamageTo(origin, [&] { return formatVersion(document.root()); });
  if (version > bytecode::kFormatVersion) {
    throw InputError(origin + " has format version " + std::to_string(version) +
                     ", which is newer than this release reads (up to " +
                     std::to_string(bytecode::kFormatVersion) +
                     "); upgrade HOMS, or compile the model again");
  }
  return asDamageTo(origin, [&] { return vm::readHbc(document.root(), version); });
}

bool hasLoops(const bytecode::Unit* unit) {
  return !unit->arrays.empty() ||
         std::ranges::any_of(unit->kernels, [](const bytecode::Kernel& kernel) {
           return std::ranges::any_of(kernel.passes, [](const bytecode::Pass& pass) {
             return pass.domain != bytecode::kScalarDomain;
           });
         });
}

}  // namespace

struct Model::Verified {
  std::string text;
  bytecode::Program program;
  std::size_t dimension;
  std::size_t stateSize;
  bool looped;
};

Model::Model(std::shared_ptr<const Verified> verified) : verified_(std::move(verified)) {}

Model Model::load(const std::filesystem::path& path) {
  return fromText(detail::readFile(path, limits::kBytecodeBytes, "an .hbc file"), path.string());
}

Model Model::fromText(std::string hbc, const std::string& origin) {
  if (constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF"; hbc.starts_with(kByteOrderMark)) {
    hbc.erase(0, kByteOrderMark.size());
  }
  bytecode::Program program = readProgram(hbc, origin);
  asDamageTo(origin, [&] { vm::verifyProgram(program); });
  const std::size_t dimension = elementCount(program.coordinates);
  const std::size_t stateSize = vm::StateLayout(program).state().size;
  const bool looped = std::ranges::any_of(vm::allUnits(program), hasLoops);
  return Model(std::make_shared<const Verified>(
      Verified{std::move(hbc), std::move(program), dimension, stateSize, looped}));
}

const std::string& Model::text() const {
  return verified_->text;
}

void Model::save(const std::filesystem::path& path) const {
  vm::replaceFile(path, text());
}

const bytecode::Program& Model::program() const {
  return verified_->program;
}

std::size_t Model::dimension() const {
  return verified_->dimension;
}

std::size_t Model::stateSize() const {
  return verified_->stateSize;
}

bool Model::looped() const {
  return verified_->looped;
}

std::size_t elementCount(const std::vector<bytecode::Variable>& variables) {
  std::size_t count = 0;
  for (const bytecode::Variable& variable : variables) {
    count += variable.size();
  }
  return count;
}

std::string elementName(const bytecode::Variable& variable, std::size_t element) {
  std::string name = variable.name;
  std::size_t stride = variable.size();
  for (const std::uint64_t extent : variable.shape) {
    stride /= extent;
    name += '[';
    name += std::to_string(element / stride % extent);
    name += ']';
  }
  return name;
}

}  // namespace homs

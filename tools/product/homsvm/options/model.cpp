// Tells bytecode from a model's text by the extension, or else by how the file begins.
#include "tools/product/homsvm/options/model.hpp"

#include "homs/compiler.hpp"
#include "homs/detail/read_file.hpp"
#include "homs/limits.hpp"
#include "homs/settings.hpp"
#include "tools/product/common/terminal/activity.hpp"
#include "tools/product/common/terminal/definition.hpp"
#include "tools/product/homsvm/options/values.hpp"
#include "tools/product/homsvm/output/console.hpp"

namespace homs::cli {
namespace {

void refuseDefinitions(const Arguments& arguments) {
  if (arguments.has("-D")) {
    throw InputError("-D needs the text of a model, but " + arguments.file +
                     " is compiled already; give its .hms file");
  }
}

}  // namespace

Model openModel(const Arguments& arguments, Files& files, int order) {
  const std::string& path = arguments.file;
  files.addInput(path);
  if (path.ends_with(".hbc")) {
    refuseDefinitions(arguments);
    return Model::load(path);
  }
  CompileOptions options;
  for (const std::string& text : arguments.all("-D")) {
    options.definitions.push_back(common::readDefinition(text));
  }
  // A bad order is refused later, with the other settings.
  if (order > 0 && order <= limits::kMaxOrder && order % 2 == 0) {
    options.maxOrder = order;
  }
  Compilation compilation;
  {
    const common::Activity activity("compiling", !arguments.has("--quiet"));
    if (path.ends_with(".hms")) {
      compilation = compileFile(path, options);
    } else {
      std::string text = detail::readFile(path, limits::kBytecodeBytes, "a model");
      if (common::trimmed(text).starts_with('{')) {
        refuseDefinitions(arguments);
        return Model::fromText(std::move(text), path);
      }
      if (text.starts_with("HOMS checkpoint ")) {
        throw InputError(path + " is a checkpoint; go on from it with `homsvm resume`");
      }
      compilation = compileText(text, options, path);
    }
  }
  for (const std::string& warning : compilation.warnings) {
    printMessage(withFlags(warning));
  }
  for (const std::filesystem::path& data : compilation.dataFiles) {
    files.addInput(data);
  }
  return Model::fromText(std::move(compilation.hbc), path);
}

}  // namespace homs::cli

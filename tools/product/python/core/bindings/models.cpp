// Compiling, loading and describing models.
#include <future>
#include <thread>

#include "homs/compiler.hpp"
#include "homs/describe.hpp"
#include "homs/detail/read_file.hpp"
#include "homs/limits.hpp"
#include "tools/product/common/states_header.hpp"
#include "tools/product/python/core/bindings/bindings.hpp"
#include "tools/product/python/core/conversions.hpp"
#include "tools/product/python/core/messages.hpp"
#include "tools/product/python/core/without_gil.hpp"
#include "vm/engine/methods/method_table.hpp"

namespace homs::python {
namespace {

/// For work that cannot be cancelled. After Ctrl-C it ends on its own thread, unobserved.
template <class Work>
auto abandonable(Work work, nb::handle report = {}) {
  WithoutGil unlocked(report);
  std::packaged_task<decltype(work())()> task(std::move(work));
  auto result = task.get_future();
  std::thread(std::move(task)).detach();
  while (result.wait_for(WithoutGil::kSignalInterval) != std::future_status::ready) {
    unlocked.checkSignals();
  }
  return result.get();
}

nb::bytes readModelText(const std::filesystem::path& path) {
  const std::string text =
      abandonable([=] { return detail::readFile(path, limits::kModelBytes, "a model file"); });
  return nb::bytes(text.data(), text.size());
}

nb::tuple compileModel(const nb::bytes& bytes, const std::filesystem::path& path, int maxOrder,
                       bool allTk,
                       const std::vector<std::pair<std::string, std::string>>& definitions,
                       nb::handle report) {
  const CompileOptions options{maxOrder, allTk, definitions};
  const auto [model, compilation] = abandonable(
      [=, text = std::string(bytes.c_str(), bytes.size())] {
        Compilation result = compileText(text, options, path);
        Model verified = Model::fromText(std::move(result.hbc));
        return std::pair(std::move(verified), std::move(result));
      },
      report);
  return nb::make_tuple(model, messageTexts(compilation.warnings), compilation.dataFiles);
}

nb::dict shapesOf(std::span<const bytecode::Variable> variables) {
  nb::dict shapes;
  for (const bytecode::Variable& variable : variables) {
    shapes[variable.name.c_str()] = nb::tuple(nb::cast(variable.shape));
  }
  return shapes;
}

nb::dict describe(const Model& model) {
  const bytecode::Program& program = model.program();
  nb::dict facts;
  facts["name"] = program.name;
  facts["dimension"] = model.dimension();
  facts["max_order"] = program.maxOrder();
  facts["looped"] = model.looped();
  facts["coordinates"] = shapesOf(program.coordinates);
  facts["momenta"] = shapesOf(program.momenta);
  facts["parameters"] = shapesOf(program.parameters);
  facts["observables"] = shapesOf(std::span(program.observed()).subspan(1));
  return facts;
}

/// For each column of a table that is used, its place and the name that it sets.
std::map<std::size_t, std::string> matchColumns(const Model& model,
                                                const std::vector<std::string>& header,
                                                const nb::callable& holdsText) {
  std::map<std::size_t, std::string> names;
  for (const common::StatesColumn& column : common::matchHeader(
           header, model, [&](std::size_t place) { return nb::cast<bool>(holdsText(place)); })) {
    names[column.place] = column.name;
  }
  return names;
}

bool isNumber(nb::handle text) {
  try {
    toNumber(text, {}, "a cell");
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

void bindModels(nb::module_& core) {
  nb::class_<Model>(core, "Model")
      .def("text", &Model::text)
      .def("save", &Model::save, nb::call_guard<WithoutGil>())
      .def("describe", describe)
      .def("info", describeModel, nb::call_guard<WithoutGil>())
      .def("match_columns", matchColumns);
  core.attr("highest_order") = limits::kMaxOrder;
  nb::list compiledByOrder;
  for (const vm::MethodInfo& method : vm::methodTable()) {
    if (method.unitPerOrder) {
      compiledByOrder.append(std::string(method.name));
    }
  }
  core.attr("methods_compiled_by_order") = compiledByOrder;
  core.def("read_model_text", readModelText);
  core.def("compile", compileModel);
  core.def("load", [](const std::filesystem::path& path) {
    return abandonable([=] { return Model::load(path); });
  });
  core.def("from_text", [](const std::string& hbc) {
    return abandonable([=] { return Model::fromText(hbc); });
  });
  core.def("is_number", isNumber);
}

}  // namespace homs::python

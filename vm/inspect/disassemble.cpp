// The bytecode as text to read. Registers are r0, r1, ..., and arrays a0, a1, ...
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <span>

#include "homs/describe.hpp"
#include "vm/load/units.hpp"

namespace homs {
namespace {

class Disassembly {
 public:
  explicit Disassembly(const bytecode::Program& program) : program_(program) {
    line("model {}", program.name);
    writeIndexing();
    for (const bytecode::Unit* unit : vm::allUnits(program)) {
      writeUnit(*unit);
    }
  }

  std::string take() { return std::move(text_); }

 private:
  template <class... Arguments>
  void line(fmt::string_view form, const Arguments&... arguments) {
    fmt::vformat_to(std::back_inserter(text_), form, fmt::make_format_args(arguments...));
    text_ += '\n';
  }

  std::string index(bytecode::IndexId id) const {
    using enum bytecode::IndexOp;
    const bytecode::IndexNode& node = program_.indexing.nodes[id];
    switch (node.op) {
      case Constant: return std::to_string(node.value);
      case Variable: return fmt::format("i{}", node.value);
      case Position: return fmt::format("position(i{})", node.value);
      case Lookup: return fmt::format("table{}[{}]", node.value, index(node.a));
      default:
        return fmt::format("{}({}, {})",
                           bytecode::kIndexOps[static_cast<std::size_t>(node.op)].name,
                           index(node.a), index(node.b));
    }
  }

  void writeIndexing() {
    const bytecode::Indexing& indexing = program_.indexing;
    for (std::size_t id = 0; id < indexing.tables.size(); ++id) {
      line("table{} = [{}]", id, fmt::join(indexing.tables[id], ", "));
    }
    for (std::size_t id = 0; id < program_.data.size(); ++id) {
      line("data{} = [{}]", id, fmt::join(program_.data[id], ", "));
    }
    for (bytecode::DomainId id = 1; id < indexing.domains.size(); ++id) {
      const bytecode::Domain& domain = indexing.domains[id];
      const std::string condition = index(domain.condition);
      line("domain{} = domain{} for i{} in range({}, {}, {}){}  # {} elements", id, domain.parent,
           bytecode::loopDepth(indexing, domain.parent), index(domain.start), index(domain.stop),
           index(domain.step), condition == "1" ? "" : " if " + condition, domain.size);
    }
    for (std::size_t id = 0; id < indexing.maps.size(); ++id) {
      const bytecode::IndexMap& map = indexing.maps[id];
      line("map{} = domain{} -> domain{}: {}", id, map.source, map.target, index(map.index));
    }
  }

  /// `form` takes the place, then the name of its chunk.
  void writeBinding(fmt::string_view form, const bytecode::Binding& binding,
                    const std::vector<bytecode::Variable>& variables) {
    auto place = binding.begin();
    for (auto variable = variables.begin(); place != binding.end(); ++variable) {
      for (std::uint64_t chunk = 0; chunk < variable->chunks(); ++chunk) {
        line(form, fmt::format("{}{}", variable->looped() ? 'a' : 'r', *place++),
             variable->looped() ? variable->name : elementName(*variable, chunk));
      }
    }
  }

  void writeUnit(const bytecode::Unit& unit) {
    line("\nunit {}  # {} registers, {} arrays", unit.name, unit.registers, unit.arrays.size());
    line("  r{} = input tau\n  r{} = input t", unit.tau, unit.time);
    writeBinding("  {} = input {}", unit.parameters, program_.parameters);
    writeBinding("  {} = input {}", unit.coordinates, program_.coordinates);
    writeBinding("  {} = input {}", unit.momenta, program_.momenta);
    for (const bytecode::Constant& constant : unit.constants) {
      line("  r{} = {}", constant.place, constant.value);
    }
    for (const bytecode::ArrayConstant& constant : unit.arrayConstants) {
      line("  a{} = data{}", constant.place, constant.data);
    }
    for (const bytecode::Kernel& kernel : unit.kernels) {
      line("  kernel {}", kernel.name);
      for (const bytecode::Pass& pass : kernel.passes) {
        writePass(pass);
      }
      writeBinding(kernel.name == "values" ? "    output {} as {}" : "    output {} for {}",
                   kernel.outputs, kernel.results);
    }
  }

  void writePass(const bytecode::Pass& pass) {
    const bool loop = pass.domain != bytecode::kScalarDomain;
    const std::string_view indent = loop ? "      " : "    ";
    if (loop) {
      line("    for each element of domain{}", pass.domain);
    }
    for (const bytecode::Load& load : pass.loads) {
      line("{}r{} = {} {}{}", indent, load.result,
           bytecode::kLoadKindNames[static_cast<std::size_t>(load.kind)],
           load.kind == bytecode::LoadKind::Index ? index(load.source)
                                                  : fmt::format("a{}", load.source),
           load.mapped() ? fmt::format(", map{}", load.map) : "");
    }
    for (const bytecode::Instruction& instruction : pass.code) {
      const bytecode::OpcodeInfo& info = bytecode::info(instruction.opcode);
      line("{}r{} = {} r{}", indent, instruction.result, info.name,
           fmt::join(std::span(instruction.operands).first(info.operands), ", r"));
    }
    for (const bytecode::Store& store : pass.stores) {
      line("{}a{} = store r{}", indent, store.array, store.value);
    }
  }

  const bytecode::Program& program_;
  std::string text_;
};

}  // namespace

std::string disassemble(const Model& model) {
  return Disassembly(model.program()).take();
}

}  // namespace homs

// Copies into a program just the domains, maps, index expressions and data that its units use.
#pragma once

#include <map>

#include "compiler/graph/graph.hpp"
#include "homs/bytecode/program.hpp"

namespace homs::compiler {

/// Each function takes an id of the graph's, and gives the program's.
class SharedTables {
 public:
  SharedTables(Graph& graph, bytecode::Program& program)
      : graph_(graph), from_(graph.indices().indexing()), program_(program) {}

  IndexId index(IndexId id);
  DomainId domain(DomainId id);
  MapId map(MapId id);
  std::uint32_t data(std::uint32_t table);
  std::vector<bytecode::Variable> variables(std::vector<bytecode::Variable> list);

 private:
  using Renaming = std::map<std::uint32_t, std::uint32_t>;

  template <class Item, class Copy>
  std::uint32_t copyOnce(Renaming& renaming, std::uint32_t id, std::vector<Item>& items,
                         const Copy& copy);

  Graph& graph_;
  const bytecode::Indexing& from_;
  bytecode::Program& program_;
  Renaming nodes_;
  Renaming tables_;
  Renaming domains_ = {{kScalarDomain, kScalarDomain}};
  Renaming maps_;
  Renaming data_;
};

}  // namespace homs::compiler

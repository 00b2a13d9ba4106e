#include "compiler/emit/shared_tables.hpp"

namespace homs::compiler {

template <class Item, class Copy>
std::uint32_t SharedTables::copyOnce(Renaming& renaming, std::uint32_t id, std::vector<Item>& items,
                                     const Copy& copy) {
  if (!renaming.contains(id)) {
    Item item = copy();
    renaming[id] = static_cast<std::uint32_t>(items.size());
    items.push_back(std::move(item));
  }
  return renaming.at(id);
}

IndexId SharedTables::index(IndexId id) {
  return copyOnce(nodes_, id, program_.indexing.nodes, [&] {
    bytecode::IndexNode node = from_.nodes[id];
    const std::size_t operands = bytecode::kIndexOps[static_cast<std::size_t>(node.op)].operands;
    node.a = operands > 0 ? index(node.a) : 0;
    node.b = operands > 1 ? index(node.b) : 0;
    if (node.op == IndexOp::Lookup) {
      const auto table = static_cast<std::uint32_t>(node.value);
      node.value =
          copyOnce(tables_, table, program_.indexing.tables, [&] { return from_.tables[table]; });
    }
    return node;
  });
}

DomainId SharedTables::domain(DomainId id) {
  return copyOnce(domains_, id, program_.indexing.domains, [&] {
    const bytecode::Domain& loop = from_.domains[id];
    return bytecode::Domain{domain(loop.parent), index(loop.start),     index(loop.stop),
                            index(loop.step),    index(loop.condition), loop.size};
  });
}

MapId SharedTables::map(MapId id) {
  return copyOnce(maps_, id, program_.indexing.maps, [&] {
    const bytecode::IndexMap& route = from_.maps[id];
    return bytecode::IndexMap{domain(route.source), domain(route.target), index(route.index)};
  });
}

std::uint32_t SharedTables::data(std::uint32_t table) {
  return copyOnce(data_, table, program_.data, [&] {
    std::vector<std::string> texts;
    for (const Coefficient value : graph_.dataTables()[table]) {
      texts.push_back(graph_.numbers().text(value));
    }
    return texts;
  });
}

std::vector<bytecode::Variable> SharedTables::variables(std::vector<bytecode::Variable> list) {
  for (bytecode::Variable& variable : list) {
    variable.domain = domain(variable.domain);
  }
  return list;
}

}  // namespace homs::compiler

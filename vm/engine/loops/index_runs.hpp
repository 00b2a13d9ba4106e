// Index maps as runs of constant stride, cut into the tiles in which loops work.
#pragma once

#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "vm/engine/link/memory_budget.hpp"
#include "vm/engine/link/routine.hpp"

namespace homs::vm {

/// The runs of a gather by the tile of their source, or of a scatter by that of their target.
/// That end of each run counts from the start of its tile.
struct TiledRuns {
  std::vector<IndexRun> runs;
  std::vector<std::uint32_t> starts;

  std::span<const IndexRun> tile(std::size_t k) const {
    return {runs.data() + starts[k], runs.data() + starts[k + 1]};
  }
};

class RunTables {
 public:
  RunTables(const bytecode::Indexing& indexing, MemoryBudget& budget)
      : indexing_(indexing), budget_(budget) {}

  /// For a transfer into `domain` from an array on `arrayDomain`. Valid as long as the tables.
  const TiledRuns& tiled(const Transfer& transfer, DomainId domain, DomainId arrayDomain,
                         std::size_t tile);

 private:
  const std::vector<IndexRun>& expanded(bytecode::MapId map, DomainId source);

  const bytecode::Indexing& indexing_;
  MemoryBudget& budget_;
  std::map<std::pair<bytecode::MapId, DomainId>, std::vector<IndexRun>> expanded_;
  std::map<std::tuple<bytecode::MapId, DomainId, bool, std::size_t>, TiledRuns> tiled_;
};

}  // namespace homs::vm

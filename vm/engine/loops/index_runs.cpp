// Walks each map once, and finds its runs.
#include "vm/engine/loops/index_runs.hpp"

#include <algorithm>
#include <numeric>

namespace homs::vm {
namespace {

/// Calls `visit(tile, piece)` for the part of a run in each tile that it meets.
template <class Visit>
void cutIntoTiles(IndexRun run, bool byTarget, std::uint32_t tile, const Visit& visit) {
  const std::int32_t stride = byTarget ? run.stride : 1;
  while (run.length > 0) {
    IndexRun piece = run;
    std::uint32_t& position = byTarget ? piece.target : piece.source;
    const std::uint32_t number = position / tile;
    position %= tile;
    if (stride != 0) {
      const std::uint32_t room = stride > 0 ? tile - 1 - position : position;
      piece.length = std::min(run.length, room / static_cast<std::uint32_t>(std::abs(stride)) + 1);
    }
    visit(number, piece);
    run.source += piece.length;
    run.target += piece.length * static_cast<std::uint32_t>(run.stride);
    run.length -= piece.length;
  }
}

}  // namespace

const std::vector<IndexRun>& RunTables::expanded(bytecode::MapId map, DomainId source) {
  std::vector<IndexRun>& runs = expanded_[{map, source}];
  if (!runs.empty()) {
    return runs;
  }
  if (map == kSumMap) {
    runs.push_back({.length = static_cast<std::uint32_t>(indexing_.domains[source].size)});
    return runs;
  }
  std::uint32_t element = 0;
  std::int64_t previous = 0;
  bytecode::DomainWalk(indexing_, source).forEach([&](const bytecode::IndexPoint& point) {
    const std::int64_t target = evaluateIndex(indexing_, indexing_.maps[map].index, point);
    const auto stride = static_cast<std::int32_t>(target - previous);
    if (!runs.empty() && (runs.back().length == 1 || runs.back().stride == stride)) {
      runs.back().stride = stride;
      ++runs.back().length;
    } else {
      budget_.claim(2, sizeof(IndexRun));
      runs.push_back({element, static_cast<std::uint32_t>(target), 1, 1});
    }
    previous = target;
    ++element;
  });
  return runs;
}

const TiledRuns& RunTables::tiled(const Transfer& transfer, DomainId domain, DomainId arrayDomain,
                                  std::size_t tile) {
  const DomainId source = transfer.scatter ? arrayDomain : domain;
  TiledRuns& result = tiled_[{transfer.map, source, transfer.scatter, tile}];
  if (!result.starts.empty()) {
    return result;
  }
  const std::vector<IndexRun>& runs = expanded(transfer.map, source);
  const auto forEachPiece = [&](const auto& visit) {
    for (const IndexRun& run : runs) {
      cutIntoTiles(run, transfer.scatter, static_cast<std::uint32_t>(tile), visit);
    }
  };
  // A counting sort, which keeps the pieces of each tile in the order of their sources.
  result.starts.resize((indexing_.domains[domain].size + tile - 1) / tile + 1);
  forEachPiece([&](std::size_t number, const IndexRun&) { ++result.starts[number + 1]; });
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  budget_.claim(result.starts.back(), sizeof(IndexRun));
  result.runs.resize(result.starts.back());
  std::vector<std::uint32_t> next = result.starts;
  forEachPiece(
      [&](std::size_t number, const IndexRun& piece) { result.runs[next[number]++] = piece; });
  return result;
}

}  // namespace homs::vm

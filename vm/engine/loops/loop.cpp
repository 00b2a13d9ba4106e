// For each tile, a loop points its code at that part of the arrays, and runs it on wide operands.
#include "vm/engine/loops/loop.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include "vm/engine/link/packing.hpp"

namespace homs::vm {
namespace {

/// The largest tile at which the sweep's operands stay in the first-level cache.
std::size_t tileFor(const Sweep& sweep) {
  constexpr std::size_t kCachedElements = 4096;
  constexpr std::size_t kSmallestTile = 2 * kBlock;
  std::set<Place> places;
  for (const Operation& operation : sweep.code) {
    places.insert(operation.places().begin(), operation.places().end());
  }
  std::size_t tile = kPatch;
  while (tile > kSmallestTile && tile * places.size() > kCachedElements) {
    tile /= 2;
  }
  return tile;
}

}  // namespace

Loop::Loop(const Sweep& sweep, const Plan& plan, Layout& layout, RunTables& tables)
    : size_(plan.program().indexing.domains[sweep.domain].size), tile_(tileFor(sweep)) {
  const auto& domains = plan.program().indexing.domains;
  const auto newLocal = [&] {
    return static_cast<Offset>(std::exchange(workspace_, workspace_ + tile_));
  };
  std::map<Place, std::size_t> streamOf;
  for (const Transfer& transfer : sweep.transfers) {
    if (streamOf.try_emplace(transfer.result, streams_.size()).second) {
      const DomainId from = plan.arrays()[transfer.array.index()];
      streams_.push_back({.array = layout.offset(transfer.array),
                          .scatter = transfer.scatter,
                          .runs = &tables.tiled(transfer, sweep.domain, from, tile_),
                          .local = newLocal()});
      work_ += transfer.scatter ? domains[from].size : size_;
    }
  }

  std::map<Place, Offset> locals;
  code_ = pack(sweep.code, [&](Place place, std::size_t position) -> Word {
    if (place.kind() == Place::Kind::Scalar) {
      broadcasts_.push_back({layout.broadcast(place), layout.offset(place)});
      return broadcasts_.back().copies;
    }
    if (layout.isStored(place) && streamOf.try_emplace(place, streams_.size()).second) {
      streams_.push_back({.array = layout.offset(place)});
    }
    if (const auto stream = streamOf.find(place); stream != streamOf.end()) {
      streams_[stream->second].uses.push_back(static_cast<std::uint32_t>(position));
      return 0;
    }
    localUses_.push_back(static_cast<std::uint32_t>(position));
    const auto known = locals.find(place);
    return known != locals.end() ? known->second : locals[place] = newLocal();
  });
  work_ += size_ * code_.size() / 4;

  for (const Operation& operation : sweep.code) {
    for (std::size_t i = 0; operation.action.signature().writes(i); ++i) {
      if (const auto stream = streamOf.find(operation.storage[i]); stream != streamOf.end()) {
        streams_[stream->second].written = true;
      }
    }
  }
}

std::span<const IndexRun> Loop::runsOf(const Stream& stream, std::size_t patch) const {
  const auto& [runs, starts] = *stream.runs;
  const std::size_t tiles = kPatch / tile_;
  return {runs.data() + starts[patch * tiles],
          runs.data() + starts[std::min((patch + 1) * tiles, starts.size() - 1)]};
}

void Loop::addThread(Offset workspace) {
  copies_.push_back({workspace, code_});
  for (const std::uint32_t use : localUses_) {
    copies_.back().code[use] += workspace;
  }
}

inline Offset Loop::fetch(Machine& machine, Context& context, const Stream& stream,
                          std::size_t begin) const {
  if (stream.runs == nullptr) {
    return stream.array + static_cast<Offset>(begin);
  }
  const std::span<const IndexRun> runs = stream.runs->tile(begin >> std::countr_zero(tile_));
  // A shift of a whole tile is read where it lies.
  if (runs.size() == 1 && runs[0].stride == 1 && runs[0].length == tile_) {
    return stream.array + (stream.scatter ? runs[0].source : runs[0].target);
  }
  const Offset local = copies_[context.thread].workspace + stream.local;
  if (stream.scatter) {
    machine.scatter(local, stream.array, runs, context);
  } else {
    machine.gather(local, stream.array, runs);
  }
  return local;
}

void Loop::run(Machine& machine, Context& context, std::size_t patch) {
  Word* const code = copies_[context.thread].code.data();
  const std::size_t end = std::min(size_, (patch + 1) * kPatch);
  for (std::size_t begin = patch * kPatch; begin < end; begin += tile_) {
    context.width = std::min(tile_, end - begin);
    for (const Stream& stream : streams_) {
      const Offset offset = fetch(machine, context, stream, begin);
      for (const std::uint32_t use : stream.uses) {
        code[use] = offset;
      }
    }
    machine.runWide(code, context);
  }
}

}  // namespace homs::vm

// For each tile, a loop points its code at that part of the arrays, and runs it on wide operands.
#include "vm/engine/loops/loop.hpp"

#include <algorithm>
#include <bit>

#include "vm/engine/execute/packing.hpp"

namespace homs::vm {

Loop::Loop(const Sweep& sweep, const Plan& plan, Layout& layout)
    : size_(plan.tables()->size(sweep.domain)),
      tile_(sweep.deposits.empty() ? cachedTile(sweep) : sweep.tile),
      parts_(sweep.parts) {
  IndexTables& tables = *plan.tables();
  const auto sizeOf = [&](Place array) { return tables.size(plan.arrays()[array.index()]); };
  const auto newLocal = [&] {
    return static_cast<Offset>(std::exchange(workspace_, workspace_ + tile_));
  };
  std::map<Place, std::size_t> streamOf;
  for (const Transfer& transfer : sweep.transfers) {
    if (streamOf.try_emplace(transfer.result, streams_.size()).second) {
      streams_.push_back({.array = layout.offset(transfer.array),
                          .scatter = transfer.scatter,
                          .runs = &tables.tiled(transfer.map, transfer.scatter, size_, tile_),
                          .local = newLocal()});
      work_ += transfer.scatter ? sizeOf(transfer.array) : size_;
    }
  }

  std::map<Place, Offset> locals;
  const auto resolve = [&](Place place, std::size_t position) -> Word {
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
  };
  code_ = pack(sweep.code, resolve);
  for (const Transfer& deposit : sweep.deposits) {
    deposits_.push_back({static_cast<std::uint32_t>(code_.size()), layout.offset(deposit.result),
                         sizeOf(deposit.result) / parts_,
                         &tables.tiled(deposit.map, false, size_, tile_)});
    code_.push_back(resolve(deposit.array, code_.size()));
  }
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
    machine.scatter(local, context.width, stream.array, runs, context);
  } else {
    machine.gather(local, stream.array, runs);
  }
  return local;
}

void Loop::deposit(Machine& machine, const Context& context, std::size_t begin) const {
  const std::size_t part = begin / kPatch * parts_ / patches();
  const bool first = begin == firstPatch(part) * kPatch;
  const std::size_t tile = begin >> std::countr_zero(tile_);
  for (const Deposit& into : deposits_) {
    machine.scatter(into.sums + static_cast<Offset>(part * into.sumsPerPart),
                    first ? into.sumsPerPart : 0, copies_[context.thread].code[into.use],
                    into.runs->tile(tile), context);
  }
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
    if (!deposits_.empty()) {
      deposit(machine, context, begin);
    }
  }
}

}  // namespace homs::vm

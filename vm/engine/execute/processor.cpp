// Packs an executable's routines, gives it memory, and runs its loops.
#include "vm/engine/execute/processor.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "homs/limits.hpp"
#include "vm/engine/pack/packing.hpp"
#include "vm/engine/pack/resident_prefix.hpp"

namespace homs::vm {
namespace {

constexpr const char* kEpsilon = "epsilon";

// Code that asks for the precision does so to switch from a series to a formula that cancels. The
// series has a fixed length, so what the formula loses at the switch grows with the digits.
Precision workingPrecision(const Executable& executable) {
  constexpr int kFewestGuardDigits = 8;
  const Precision precision = executable.precision();
  if (precision.kind() != Precision::Kind::Multiple || !executable.constants().contains(kEpsilon)) {
    return precision;
  }
  const int digits = precision.digits() + precision.digits() / 4 + kFewestGuardDigits;
  return Precision::decimalDigits(std::min(digits, static_cast<int>(limits::kPrecisionDigits)));
}

Residual largerOf(const Residual& a, const Residual& b) {
  return {std::max(a.relative, b.relative), std::max(a.change, b.change),
          std::max(a.scale, b.scale)};
}

}  // namespace

std::vector<View::Range>::const_iterator View::rangeOf(std::size_t element) const {
  return ranges_.size() == 1 ? ranges_.begin()
                             : std::ranges::upper_bound(ranges_, element, {}, &Range::first) - 1;
}

Offset View::operator[](std::size_t element) const {
  const std::size_t stage = stages_ == 0 ? 0 : element / size_;
  element -= stage * size_;
  const Range& range = *rangeOf(element);
  return range.offset + static_cast<Offset>((element - range.first) * stride_ + stage);
}

Processor::Processor(const Executable& executable, LaneShape shape, unsigned threads)
    : tables_(executable.tables()),
      precision_(executable.precision()),
      shape_(shape),
      stageMask_(maskOf(shape.stages) - 1),
      run_(shape.width() == 1              ? &Machine::run
           : shape.width() == kNarrowWidth ? &Machine::runNarrow
                                           : &Machine::runWide),
      layout_(executable, shape.width()),
      ranAt_(executable.routines().size()) {
  const Precision working = workingPrecision(executable);
  const std::size_t stored = layout_.size();
  tables_->budget().claim(stored, bytesPerElement(working));
  for (const Routine& routine : executable.routines()) {
    routines_.push_back(link(executable, routine));
  }
  threads = scheduleLoops(std::max(threads, 1U));
  tables_->budget().claim(layout_.size() - stored, bytesPerElement(working));
  machine_ = makeMachine({executable.precision(), layout_.size(), threads, working});
  for (std::size_t k = 0; k < routines_.size(); ++k) {
    pack(executable.routines()[k], routines_[k]);
  }

  contexts_.push_back({.width = shape.width(),
                       .lanesAreOrbits = true,
                       .spread = shape.spread,
                       .stages = shape.stages});
  for (unsigned thread = 0; thread < threads && !groups_.empty(); ++thread) {
    contexts_.push_back({.thread = thread});
  }
  fillConstants(executable);
}

std::vector<Processor::Segment> Processor::link(const Executable& executable,
                                                const Routine& routine) {
  std::vector<Segment> segments;
  const auto group = [&]() -> LoopGroup& {
    if (segments.empty() || segments.back().group == nullptr ||
        !segments.back().group->reductions.empty()) {
      segments.push_back({.group = &groups_.emplace_back()});
    }
    return *segments.back().group;
  };
  for (const auto& pass : routine.passes()) {
    if (pass->domain != kScalarDomain) {
      const auto loop = loops_.try_emplace(pass.get(), *pass, executable, layout_).first;
      group().loops.push_back(&loop->second);
      continue;
    }
    if (!pass->transfers.empty()) {
      std::vector<Reduction>& reductions = group().reductions;
      for (const Transfer& transfer : pass->transfers) {
        reductions.push_back({transfer.scatter, offset(transfer.result), offset(transfer.array),
                              &tables_->runs(transfer.map)});
      }
    }
    segments.emplace_back();
  }
  return segments;
}

void Processor::pack(const Routine& routine, std::vector<Segment>& segments) {
  auto segment = segments.begin();
  for (const auto& pass : routine.passes()) {
    if (pass->domain == kScalarDomain) {
      const auto [code, isNew] = codes_.try_emplace(pass.get());
      if (isNew) {
        code->second = packed(*pass);
      }
      segment = std::ranges::find(segment, segments.end(), nullptr, &Segment::group);
      *segment++ = {nullptr, code->second.resident.get(), code->second.rest.data()};
    }
  }
}

Processor::PackedPass Processor::packed(const Pass& pass) {
  PackedPass result;
  std::span<const Operation> rest = pass.code;
  if (const std::optional<ResidentPrefix> prefix =
          runsResidentCode(precision_) ? residentPrefix(rest, layout_) : std::nullopt) {
    result.resident = machine_->bind(prefix->code, shape_.width());
    rest = rest.subspan(prefix->length);
  }
  result.rest = vm::pack(rest, [&](Place place, std::size_t, bool) { return offset(place); });
  return result;
}

/// Returns the number of threads that the loops can keep busy.
unsigned Processor::scheduleLoops(unsigned threads) {
  std::size_t mostTasks = 1;
  for (LoopGroup& group : groups_) {
    group.phases = schedule(group.loops, threads);
    for (const Phase& phase : group.phases) {
      mostTasks = std::max(mostTasks, phase.tasks.size());
    }
    auto& broadcasts = group.broadcasts;
    for (const Loop* loop : group.loops) {
      broadcasts.insert(broadcasts.end(), loop->broadcasts().begin(), loop->broadcasts().end());
    }
    std::ranges::sort(broadcasts);
    broadcasts.erase(std::unique(broadcasts.begin(), broadcasts.end()), broadcasts.end());
  }
  threads = static_cast<unsigned>(std::min<std::size_t>(threads, mostTasks));
  std::size_t workspace = 0;
  for (const auto& [pass, loop] : loops_) {
    workspace = std::max(workspace, loop.workspace());
  }
  for (unsigned thread = 0; thread < threads; ++thread) {
    const Offset start = layout_.reserve(workspace);
    for (auto& [pass, loop] : loops_) {
      loop.addThread(start);
    }
  }
  return threads;
}

void Processor::fillConstants(const Executable& executable) {
  const bytecode::Program& program = executable.program();
  const Precision working = workingPrecision(executable);
  for (const auto& [text, place] : executable.constants()) {
    fill(place,
         text == kEpsilon ? Number::epsilon(executable.precision()) : Number::parse(text, working));
  }
  for (const auto& [source, place] : executable.dataArrays()) {
    Offset next = offset(place);
    for (const std::string& text : program.data[source.second]) {
      machine_->set(next++, Number::parse(text, working));
    }
  }
  for (const auto& [source, place] : executable.indexArrays()) {
    const bytecode::IndexId expression = source.second;
    Offset next = offset(place);
    bytecode::DomainWalk(program.indexing, source.first).forEach([&](const auto& point) {
      const std::int64_t value = evaluateIndex(program.indexing, expression, point);
      machine_->set(next++, Number::fromInteger(value, executable.precision()));
    });
  }
}

void Processor::runLoops(const LoopGroup& group) {
  for (const Loop::Broadcast& broadcast : group.broadcasts) {
    const IndexRun all = {.length = broadcast.length};
    machine_->gather(broadcast.copies, broadcast.scalar, {&all, 1});
  }
  for (Context& own : std::span(contexts_).subspan(1)) {
    own.active = context().active != 0 ? ~LaneMask{0} : 0;
    own.tolerance = context().tolerance;
  }
  const auto threads = static_cast<unsigned>(contexts_.size() - 1);
  for (const Phase& phase : group.phases) {
    const auto runTask = [&](unsigned thread, std::size_t task) {
      for (const PatchRange& range : phase.tasks[task]) {
        for (std::size_t patch = range.first; patch < range.first + range.count; ++patch) {
          group.loops[range.loop]->run(*machine_, contexts_[thread + 1], patch);
        }
      }
    };
    if (threads > 1 && phase.tasks.size() > 1) {
      pool_.forEach(phase.tasks.size(), threads, runTask);
    } else {
      for (std::size_t task = 0; task < phase.tasks.size(); ++task) {
        runTask(0, task);
      }
    }
  }
  collectReports();
  for (const Reduction& reduction : group.reductions) {
    if (reduction.scatter) {
      machine_->scatter(reduction.result, 1, reduction.array, *reduction.runs, context());
    } else {
      machine_->gather(reduction.result, reduction.array, *reduction.runs);
    }
  }
}

void Processor::collectReports() {
  Context& total = context();
  for (Context& own : std::span(contexts_).subspan(1)) {
    total.notFinite |= std::exchange(own.notFinite, 0) != 0 ? 1 : 0;
    total.unsettled |= std::exchange(own.unsettled, 0) != 0 ? 1 : 0;
    total.changed |= std::exchange(own.changed, 0) != 0 ? 1 : 0;
    total.residuals[0] = largerOf(total.residuals[0], std::exchange(own.residuals[0], {}));
  }
}

void Processor::measure(RoutineId id) {
  std::fill_n(context().residuals.begin(), shape_.width(), Residual());
  run(id);
}

Residual Processor::residual(std::size_t lane) const {
  const Residual* const first = &contexts_.front().residuals[lane * shape_.spread];
  return std::accumulate(first, first + shape_.stages, Residual(), largerOf);
}

Comparison Processor::compare(Offset a, Offset b) {
  const Comparison elements = machine_->compare(a, b, shape_.width());
  return {lanesOf(elements.below), lanesOf(elements.equal), lanesOf(elements.above)};
}

FastPaths Processor::fastPaths() const {
  FastPaths paths;
  for (const auto& [pass, code] : codes_) {
    paths.residentPasses += code.resident ? 1 : 0;
  }
  for (const auto& [pass, loop] : loops_) {
    paths.depositingLoops += loop.hasDeposits() ? 1 : 0;
  }
  return paths;
}

View Processor::view(std::initializer_list<Operand> operands) const {
  View result;
  result.stride_ = shape_.width();
  const auto add = [&](Place first, std::size_t size) {
    const bool continues = !result.ranges_.empty() && result[result.size_] == offset(first);
    if (!continues) {
      result.ranges_.push_back({result.size_, offset(first)});
    }
    result.size_ += size;
  };
  for (const Operand& operand : operands) {
    if (operand.field == nullptr) {
      add(operand.place, 1);
      continue;
    }
    for (const Field::Part& part : operand.field->parts) {
      add(part.first, part.places * tables_->size(part.domain));
    }
  }
  return result;
}

View Processor::viewOfStages(const Field& field) const {
  View result = view({field});
  result.stages_ = shape_.stages;
  return result;
}

void Processor::fill(Place place, const Number& value) {
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    set(offset(place), lane, value);
  }
}

void Processor::write(const View& view, std::size_t lane, std::span<const Number> values) {
  if (!values.empty() && values.size() != view.size()) {
    throw InputError("a list of " + std::to_string(values.size()) +
                     " values was given where the "
                     "model has " +
                     std::to_string(view.size()));
  }
  const Number zero;
  for (std::size_t i = 0; i < view.size(); ++i) {
    const Number& value = values.empty() ? zero : values[i];
    if (view.stages_ == 0) {
      set(view[i], lane, value);
    } else {
      machine_->set(view[i] + static_cast<Offset>(lane * shape_.spread), value);
    }
  }
}

void Processor::read(const View& view, std::size_t lane, std::vector<Number>& values) {
  values.resize(view.size());
  for (std::size_t i = 0; i < view.size(); ++i) {
    get(view[i], lane, values[i]);
  }
}

void Processor::readSizes(const View& view, std::size_t first, std::size_t count,
                          std::vector<double>& sizes) {
  sizes.resize(count * view.stride_);
  if (view.ranges_.size() == 1) {
    machine_->sizesOf(view.ranges_[0].offset + static_cast<Offset>(first * view.stride_), sizes);
    return;
  }
  for (std::size_t done = 0; done < count;) {
    const auto next = view.rangeOf(first + done) + 1;
    const std::size_t end =
        next == view.ranges_.end() ? count : std::min(count, next->first - first);
    machine_->sizesOf(view[first + done],
                      std::span(sizes).subspan(done * view.stride_, (end - done) * view.stride_));
    done = end;
  }
}

}  // namespace homs::vm

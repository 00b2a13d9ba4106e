// An executable brought to life: a machine that holds its values, and its routines packed for it.
#pragma once

#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "vm/engine/loops/schedule.hpp"
#include "vm/engine/machine/lanes.hpp"
#include "vm/engine/machine/machine.hpp"
#include "vm/engine/pack/layout.hpp"
#include "vm/system/thread_pool.hpp"

namespace homs::vm {

/// The elements of some fields and registers as one list, for reading and writing from outside.
class View {
 public:
  std::size_t size() const { return size_ * std::max<std::size_t>(stages_, 1); }
  /// The offset of an element on lane 0.
  Offset operator[](std::size_t element) const;

 private:
  friend class Processor;

  struct Range {
    std::size_t first;
    Offset offset;
  };

  std::vector<Range>::const_iterator rangeOf(std::size_t element) const;

  std::vector<Range> ranges_;
  std::size_t size_ = 0;
  std::size_t stride_ = 1;
  /// If not 0, the list is that of each of so many stages in turn.
  std::size_t stages_ = 0;
};

/// How orbits lie in the elements of a register.
struct LaneShape {
  /// Each lane holds one orbit.
  std::size_t lanes = 1;
  /// The neighbouring elements that a lane has. The first `stages` hold a value at each stage of
  /// the method, or else all the same value.
  std::size_t spread = 1;
  std::size_t stages = 1;

  std::size_t width() const { return lanes * spread; }

  /// With so many stages on lanes, or none. Beyond kNarrowWidth the width is a multiple of `strip`.
  static LaneShape ofOneOrbit(std::size_t stages, std::size_t strip) {
    const std::size_t spread =
        stages <= kNarrowWidth ? kNarrowWidth : (stages + strip - 1) / strip * strip;
    return stages == 0 ? LaneShape() : LaneShape{1, spread, stages};
  }
};

/// Which of the fast paths a processor has taken, so that tests can tell what they ran.
struct FastPaths {
  /// Passes that begin with resident code.
  std::size_t residentPasses = 0;
  /// Loops that add up their terms as they make them.
  std::size_t depositingLoops = 0;
};

/// Steps change the states. Loading an orbit also changes the step, the time or the parameters.
enum class Change : std::uint8_t { States, Inputs };

class Processor {
 public:
  /// A width above 1 needs an executable without arrays. In double it must be kNarrowWidth or a
  /// whole number of strips, and in double-double a multiple of kNarrowWidth.
  Processor(const Executable& executable, LaneShape shape, unsigned threads);

  std::size_t lanes() const { return shape_.lanes; }
  const LaneShape& shape() const { return shape_; }
  Precision precision() const { return precision_; }

  void run(RoutineId id) {
    for (const Segment& segment : routines_[static_cast<std::size_t>(id)]) {
      if (segment.group != nullptr) {
        runLoops(*segment.group);
        continue;
      }
      if (segment.resident != nullptr) {
        segment.resident->run();
      }
      (*machine_.*run_)(segment.words, context());
    }
  }

  void note(Change change) {
    changedAt_[0] = ++revision_;
    changedAt_[static_cast<std::size_t>(change)] = revision_;
  }
  /// Whether `refresh` has run the routine since the last such change.
  bool isFresh(RoutineId id, Change change) const {
    return ranAt_[static_cast<std::size_t>(id)] >= changedAt_[static_cast<std::size_t>(change)];
  }
  /// Runs a routine unless it is fresh, and returns whether it did.
  bool refresh(RoutineId id, Change change) {
    if (isFresh(id, change)) {
      return false;
    }
    ranAt_[static_cast<std::size_t>(id)] = revision_;
    run(id);
    return true;
  }

  FastPaths fastPaths() const;
  Machine& machine() { return *machine_; }

  /// What the glue reads and reports. A looped model is lane 0 of it.
  Context& context() { return contexts_.front(); }

  /// The context's masks count elements. These two turn a mask of lanes into one of their stages,
  /// and a mask of elements into one of the lanes that have any of them as a stage.
  LaneMask elementsOf(LaneMask lanes) const {
    if (shape_.lanes == 1 || shape_.spread == 1) {
      return lanes * stageMask_;
    }
    LaneMask elements = 0;
    forEachLane(lanes, [&](std::size_t lane) { elements |= stageMask_ << lane * shape_.spread; });
    return elements;
  }
  LaneMask lanesOf(LaneMask elements) const {
    if (shape_.spread == 1) {
      return elements;
    }
    LaneMask lanes = 0;
    for (std::size_t lane = 0; elements != 0; ++lane, elements >>= shape_.spread) {
      lanes |= (elements & stageMask_) != 0 ? maskOf(lane) : 0;
    }
    return lanes;
  }

  /// Runs a routine with Glue::Measure. `residual` then gives each lane's.
  void measure(RoutineId id);
  Residual residual(std::size_t lane) const;

  View view(std::initializer_list<Operand> operands) const;
  /// For a field with a value at each stage on the lanes: its elements at each stage in turn.
  View viewOfStages(const Field& field) const;
  Offset offset(Place place) const { return layout_.offset(place); }
  Comparison compare(Offset a, Offset b);

  void set(Offset offset, std::size_t lane, const Number& value) {
    for (std::size_t k = 0; k < shape_.spread; ++k) {
      machine_->set(offset + static_cast<Offset>(lane * shape_.spread + k), value);
    }
  }
  void get(Offset offset, std::size_t lane, Number& value) {
    machine_->get(offset + static_cast<Offset>(lane * shape_.spread), value);
  }
  Number get(Offset offset, std::size_t lane) {
    Number value;
    get(offset, lane, value);
    return value;
  }
  Number get(Place place, std::size_t lane) { return get(offset(place), lane); }
  /// Sets one of a lane's elements of a register.
  void setStage(Offset offset, std::size_t lane, std::size_t stage, const Number& value) {
    machine_->set(offset + static_cast<Offset>(lane * shape_.spread + stage), value);
  }
  /// Sets a register on all lanes.
  void fill(Place place, const Number& value);
  /// No values stand for zeros.
  void write(const View& view, std::size_t lane, std::span<const Number> values);
  void read(const View& view, std::size_t lane, std::vector<Number>& values);
  /// Machine::sizesOf for part of a view, with the whole width of each element.
  void readSizes(const View& view, std::size_t first, std::size_t count,
                 std::vector<double>& sizes);

 private:
  /// A transfer into a register.
  struct Reduction {
    bool scatter;
    Offset result;
    Offset array;
    const std::vector<IndexRun>* runs;
  };

  /// Consecutive loops, and the reductions after them.
  struct LoopGroup {
    std::vector<Loop*> loops;
    std::vector<Loop::Broadcast> broadcasts;
    std::vector<Phase> phases;
    std::vector<Reduction> reductions;
  };

  /// A pass on registers. Resident code may take over its beginning.
  struct PackedPass {
    std::unique_ptr<ResidentRoutine> resident;
    std::vector<Word> rest;
  };

  /// Code on registers, or else a group.
  struct Segment {
    LoopGroup* group = nullptr;
    ResidentRoutine* resident = nullptr;
    const Word* words = nullptr;
  };

  std::vector<Segment> link(const Executable& executable, const Routine& routine);
  /// Fills in the segments on registers, which needs the machine.
  void pack(const Routine& routine, std::vector<Segment>& segments);
  PackedPass packed(const Pass& pass);
  unsigned scheduleLoops(unsigned threads);
  void fillConstants(const Executable& executable);
  void runLoops(const LoopGroup& group);
  void collectReports();

  std::shared_ptr<IndexTables> tables_;
  Precision precision_;
  LaneShape shape_;
  /// The stages of lane 0.
  LaneMask stageMask_;
  void (Machine::*run_)(const Word*, Context&);
  Layout layout_;
  std::map<const Pass*, PackedPass> codes_;
  std::map<const Pass*, Loop> loops_;
  std::deque<LoopGroup> groups_;
  std::vector<std::vector<Segment>> routines_;
  /// The number of changes so far, and what it was at the last of each kind and at each `refresh`.
  std::uint64_t revision_ = 1;
  std::array<std::uint64_t, 2> changedAt_ = {1, 1};
  std::vector<std::uint64_t> ranAt_;
  /// The first serves the code on registers, and the others serve the threads' loops.
  std::vector<Context> contexts_;
  std::unique_ptr<Machine> machine_;
  ThreadPool pool_;
};

}  // namespace homs::vm

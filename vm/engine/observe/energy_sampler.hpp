// Samples the energy of the orbits on the lanes as they go, whatever rows are written.
#pragma once

#include "vm/engine/observe/energy_record.hpp"
#include "vm/engine/observe/quantities.hpp"

namespace homs::vm {

class EnergySampler {
 public:
  EnergySampler(Executable& executable, const OrbitPlaces& orbit, Quantities& quantities,
                EnergySampling sampling);
  void bind(Processor& processor) { processor_ = &processor; }

  /// The lane's record holds distances from this.
  void setStartEnergy(std::size_t lane, const Number& energy) const {
    processor_->set(processor_->offset(start_), lane, energy);
  }
  EnergyRecord record(std::size_t lane) const;

  // The rest is for the engine.
  MemoryField memory() const {
    return {.name = "energy", .field = {{{record_, 3}}}, .constant = true};
  }
  /// Makes the samples go on from a count of steps.
  void resumeAt(std::uint64_t steps) { next_ = nextDue(steps); }
  /// Adds the present states to the records if a sample is due. Returns the steps until the next.
  std::uint64_t sampleIfDue(std::uint64_t steps) {
    if (steps >= next_) {
      sample(steps);
    }
    return next_ - steps;
  }

 private:
  void sample(std::uint64_t steps);
  std::uint64_t gapAt(std::uint64_t steps) const;
  /// The first count of steps, from this one on, at which a sample is due.
  std::uint64_t nextDue(std::uint64_t steps) const;

  Quantities& quantities_;
  EnergySampling sampling_;
  /// The three of an EnergyRecord.
  Place record_;
  Place start_;
  /// The steps that a sample stands for.
  Place gap_;
  std::uint64_t filledGap_ = 0;
  std::uint64_t next_ = 0;
  RoutineId update_{};
  Processor* processor_ = nullptr;
};

}  // namespace homs::vm

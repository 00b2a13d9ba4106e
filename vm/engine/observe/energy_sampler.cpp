#include "vm/engine/observe/energy_sampler.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace homs::vm {

EnergySampler::EnergySampler(Executable& executable, const OrbitPlaces& orbit,
                             Quantities& quantities, EnergySampling sampling)
    : quantities_(quantities),
      sampling_(sampling),
      record_(executable.scalars(3)),
      start_(executable.scalars()),
      gap_(executable.scalars()) {
  using enum bytecode::Opcode;
  Routine update;
  const Place a = executable.scalars();
  const Place b = executable.scalars();
  update.emit(Sub, {a, quantities.energyPlace(), start_});
  update.emit(Abs, {a, a});
  // A sample that is NaN is passed over.
  update.emit(Sub, {b, record_, a});
  update.emit(Select, {record_, b, a, record_});
  update.emit(Abs, {a, orbit.clock.lastTau});
  update.emit(Mul, {a, a, gap_});
  update.emit(Fma, {record_ + 1, a, quantities.kineticPlace(), record_ + 1});
  update.emit(Add, {record_ + 2, a, record_ + 2});
  update_ = executable.add(update);
}

std::uint64_t EnergySampler::gapAt(std::uint64_t steps) const {
  return std::clamp<std::uint64_t>(
      std::bit_floor(steps) >> static_cast<unsigned>(sampling_.density), 1, sampling_.interval);
}

// A sample's place within its gap is scattered, so that the samples cannot keep time with the
// orbit.
std::uint64_t EnergySampler::nextDue(std::uint64_t steps) const {
  for (std::uint64_t first = steps / gapAt(steps) * gapAt(steps);; first += gapAt(first)) {
    const std::uint64_t mixed = (first * first * 0x9E3779B97F4A7C15) >> 40U;
    if (const std::uint64_t due = first + mixed % gapAt(first); due >= steps) {
      return due;
    }
  }
}

void EnergySampler::sample(std::uint64_t steps) {
  if (const std::uint64_t gap = gapAt(steps); gap != std::exchange(filledGap_, gap)) {
    processor_->fill(gap_, static_cast<double>(gap));
  }
  quantities_.evaluateEnergies();
  processor_->run(update_);
  next_ = nextDue(steps + 1);
}

EnergyRecord EnergySampler::record(std::size_t lane) const {
  return {processor_->get(record_, lane), processor_->get(record_ + 1, lane),
          processor_->get(record_ + 2, lane)};
}

}  // namespace homs::vm

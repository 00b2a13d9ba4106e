#include "vm/engine/tangents/deviations.hpp"

#include <cmath>
#include <utility>

#include "vm/engine/link/elements.hpp"

namespace homs::vm {

DeviationNorm::DeviationNorm(Executable& executable)
    : executable_(executable),
      weightOfQ_(executable.coordinateField()),
      weightOfP_(executable.coordinateField()),
      q_(executable.coordinateField()),
      p_(executable.coordinateField()) {}

void DeviationNorm::dotWithScratch(Routine& routine, Place results,
                                   std::span<const std::array<Field, 2>> vectors) {
  using enum bytecode::Opcode;
  Pass total;
  for (std::size_t j = 0; j < vectors.size(); ++j) {
    const Place result = results + j;
    Place sum = executable_.constant("0");
    for (std::size_t k = 0; k < q_.parts.size(); ++k) {
      const auto& [x, places, domain] = q_.parts[k];
      const Place y = p_.parts[k].first;
      const Place u = vectors[j][0].parts[k].first;
      const Place v = vectors[j][1].parts[k].first;
      if (domain == kScalarDomain) {
        for (std::size_t i = 0; i < places; ++i) {
          total.code.push_back(
              {Fma2, {result, x + i, u + i, y + i, v + i, std::exchange(sum, result)}});
        }
        continue;
      }
      const Place terms = products(j, k);
      routine.append(Pass{.domain = domain, .code = {{Dot2, {terms, x, u, y, v}}}});
      const Place part = totalOfArray(executable_, total, terms, domain);
      total.code.push_back({Add, {result, part, std::exchange(sum, result)}});
    }
  }
  routine.append(std::move(total));
}

Place DeviationNorm::products(std::size_t vector, std::size_t part) {
  while (products_.size() <= vector) {
    products_.push_back(executable_.coordinateField());
  }
  return products_[vector].parts[part].first;
}

void DeviationNorm::squaredLength(Routine& routine, Place result, const Field& dq,
                                  const Field& dp) {
  routine.each(bytecode::Opcode::Mul, {q_, dq, weightOfQ_});
  routine.each(bytecode::Opcode::Mul, {p_, dp, weightOfP_});
  dotWithScratch(routine, result, std::vector(1, std::array{q_, p_}));
}

void DeviationNorm::normalize(Routine& routine, Place length, const StatePoint& vector) {
  using enum bytecode::Opcode;
  const Place factor = executable_.scalars();
  squaredLength(routine, length, vector.q, vector.p);
  routine.emit(Sqrt, {length, length});
  routine.emit(Div, {factor, executable_.constant("1"), length});
  routine.each(Mul, {vector.state, vector.state, factor});
}

void DeviationNorm::projectOut(Routine& routine, const StatePoint& unit, Tangents others) {
  using enum bytecode::Opcode;
  const Place overlaps = executable_.scalars(others.size());
  routine.each(Mul3, {q_, unit.q, weightOfQ_, weightOfQ_});
  routine.each(Mul3, {p_, unit.p, weightOfP_, weightOfP_});
  std::vector<std::array<Field, 2>> parts;
  for (const StatePoint& other : others) {
    parts.push_back({other.q, other.p});
  }
  dotWithScratch(routine, overlaps, parts);
  for (std::size_t j = 0; j < others.size(); ++j) {
    routine.each(Fnma, {others[j].state, overlaps + j, unit.state, others[j].state});
  }
}

void keepDeviations(Executable& executable, TangentUse& use, const char* name, Tangents vectors,
                    const Field& sums) {
  Field kept;
  Routine clear;
  for (const StatePoint& vector : vectors) {
    kept.append(vector.state);
    clear.each(bytecode::Opcode::Copy, {vector.carry, executable.constant("0")});
  }
  use.memory.push_back({name, kept.append(sums)});
  use.update.append(clear);
  // A failed orbit may have left NaN there.
  use.restart.append(clear);
}

void dividePerTime(Executable& executable, Routine& routine, Place result, Place total,
                   Place elapsed) {
  using enum bytecode::Opcode;
  const Place negative = executable.scalars();
  routine.emit(Div, {result, total, elapsed});
  routine.emit(Neg, {negative, elapsed});
  routine.emit(Select, {result, negative, result, executable.constant("0")});
}

double drawComponent(std::uint64_t bits) {
  return std::ldexp(static_cast<double>(bits >> 11U | 1ULL << 52U), -53) *
         ((bits & 1U) != 0 ? 1 : -1);
}

}  // namespace homs::vm

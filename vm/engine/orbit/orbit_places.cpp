#include "vm/engine/orbit/orbit_places.hpp"

#include "vm/engine/link/tangent.hpp"

namespace homs::vm {

StatePoint::StatePoint(Executable& executable)
    : state(executable.stateField()),
      carry(executable.stateField()),
      q(executable.partOf(state, Column::Role::Coordinate)),
      p(executable.partOf(state, Column::Role::Momentum)),
      dq(executable.partOf(carry, Column::Role::Coordinate)),
      dp(executable.partOf(carry, Column::Role::Momentum)) {
  executable.expose({&state, &carry});
}

OrbitPlaces::OrbitPlaces(Executable& executable, const TangentSettings& tangents, bool adaptive)
    : clock(executable, adaptive),
      parameters(executable.field(executable.program().parameters)),
      parameterTangents(tangents.count()) {
  executable.expose({&parameters});
  if (tangents.movesParameters()) {
    movedParameters = tangents.movedParameters;
    for (Field& tangent : parameterTangents) {
      tangent = executable.fieldLike(parameters);
      executable.expose({&tangent});
    }
  }
  for (std::size_t k = 0; k <= tangents.count(); ++k) {
    points.emplace_back(executable);
  }
}

std::vector<Field> OrbitPlaces::ofEachPoint(Field StatePoint::*member) const {
  std::vector<Field> fields;
  fields.reserve(points.size());
  for (const StatePoint& point : points) {
    fields.push_back(point.*member);
  }
  return fields;
}

TangentLinker::TangentLinker(Executable& executable, std::size_t tangents)
    : executable_(executable),
      tangents_(executable, tangents),
      rule_(makeTangentRule(executable, tangents_)) {}

TangentLinker::TangentLinker(Executable& executable, const OrbitPlaces& orbit)
    : TangentLinker(executable, orbit.parameterTangents.size()) {
  if (!orbit.movedParameters.empty()) {
    std::vector<Field> fields = orbit.parameterTangents;
    fields.insert(fields.begin(), orbit.parameters);
    addInput(fields, orbit.movedParameters);
  }
}

void TangentLinker::addInput(const std::vector<Field>& fields) {
  addInput(fields, std::vector(fields[0].chunks().size(), true));
}

void TangentLinker::addInput(const std::vector<Field>& fields, const std::vector<bool>& chunks) {
  for (std::size_t k = 0; k < tangents_.count(); ++k) {
    tangents_.attach(fields[0], k, fields[k + 1]);
  }
  const std::vector<Place> places = fields[0].chunks();
  for (std::size_t i = 0; i < chunks.size(); ++i) {
    varying_.assign(places[i], chunks[i]);
  }
}

TangentKernel TangentLinker::extend(const LinkedUnit::Kernel& kernel, bool lasting) {
  TangentKernel result = {kernel.routine, {kernel.outputs}};
  if (tangents_.count() == 0) {
    return result;
  }
  for (std::size_t k = 0; k < tangents_.count(); ++k) {
    result.outputs.push_back(executable_.fieldLike(kernel.outputs));
    tangents_.attach(kernel.outputs, k, result.outputs.back());
  }
  PlaceSet varying = varying_;
  result.routine = tangents_.replicate(kernel.routine, *rule_, varying, kernel.outputs);
  for (const Place output : kernel.outputs.chunks()) {
    result.moved.push_back(varying.contains(output));
  }
  if (lasting) {
    varying_ = std::move(varying);
  }
  return result;
}

std::vector<Field> fieldPerPoint(Executable& executable, const OrbitPlaces& orbit) {
  std::vector<Field> fields;
  for (std::size_t k = 0; k < orbit.points.size(); ++k) {
    fields.push_back(executable.coordinateField());
  }
  return fields;
}

}  // namespace homs::vm

// Parts a Hamiltonian into p.Mp/2 and V, and finds what makes M positive definite.
#pragma once

#include <optional>
#include <string>

#include "compiler/model/system.hpp"

namespace homs::compiler {

/// Why an expression is not of the form p.Mp/2 + V with a constant M; nothing if it is.
std::optional<std::string> findMisfit(Graph& graph, const System& system, Term hamiltonian);

/// Sets the system's potential and velocity from a Hamiltonian that fits.
void separate(Graph& graph, System& system, Term hamiltonian);

/// Sets the system's mass pivots, and throws a ValueFault if M is known not to be positive
/// definite. Returns false if looped momenta are coupled, for which there is no check.
bool findMassPivots(Graph& graph, System& system);

}  // namespace homs::compiler

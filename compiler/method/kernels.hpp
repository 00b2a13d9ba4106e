// What each kernel of the integrators computes, as expressions in the graph.
#pragma once

#include <vector>

#include "compiler/lower/lowering.hpp"
#include "compiler/method/contraction.hpp"

namespace homs::compiler {

using Kernels = std::vector<KernelOutputs>;

class MethodKernels {
 public:
  MethodKernels(Graph& graph, const System& system, int maxOrder, bool allTk);

  /// `force` and, unless M is the identity, `velocity`.
  Kernels split();
  /// `kick`, `push` and `move`, resolved, in each of the equal forms that might be the cheapest.
  std::vector<Kernels> kickMoveKick(int order);
  /// V2, V4, ... and perhaps T2, T4 and T6.
  Quantities terms();

 private:
  void addHornerForms(std::vector<Kernels>& forms);

  Graph& graph_;
  const System& system_;
  int maxOrder_;
  bool allTk_;
  Term potential_;
  Trees trees_;
  MethodSeries series_;
  Contraction contraction_;
};

}  // namespace homs::compiler

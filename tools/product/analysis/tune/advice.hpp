// All that `tune` does for a front end: from the user's goal to the settings that meet it.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tools/product/analysis/tune/tuner.hpp"
#include "tools/product/common/syntax.hpp"
#include "tools/product/plot/figure/figure.hpp"

namespace homs::analysis {

struct Goal {
  Problem problem;
  Number energyError;
  /// The error is a part of the mean kinetic energy.
  bool relative = false;
  Number until;
};

/// Its texts name settings as the libraries' messages do.
struct Advice {
  Tuning tuning;
  /// The method, the order and the step of the pick, by their settings' names. A flag has no text.
  std::vector<common::NamedText> settings;
  /// For a long run, an `every` that leaves a few thousand rows.
  std::string every;
  /// Sentences on how far the pick was tried.
  std::vector<std::string> remarks;
  std::vector<std::string> warnings;
  /// Why there is no pick.
  std::string failure;
  /// Absent if nothing was tried.
  std::optional<plot::Figure> figure;
};

/// The goal again, read with this further setting of `precision` or `digits`.
using Widen = std::function<Goal(const common::NamedText& precision)>;

/// If rounding is in the way and there is a `widen`, tunes again in a precision that should do.
Advice advise(Goal goal, const std::vector<Scheme>& schemes, const std::string& title,
              const Widen& widen);

}  // namespace homs::analysis

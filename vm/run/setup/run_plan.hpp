// All that the trajectories of a run or an ensemble share, checked and with defaults filled in.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "vm/run/setup/extent.hpp"
#include "vm/run/setup/members.hpp"
#include "vm/run/setup/row_layout.hpp"
#include "vm/run/setup/stepping.hpp"
#include "vm/settings/setting_table.hpp"

namespace homs::vm {

/// What the user asked for.
struct Request {
  Model model;
  Settings settings;
};

struct RunPlan : DriverPlan {
  explicit RunPlan(Request request);

  std::vector<std::string> warnings() const;
  /// The settings that a summary reports, with the values that the run uses.
  Settings usedSettings() const;

  /// With the method, the order and a fixed step filled in.
  Settings settings;
  std::optional<Members> members;
  Derivatives derivatives;
  RowLayout layout;
  /// The step is fixed, and the user has not chosen it.
  bool defaultStep = false;
};

}  // namespace homs::vm

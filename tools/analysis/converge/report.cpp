#include "tools/analysis/converge/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/analysis/common/figures.hpp"
#include "tools/plot/rows/envelope.hpp"

namespace homs::analysis {
namespace {

std::string statusOf(const ScanRow& row) {
  if (!row.failure.empty()) {
    return "failed";
  }
  if (row.saturated) {
    return "saturated";
  }
  return row.energy.rounding || row.global.rounding ? "rounding" : "ok";
}

std::string errorText(const ErrorRecord& record, int digits) {
  return record.known() ? shortText(record.largest, digits) : "";
}

std::string orderText(const ScanRow& row) {
  return row.observedOrder ? fmt::format("{:.2f}", *row.observedOrder) : "";
}

/// The error over time divided by tau^N. The curves of one order lie on one another.
plot::Panel historyPanel(const Scan& scan, ErrorRecord ScanRow::*kind, const std::string& name,
                         const std::vector<Scheme>& schemes) {
  plot::Panel panel{.x = {"t"}, .y = {name + " / tau^N", true}};
  for (const ScanRow& row : scan.rows) {
    const ErrorRecord& record = row.*kind;
    if (record.rounding || !record.known()) {
      continue;
    }
    plot::Curve curve{.stroke = scan.times.size() == 1 ? plot::Stroke::Discs : plot::Stroke::Line,
                      .colour = std::ranges::find(schemes, row.scheme) - schemes.begin()};
    const double power = row.scheme.order * plot::decades(row.tau);
    const double floor = plot::decades(record.largest) - 3;  // Hides the dips at changes of sign.
    for (std::size_t k = 0; k < scan.times.size(); ++k) {
      curve.points.push_back(
          {scan.times[k].toDouble(), std::max(plot::decades(record.history[k]), floor) - power});
    }
    if (panel.curves.empty() || panel.curves.back().colour != curve.colour) {
      curve.label = row.scheme.name();
    }
    panel.curves.push_back(std::move(curve));
  }
  return panel;
}

plot::Panel stepPanel(const Scan& scan, ErrorRecord ScanRow::*kind, const std::string& name,
                      const std::vector<Scheme>& schemes) {
  plot::Panel panel{.x = {"tau", true}, .y = {"largest " + name, true}};
  plot::Curve rounding{.label = "rounding", .stroke = plot::Stroke::Rings, .colour = plot::kBlack};
  for (std::size_t i = 0; i < schemes.size(); ++i) {
    plot::Curve curve{.label = schemes[i].name(), .stroke = plot::Stroke::MarkedLine, .colour = i};
    for (const ScanRow& row : scan.rows) {
      if (const ErrorRecord& record = row.*kind; row.scheme == schemes[i] && record.known()) {
        curve.points.push_back({plot::decades(row.tau), plot::decades(record.largest)});
        if (record.rounding) {
          rounding.points.push_back(curve.points.back());
        }
      }
    }
    panel.curves.push_back(std::move(curve));
  }
  if (!rounding.points.empty()) {
    panel.curves.push_back(std::move(rounding));
  }
  return panel;
}

}  // namespace

std::string scanCsv(const Scan& scan) {
  std::string text =
      "method,order,tau,energy_error,global_error,observed_order,seconds_per_step,iterations,"
      "status\n";
  for (const ScanRow& row : scan.rows) {
    const std::string cost = row.failure.empty()
                                 ? fmt::format("{:.3g},{:.2f}", row.secondsPerStep, row.iterations)
                                 : ",";
    text += fmt::format("{},{},{},{},{},{},{},{}\n", row.scheme.methodName(), row.scheme.order,
                        shortText(row.tau, 15), errorText(row.energy, 6), errorText(row.global, 6),
                        orderText(row), cost, statusOf(row));
  }
  return text;
}

std::string scanTable(const Scan& scan) {
  std::vector<std::vector<std::string>> lines = {{"method", "tau", "energy error", "global error",
                                                  "order seen", "per step", "iterations",
                                                  "status"}};
  const auto marked = [](const ErrorRecord& record) {
    return errorText(record, 3) + (record.rounding ? " *" : "");
  };
  for (const ScanRow& row : scan.rows) {
    const bool ran = row.failure.empty();
    lines.push_back({row.scheme.name(), shortText(row.tau, 6), marked(row.energy),
                     marked(row.global), orderText(row), ran ? costText(row.secondsPerStep) : "",
                     ran ? fmt::format("{:.2f}", row.iterations) : "", statusOf(row)});
  }
  return alignedTable(lines);
}

std::vector<std::string> scanRemarks(const Scan& scan) {
  std::vector<std::string> remarks = {"The runs end at t = " + shortText(scan.times.back(), 12) +
                                      "."};
  remarks.insert(remarks.end(), scan.notes.begin(), scan.notes.end());
  const auto any = [&](const std::string& status) {
    return std::ranges::count(scan.rows, status, statusOf) > 0;
  };
  if (any("rounding")) {
    remarks.emplace_back(
        "rounding (*): rounding, not the method, sets this error; --digits lowers it.");
  }
  if (any("saturated")) {
    remarks.emplace_back(
        "saturated: the run has lost the true orbit, through chaos or a long step; an earlier "
        "--until shows the order better.");
  }
  for (const ScanRow& row : scan.rows) {
    if (!row.failure.empty()) {
      remarks.push_back(fmt::format("{} with tau = {} failed: {}.", row.scheme.name(),
                                    shortText(row.tau, 6), row.failure));
    }
  }
  return remarks;
}

plot::Figure scanFigure(const Scan& scan, const std::string& title) {
  std::vector<Scheme> schemes;
  for (const ScanRow& row : scan.rows) {
    if (schemes.empty() || schemes.back() != row.scheme) {
      schemes.push_back(row.scheme);
    }
  }
  return {title,
          {{historyPanel(scan, &ScanRow::energy, "energy error", schemes),
            historyPanel(scan, &ScanRow::global, "global error", schemes)},
           {stepPanel(scan, &ScanRow::energy, "energy error", schemes),
            stepPanel(scan, &ScanRow::global, "global error", schemes)}}};
}

}  // namespace homs::analysis

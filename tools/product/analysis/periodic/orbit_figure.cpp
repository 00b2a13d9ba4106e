#include "tools/product/analysis/periodic/orbit_figure.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tools/product/plot/space/shapes.hpp"

namespace homs::analysis {
namespace {

/// Two elements of the state for each body, and the names of the axes.
struct Projection {
  std::string x;
  std::string y;
  std::vector<std::pair<std::size_t, std::size_t>> bodies;
  bool equalAxes = false;
};

class OrbitPicture {
 public:
  OrbitPicture(const Model& model, const PeriodicSettings& settings, const OrbitTable& table,
               const PeriodicReport& report)
      : model_(model),
        table_(table),
        report_(report),
        size_(model.stateSize()),
        firstOfState_(static_cast<std::size_t>(
            std::ranges::find(table.columns, Column::Role::Coordinate, &Column::role) -
            table.columns.begin())) {
    if (settings.family && table.rows.size() > 1) {
      const auto found = std::ranges::find(table.columns, settings.family->name, &Column::name);
      moved_ = static_cast<std::size_t>(found - table.columns.begin()) % table.columns.size();
    }
  }

  std::vector<plot::Panel> panels() const {
    std::vector<plot::Panel> all;
    for (const Projection& projection : projections()) {
      all.push_back(paths(projection));
    }
    all.push_back(moved_ ? stability(*moved_) : multipliers());
    return all;
  }

 private:
  const std::string& nameOf(std::size_t element) const {
    return table_.columns[firstOfState_ + element].name;
  }
  double cell(std::size_t row, std::size_t column) const {
    return table_.rows[row][column].toDouble();
  }
  plot::Point multiplier(std::size_t row, std::size_t k) const {
    const std::size_t first = table_.columns.size() - 2 * size_;
    return {cell(row, first + k), cell(row, first + size_ + k)};
  }

  bool moves(std::size_t element) const {
    return std::ranges::any_of(report_.paths, [&](const std::vector<double>& path) {
      const double step = std::abs(path[size_ + element] - path[element]) +
                          std::abs(path[path.size() / size_ / 3 * size_ + element] - path[element]);
      return step > 0;
    });
  }

  /// Bodies in a plane or in space, or else the first coordinates that move; one alone is drawn
  /// against its momentum.
  std::vector<Projection> projections() const {
    const std::vector<Column> coordinates(
        table_.columns.begin() + static_cast<std::ptrdiff_t>(firstOfState_),
        table_.columns.begin() + static_cast<std::ptrdiff_t>(firstOfState_ + size_ / 2));
    plot::Shapes shapes = plot::findShapes(plot::ColumnChoice(coordinates, {}));
    const bool inSpace = !shapes.bodies.empty();
    if (!inSpace) {
      plot::Positions& axes = shapes.bodies.emplace_back().axes;
      for (std::size_t i = 0; i < size_ / 2 && axes.size() < 3; ++i) {
        if (moves(i)) {
          axes.push_back(i);
        }
      }
      if (const std::size_t only = axes.empty() ? 0 : axes.front(); axes.size() < 2) {
        axes = {only, size_ / 2 + only};
      }
      for (const std::size_t axis : axes) {
        shapes.axisNames.push_back(nameOf(axis));
      }
    }
    std::vector<Projection> all;
    for (std::size_t b = 1; b < shapes.axisNames.size(); ++b) {
      for (std::size_t a = 0; a < b; ++a) {
        Projection next{shapes.axisNames[a], shapes.axisNames[b], {}, inSpace};
        bool spread = shapes.axisNames.size() == 2;
        for (const plot::Body& body : shapes.bodies) {
          next.bodies.emplace_back(body.axes[a], body.axes[b]);
          spread = spread || (moves(body.axes[a]) && moves(body.axes[b]));
        }
        if (spread) {
          all.push_back(std::move(next));
        }
      }
    }
    if (all.empty()) {  // The motion is along one axis of space.
      std::size_t only = 0;
      while (only + 1 < size_ / 2 && !moves(only)) {
        ++only;
      }
      all.push_back({nameOf(only), nameOf(size_ / 2 + only), {{only, size_ / 2 + only}}});
    }
    return all;
  }

  plot::Panel paths(const Projection& projection) const {
    constexpr std::size_t kMostOrbits = 40;
    plot::Panel panel = {
        .x = {projection.x}, .y = {projection.y}, .equalAxes = projection.equalAxes};
    if (moved_) {
      panel.shade = {table_.columns[*moved_].name};
    }
    const std::size_t rows = table_.rows.size();
    const std::size_t shown = std::min(rows, kMostOrbits);
    for (std::size_t k = 0; k < shown; ++k) {
      const std::size_t row = k * (rows - 1) / std::max<std::size_t>(shown - 1, 1);
      const std::vector<double>& path = report_.paths[row];
      const double shade = moved_ ? cell(row, *moved_) : 0;
      for (std::size_t body = 0; body < projection.bodies.size(); ++body) {
        const auto [x, y] = projection.bodies[body];
        plot::Curve curve = {.colour = moved_ ? std::nullopt : std::optional(body)};
        for (std::size_t at = 0; at < path.size(); at += size_) {
          curve.points.push_back({path[at + x], path[at + y], shade});
        }
        if (!moved_) {
          panel.curves.push_back({"", plot::Stroke::Discs, body, {curve.points.front()}});
        }
        panel.curves.push_back(std::move(curve));
      }
    }
    return panel;
  }

  /// With friction the index exceeds 1 for a stable orbit too, so the multiplier itself is drawn.
  plot::Panel stability(std::size_t moved) const {
    const bool forced = model_.program().forced;
    plot::Panel panel = {.x = {table_.columns[moved].name},
                         .y = {forced ? "largest |multiplier|" : "stability index"}};
    plot::Curve line = {.stroke = plot::Stroke::MarkedLine, .colour = 0};
    for (std::size_t row = 0; row < table_.rows.size(); ++row) {
      const double largest = std::hypot(multiplier(row, 0).x, multiplier(row, 0).y);
      line.points.push_back({cell(row, moved), forced ? largest : (largest + 1 / largest) / 2});
    }
    const auto [least, most] = std::ranges::minmax(line.points, {}, &plot::Point::y);
    // Rounding alone should not fill the axis.
    const double top = std::max(most.y, 1.01);
    panel.y.logarithmic = top > 20 * least.y;
    const auto height = [&](double y) { return panel.y.logarithmic ? std::log10(y) : y; };
    for (plot::Point& point : line.points) {
      point.y = height(point.y);
    }
    const double gap = std::numeric_limits<double>::quiet_NaN();
    plot::Curve changes = {.label = report_.changes.empty() ? "" : "stability changes",
                           .colour = 1};
    changes.points.push_back({line.points.front().x, height(top)});
    for (const StabilityChange& change : report_.changes) {
      changes.points.insert(changes.points.end(), {{gap, gap},
                                                   {change.value, height(std::min(least.y, 1.0))},
                                                   {change.value, height(top)}});
    }
    panel.curves = {std::move(changes), std::move(line)};
    return panel;
  }

  /// Large multipliers would shrink the unit circle to a dot, so the radius is logarithmic there.
  plot::Panel multipliers() const {
    constexpr int kCirclePoints = 120;
    const bool far = std::hypot(multiplier(0, 0).x, multiplier(0, 0).y) > 10;
    plot::Panel panel = {
        .title =
            far ? "multipliers; beyond 1, at the radius 1 + log10 |multiplier|" : "multipliers",
        .x = {"real part"},
        .y = {"imaginary part"},
        .equalAxes = true};
    plot::Curve circle = {.colour = plot::kBlack};
    for (int k = 0; k <= kCirclePoints; ++k) {
      const double angle = 2 * std::numbers::pi * k / kCirclePoints;
      circle.points.push_back({std::cos(angle), std::sin(angle)});
    }
    plot::Curve points = {.stroke = plot::Stroke::Discs, .colour = 1};
    for (std::size_t k = 0; k < size_; ++k) {
      const plot::Point value = multiplier(0, k);
      const double modulus = std::hypot(value.x, value.y);
      const double factor = far && modulus > 1 ? (1 + std::log10(modulus)) / modulus : 1;
      points.points.push_back({value.x * factor, value.y * factor});
    }
    panel.curves = {std::move(circle), std::move(points)};
    return panel;
  }

  const Model& model_;
  const OrbitTable& table_;
  const PeriodicReport& report_;
  std::size_t size_;
  std::size_t firstOfState_;
  /// The column of what a family moves.
  std::optional<std::size_t> moved_;
};

}  // namespace

plot::Figure orbitFigure(const Model& model, const PeriodicSettings& settings,
                         const OrbitTable& table, const PeriodicReport& report) {
  const std::string what = table.rows.size() > 1
                               ? "a family of periodic orbits"
                               : "an orbit of period " + table.rows.front().front().toString(8);
  return {model.program().name + ": " + what,
          plot::inPairs(OrbitPicture(model, settings, table, report).panels())};
}

}  // namespace homs::analysis

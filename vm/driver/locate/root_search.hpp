// A crossing is the root, in the length of the step, of one step of the run's own method. So it is
// as accurate as the method, for any observable and in any precision.
#pragma once

#include <array>
#include <optional>
#include <variant>

#include "homs/number.hpp"

namespace homs::vm {

/// Two lengths of a step between which a quantity crosses a level, and its values after them.
struct Bracket {
  Number early;
  Number late;
  Number earlyValue;
  Number lateValue;
  std::optional<Number> guess;
};

/// Asks for one trial after another, so that many searches can share the lanes of an engine.
class RootSearch {
 public:
  RootSearch(const Bracket& bracket, const Number& level);

  /// The length to try next, or the root.
  Number length() const;
  /// Takes the quantity after a step of that length.
  void take(const Number& value);
  bool done() const;
  /// The quantity jumps over the level here, as an angle does at pi, and never takes it.
  bool jumps() const;

 private:
  /// Inverse polynomial interpolation through the latest trials, in Neville's scheme, within the
  /// bracket. The correct digits nearly double with each trial, and no derivative is needed.
  template <class Real>
  struct Search {
    static constexpr std::size_t kDepth = 4;

    Search(const Bracket& bracket, const Number& givenLevel);
    void take(const Real& value);
    void remember(const Real& length, const Real& newMiss);
    void choose(const Real& guess, bool gaining);

    Real early;
    Real late;
    Real level;
    Real epsilon;
    /// The quantity's change over the first bracket, and that bracket's far end.
    Real swing;
    Real reach;
    Real trial;
    Real miss;
    /// At the end of the bracket that the last trial did not set.
    Real otherMiss;
    bool startsBelow = false;
    bool interpolated = false;
    bool done = false;
    bool jumps = false;
    /// Trials that were close to the level, and came no closer.
    int stalls = 0;
    int triesLeft;
    std::size_t count = 0;
    std::array<Real, kDepth> misses{};
    /// Entry k comes from the latest k + 1 trials.
    std::array<Real, kDepth> estimates{};
  };

  /// Plain doubles keep an ensemble's search cheaper than its steps.
  using Either = std::variant<Search<double>, Search<Number>>;
  Either search_;
};

}  // namespace homs::vm

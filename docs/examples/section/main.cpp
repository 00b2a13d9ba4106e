// Compiles a model from text, and prints the times at which q rises through 0, to 30 digits.
#include <homs/compiler.hpp>
#include <homs/run.hpp>
#include <iostream>

struct Printer : homs::RowSink {
  void begin(const std::vector<homs::Column>& /*columns*/) override {}
  void row(std::span<const homs::Number> cells) override {
    std::cout << cells[0].toString() << '\n';
  }
  void end() override {}
};

int main() {
  const auto model =
      homs::Model::fromText(homs::compileText("coordinates q\npotential q^2/2\ninitial q = 1").hbc);
  const auto precision = homs::Precision::decimalDigits(30);
  Printer printer;
  homs::run(model,
            {.step = {.tau = homs::Number::parse("1/1000", precision), .precision = precision},
             .until = 20.0,
             .section = homs::Section{"q", 0.0}},
            printer);
}

// Loads an .hbc file, and prints the time and the state after each of ten steps.
#include <homs/integrator.hpp>
#include <iostream>

int main(int argc, char** argv) try {
  const homs::Model model = homs::Model::load(argc > 1 ? argv[1] : "beam.hbc");
  homs::Integrator integrator(model, {.order = 8, .tau = 0.1});
  for (int n = 0; n < 10; ++n) {
    integrator.step();
    std::cout << integrator.time().toString();
    for (const homs::Number& value : integrator.state()) {
      std::cout << ' ' << value.toString();
    }
    std::cout << '\n';
  }
} catch (const homs::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

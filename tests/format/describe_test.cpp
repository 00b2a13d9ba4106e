// The texts of `info` and `disasm`, and the page that defines the format.
#include "homs/describe.hpp"

#include <nlohmann/json.hpp>

#include "homs/detail/read_file.hpp"
#include "tests/format/programs.hpp"
#include "tests/support/catch.hpp"

using namespace homs;
using namespace homs::test;

TEST_CASE("info gives names, shapes and defaults") {
  bytecode::Program program = ringProgram();
  CHECK_THAT(describeModel(loaded(program)),
             mentions("Ring") && mentions("q[8]") && mentions("k = 4\n"));
  program.defaults[0].reset();
  CHECK_THAT(describeModel(loaded(program)), mentions("k (must be given)"));
}

TEST_CASE("info counts the operations of a loop once for each element") {
  const auto json = nlohmann::json::parse(describeModelAsJson(loaded(ringProgram())));
  CHECK(json.at("coordinates") == R"([{"name": "q", "shape": [8]}])"_json);
  CHECK(json.at("parameters").at(0).at("default") == 4);
  CHECK(json.at("max_order") == 2);
  CHECK(json.at("kernels").at(3) ==
        R"({"unit": "observe", "kernel": "values", "instructions": 7, "operations": 25,
            "hoisted": 0})"_json);
}

TEST_CASE("the disassembly shows inputs, loops and instructions") {
  CHECK_THAT(disassemble(loaded(ringProgram())),
             mentions("domain1 = domain0 for i0 in range(0, 8, 1)") &&
                 mentions("map0 = domain1 -> domain1: mod(add(i0, 1), 8)") &&
                 mentions("a0 = input q") && mentions("r10 = gather a0, map0") &&
                 mentions("r12 = dot2 r12, r10, r11, r11") && mentions("output r6 as energy"));
}

TEST_CASE("the page on the bytecode has every opcode") {
  const std::string page =
      detail::readFile(HOMS_SOURCE_DIR "/docs/bytecode.md", limits::kModelBytes, "a page");
  for (const bytecode::OpcodeInfo& opcode : bytecode::kOpcodes) {
    CHECK_THAT(page, mentions("`" + std::string(opcode.name) + "`"));
  }
}

// The JSON form of a program, and the files that people give in its place.
#include <nlohmann/json.hpp>
#include <random>

#include "compiler/emit/hbc_writer.hpp"
#include "tests/format/programs.hpp"
#include "tests/support/catch.hpp"

using namespace homs;
using namespace homs::bytecode;
using namespace homs::test;

namespace {

std::string ringWith(const std::string& before, const std::string& after) {
  std::string text = compiler::writeHbc(ringProgram());
  const auto position = text.find(before);
  REQUIRE(position != std::string::npos);
  return text.replace(position, before.size(), after);
}

void checkRefused(const std::string& text, const std::string& message) {
  CHECK_THROWS_AS(Model::fromText(text), InputError);
  CHECK_THROWS_WITH(Model::fromText(text, "m.hbc"), mentions(message) && mentions("m.hbc"));
}

}  // namespace

TEST_CASE("a program reads back as it was written") {
  Program program = ringProgram(2);
  program.indexing.tables = {{INT64_MIN, INT64_MAX}};
  program.data = {{"-1/3", "2"}};
  program.units[Split].arrayConstants = {{3, 0}};
  program.units[Split].constants.push_back({15, "pi"});
  Pass& pass = program.units[Split].kernels[1].passes[0];
  pass.loads.push_back({LoadKind::Index, 12, addNode(program, {IndexOp::Lookup, 3})});
  for (std::size_t opcode = 0; opcode < kOpcodes.size(); ++opcode) {
    pass.code.push_back({static_cast<Opcode>(opcode), 13, {10, 11, 12, 15, 6, Half, Stiffness}});
  }
  const Model model = loaded(program);
  CHECK(compiler::writeHbc(model.program()) == model.text());
  CHECK(model.program().indexing.nodes == program.indexing.nodes);
  CHECK_THAT(model.text(), mentions(R"("fma 13 10 11 12")") && mentions(R"("gather 10 0 0")"));
  CHECK(model.dimension() == 2);
  CHECK(model.looped());
  CHECK_FALSE(loaded(oscillatorProgram()).looped());
}

TEST_CASE("layout, key order and a byte-order mark do not matter") {
  const std::string text = compiler::writeHbc(ringProgram());
  const auto json = nlohmann::json::parse(text);
  CHECK(json["format"] == "hbc");
  CHECK(json["version"].is_number_integer());
  for (const std::string& variant : {json.dump(), json.dump(1, '\t'), "\xEF\xBB\xBF" + text}) {
    CHECK(compiler::writeHbc(Model::fromText(variant).program()) == text);
  }
}

TEST_CASE("other files are recognised") {
  checkRefused(" \n", "is empty");
  checkRefused("coordinates q\npotential q^2\n", "text of a model");
  checkRefused("HOMS checkpoint 1\n", "homsvm resume");
  checkRefused("\xFF\xFE{", "UTF-16");
  checkRefused("t,q,p\n", "not an .hbc file");
  checkRefused("{}", "lacks the key 'format'");
  checkRefused(R"({"format": "geojson"})", "must be \"hbc\"");
  checkRefused(R"({"novelty": [], "version": 4, "format": "hbc"})", "version 4, which is newer");
  CHECK_THROWS_AS(Model::load("/no/such/file.hbc"), FileError);
}

TEST_CASE("bad JSON is refused with its place") {
  const std::string text = compiler::writeHbc(ringProgram());
  checkRefused(text.substr(0, text.size() / 2), "cut short");
  checkRefused(text + "x", "error at line");
  checkRefused(text + '\0', "error at line");
  checkRefused(ringWith("\"version\": 3", "\"version\": ?"), "line 3, column 13");
  checkRefused(ringWith("Ring", "R\xE9seau"), "line 4");
  checkRefused(ringWith("\"name\"", R"("name": "x", "name")"), "key 'name' twice");
  checkRefused(ringWith("\"tau\"", "\"step\""), "defaults[0] has the unknown key 'step'");
  checkRefused(ringWith("\"data\": [],", ""), "lacks the key 'data'");
  checkRefused(ringWith("false", "0"), "time_dependent must be true or false");
  for (const std::string value : {"-1", "1.5", "true", "\"1\"", "4294967296", "1e999", "[]"}) {
    CHECK_THROWS_AS(Model::fromText(ringWith("\"tau\": 0", "\"tau\": " + value)), InputError);
  }
  checkRefused(ringWith("mul 11 10 6", "jump 11"), "code[0] has the unknown operation 'jump'");
  for (const char* line : {"mul 11 10", "mul 11 10 6 6", "mul 11 -1 6", "mul 11 10 6x", "mul"}) {
    checkRefused(ringWith("mul 11 10 6", line), "wrong operands");
  }
}

TEST_CASE("nesting has a limit") {
  const auto nested = [](std::size_t depth) {
    return ringWith("\"data\": []",
                    "\"data\": " + std::string(depth - 1, '[') + std::string(depth - 1, ']'));
  };
  checkRefused(nested(limits::kJsonNesting), "data[0][0] must be a string");
  checkRefused(nested(limits::kJsonNesting + 1), "nesting limit of 32");
  checkRefused(nested(1'000'000), "nesting limit of 32");
}

TEST_CASE("random damage gives a model or an InputError") {
  const std::string text = compiler::writeHbc(ringProgram());
  const std::string_view replacements = "0123456789 -\"[]{},:ex";
  std::mt19937 random(11);
  int refused = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    std::string damaged = text;
    damaged[random() % text.size()] = replacements[random() % replacements.size()];
    try {
      Model::fromText(damaged);
    } catch (const InputError&) {
      ++refused;
    }
  }
  CHECK(refused > 2000);
}

TEST_CASE("elements are named in row-major order") {
  const Variable variable{"r", {4, 3}};
  CHECK(elementName(variable, 5) == "r[1][2]");
  CHECK(elementName({"x"}, 0) == "x");
  CHECK(elementCount({variable, {"x"}}) == 13);
}

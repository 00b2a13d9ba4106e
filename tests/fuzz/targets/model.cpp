// Parses a model's text; if it is short, also compiles, loads and runs it.
#include <algorithm>
#include <functional>

#include "compiler/syntax/lexer.hpp"
#include "compiler/syntax/parser.hpp"
#include "homs/error.hpp"
#include "tests/fuzz/targets.hpp"

namespace homs::fuzz {
namespace {

/// A string could name any file on the machine, and four digits could ask for minutes of work.
bool isHarmless(const compiler::syntax::Expression& expression) {
  using compiler::syntax::Kind;
  const bool large = expression.kind == Kind::Number && expression.text.size() > 3 &&
                     expression.text.size() < 9 &&
                     expression.text.find_first_of(".-") == std::string::npos;
  return expression.kind != Kind::String && !large &&
         std::ranges::all_of(expression.operands, isHarmless);
}

bool isHarmlessStatement(const compiler::syntax::Statement& statement) {
  return std::ranges::all_of(statement.brackets, isHarmless) &&
         (!statement.value || isHarmless(*statement.value));
}

bool acceptsModel(std::string_view bytes) {
  constexpr std::size_t kShort = 1000;
  const std::size_t variety = std::hash<std::string_view>()(bytes);
  std::string hbc;
  try {
    const auto statements = compiler::syntax::parseModel(compiler::Source("fuzz.hms", bytes));
    if (bytes.size() > kShort || !std::ranges::all_of(statements, isHarmlessStatement)) {
      return true;
    }
    hbc = compileSmall(bytes, static_cast<Looping>(variety % 3));
  } catch (const InputError&) {
    return false;
  }
  // The verifier must accept whatever the compiler writes.
  exercise(Model::fromText(std::move(hbc)), variety / 3);
  return true;
}

}  // namespace

Target modelTarget() {
  Target target{acceptsModel, seedModels(), compiler::syntax::keywordNames()};
  target.words.insert(target.words.end(),
                      {"for", "in",   "if",  "and",    "or",   "not",    "range", "sum",  "sqrt",
                       "log", "tanh", "erf", "min",    "acos", "pi",     "t",     "load", "**",
                       "^",   "//",   "%",   "<=",     "!=",   "[]",     "[0]",   "()",   "⁻¹",
                       "ﬁ",   "\"",   "\r",  "\u200B", "\\\n", "1e-400", "(1/3)", "(-1)"});
  return target;
}

}  // namespace homs::fuzz

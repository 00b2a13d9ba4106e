// Text tables give the clean file's numbers, or a message with the line and the cause.
#include <random>

#include "tests/support/catch.hpp"
#include "tests/support/encodings.hpp"
#include "tests/text/table_text.hpp"

using namespace homs::test;

TEST_CASE("the forms in which people save one table") {
  const std::string saved = GENERATE(
      as<std::string>(), "q,p[0]\n0.5,1\n-2,3.25\n", "q,p[0]\r0.5,1\r-2,3.25",
      "q,p[0]\n\"\"\n0.5,1\n\"\",\"\"\n-2,3.25",
      "\uFEFFStarts\r\n\r\nq; p[0]\r\n0,5; 1\r\n-2; 3,25\r\n;\r\n", "q\tp[0]\n0,5\t1\n-2\t3,25\n",
      "q\t\tp[0]\n0.5\t\t1\n-2\t3.25\n", "  q   p[0]\n 0.5   1  \n\n-2 \t 3.25 # why\n",
      "q p[0]\n0,5 1\n-2 3,25\n", "q\u00A0p[0]\n0.5\u00A01\n−2\u00A0３.25\n",
      "q , p[0] \n0.5 , 1\n   \n-2, 3.25 # why\n",
      "\"q\",\"p[0]\"\n\"0,5\",\"1\"\n\"-2\",\"3,25\"\n", "q,p[0],\n.5,+1.,\n,,\n-2,3.25,\n",
      ",,\n,q,p[0]\n,0.5,1\n,-2,3.25\n", "sep=|\nq|p[0]\n0.5|1\n-2|3.25\n",
      "Run 3; starts, again\nq,p[0]\n0.5,1\n-2,3.25\n",
      "\"A title\nof two lines\",\nRows:,2\n2024-05-01\n,\nq,p[0]\n0.5,1\n-2,3.25\n",
      "Initial states\nq p[0]\n0.5 1\n-2 3.25\n", "q,p[0]\n(m),(kg m/s)\n0.5,1\n-2,3.25\n",
      "```csv\nq,p[0]\n0.5,1\n-2,3.25\n```\n",
      "# made today by us\n# q p[0]\n0.5 1\n-2 3.25\n# the end\n", "# q,p[0]\n0.5 1\n-2 3.25\n",
      "#q p[0]\n0.5,1\n-2,3.25\n", "q p[0]\n0.5,1\n-2,3.25\n", ",q,p[0]\n0,0.5,1\n1,-2,3.25\n",
      "\"\",\"q\",\"p[0]\"\n\"Sun\",0.5,1\n\"Alpha Centauri\",-2,3.25\n",
      "q,p[0]\n0.5,1\nq,p[0]\n-2,3.25\n",
      wideBytes(std::u16string_view(u"\uFEFFq\tp[0]\r\n0,5\t1\r\n-2\t3,25\r\n"), false),
      "D\xE9part\nq;p[0]\n0,5;1\n\x96"
      "2;3,25\n");
  CAPTURE(saved);
  CHECK(tableText(saved) == "q p[0] [2][2] 0.5 1 -2 3.25");
}

TEST_CASE("tables of one row, one column, or no header") {
  CHECK(tableText("7") == "[1][1] 7");
  CHECK(tableText("0,1\n1,2\n") == "[2][2] 0 1 1 2");
  CHECK(tableText("Bonds\n\n0,1\n1,2\n") == "[2][2] 0 1 1 2");
  CHECK(tableText("Some bonds,\n0,1\n1,2\n") == "[2][2] 0 1 1 2");
  CHECK(tableText("1 2 3\n") == "[1][3] 1 2 3");
  CHECK(tableText("q\n0,5\n2\n") == "q [2][1] 0.5 2");
  CHECK(tableText("Starts\nq\n0.5\n") == "q [1][1] 0.5");
  CHECK(tableText("# q\n0.5\n") == "q [1][1] 0.5");
  CHECK(tableText(",0,1\n0,5,6\n1,7,8\n") == "0 1 [2][2] 5 6 7 8");
  CHECK(tableText(",m\n0,5\n1,7\n") == "m [2][1] 5 7");
  CHECK(tableText("a;b\n1,234;2\n") == "a b [1][2] 1.234 2");
}

TEST_CASE("numbers keep every digit") {
  CHECK(
      tableText("1.0D-3 2d0 -1.5E+02 0.25-100 1.234567890123456789012345678901234567890e+00 007") ==
      "[1][6] 1.0e-3 2e0 -1.5e02 0.25e-100 1.234567890123456789012345678901234567890e00 007");
}

TEST_CASE("what is ambiguous or broken is refused with its line") {
  const auto [saved, place, cause] = GENERATE(table<const char*, const char*, const char*>({
      {"", "t ", "empty"},
      {"q,p\n", "t ", "no rows"},
      {"q,p\n1,2\n\n3,\n", "line 4, column 'p'", "empty"},
      {"q,p\nnan,nan\n3,4\n", "line 2, column 'q'", "not a finite number"},
      {"q\nnan\n0,5\n", "line 2", "not a finite number"},
      {"q\n\"\"\n0.5\n", "line 2", "empty"},
      {"-inf\n3\n", "line 1, column 1", "not a finite number"},
      {"q,p\n#DIV/0!,2\n3,4\n", "line 2", "'#DIV/0!'"},
      {"q p\n1 #N/A\n3 4\n", "line 2", "'#N/A'"},
      {"q,p\nabout 1,2\n3,4\n", "line 2", "'about 1'"},
      {"l.5,2\n3,4\n", "line 1", "'l.5'"},
      {"q\nabout 1\n3\n", "2", "header"},
      {"q,p\n(1),2\n", "line 2", "'(1)'"},
      {"q,p\n1,10²\n", "line 2", "'10²'"},
      {"q,p\n1,2-3\n", "line 2", "'2-3'"},
      {"q,p\n0,5,1,5\n", "line 2 has 4 cells", "decimal point"},
      {"q,p\n1,2\n3\n4,5\n", "line 3 has 1 cell", "line 1 has 2"},
      {"2\n1 2\n3 4\n", "line 2 has 2 cells", "line 1 has 1"},
      {"q,p\n1,2\nThe end\n", "line 3", "'#'"},
      {"q;p\n1.234,5;2\n", "line 2", "thousands"},
      {"q;p\n1 234,5;2\n", "line 2", "thousands"},
      {"q,p\n\"1,234\",2\n", "line 2", "thousands"},
      {"q;p\n0,5;1\n1.234;2\n", "line 3", "one decimal mark"},
      {"q,p\nm,s\n1,2\n", "lines 1 and 2", "header"},
      {"q,p\n1,\"2\n3,4\n5,\"6\n", "line 2", "'\"2'"},
  }));
  CAPTURE(saved);
  CHECK_THAT(tableText(saved), mentions(place) && mentions(cause));
}

TEST_CASE("columns that nobody reads may hold text or nothing") {
  const auto table = homs::Table::fromBytes(
      "member,start_q,t,q,status\n0,9,,,forbidden\n1,1e-07,1,0.5,ok\n", "out.csv");
  CHECK(table.shape() == std::vector<std::uint64_t>{2, 5});
  CHECK(table.cell(1) == "9");
  CHECK(table.cell(8) == "0.5");
  CHECK(table.place(8) == "out.csv: line 3, column 'q'");
  CHECK_THROWS_WITH(table.cell(3), mentions("line 2") && mentions("empty"));
  CHECK(homs::Table::fromBytes("body m\nSun 1\nIo 2\n", "t").cell(3) == "2");
  CHECK(homs::Table::fromBytes("m,note\n1,\"a, \"\"b\"\"\nc\"\n2,d\n", "t").place(2) ==
        "t: line 4, column 'm'");
}

TEST_CASE("letter case is ignored where that is unambiguous") {
  using Columns = std::vector<std::optional<std::size_t>>;
  const auto table = homs::Table::fromBytes("Q[0],E,ΩA,Mu\n1,2,3,4\n", "t");
  CHECK(table.findColumns({"ωa", "q[0]", "p"}) == Columns{2, 0, std::nullopt});
  CHECK(table.findColumns({"e", "E"}) == Columns{std::nullopt, 1});
  CHECK_THROWS_WITH(table.findColumns({"mu", "MU"}), mentions("'Mu' could be"));
  const auto twice = homs::Table::fromBytes("q,Q\n1,2\n", "t");
  CHECK(twice.findColumns({"Q", "q"}) == Columns{1, 0});
  CHECK_THROWS_WITH(twice.findColumns({"q"}), mentions("both give 'q'"));
}

TEST_CASE("seeded tables read back in every dialect") {
  std::mt19937 random(7);
  const std::array<std::string, 7> separators = {",", ", ", ";", "; ", "\t", " ", "   "};
  for (int trial = 0; trial < 300; ++trial) {
    const std::string& separator = separators.at(random() % separators.size());
    const std::size_t rows = 1 + random() % (trial % 50 == 0 ? 300 : 5);
    const std::size_t columns = 2 + random() % 4;
    const char* mark = separator[0] != ',' && random() % 2 == 0 ? "," : ".";
    const std::string quote = random() % 4 == 0 ? "\"" : "";
    std::string saved = random() % 2 == 0 ? "A title\n\n" : "";
    std::string expected;
    const auto add = [&](const std::string& cell, std::size_t position) {
      saved.append(quote).append(cell).append(quote);
      saved += (position + 1) % columns == 0 ? "\n" : separator;
    };
    for (std::size_t column = 0; column < columns; ++column) {
      add('x' + std::to_string(column), column);
      expected += 'x' + std::to_string(column) + ' ';
    }
    expected += '[' + std::to_string(rows) + "][" + std::to_string(columns) + ']';
    for (std::size_t i = 0; i < rows * columns; ++i) {
      const std::string whole = std::to_string(static_cast<int>(random() % 41) - 20);
      const std::string fraction = random() % 3 == 0 ? "" : std::to_string(random() % 100);
      add(fraction.empty() ? whole : std::string(whole).append(mark).append(fraction), i);
      expected.append(" ").append(whole).append(fraction.empty() ? "" : ".").append(fraction);
    }
    CAPTURE(saved);
    REQUIRE(tableText(saved) == expected);
  }
}

// `ensemble`, with its tables as people save them.
#include <cmath>

#include "tests/cli/workspace.hpp"

namespace homs::test {

TEST_CASE("A member that fails has empty cells, and the others go on") {
  const Workspace here;
  here.write("kepler.hms", "coordinates x, y\nmomenta px, py\npotential -1/sqrt(x^2 + y^2)");
  here.write("s.csv", "x,py\n1,1\n0,1\n1,1\n");
  const Outcome outcome = here.succeed("ensemble kepler.hms --states s.csv --tau 0.01 --steps 10");
  CHECK(outcome.out.starts_with("member,start_x,start_py,t,x,y,px,py,energy,status\n"));
  CHECK_THAT(outcome.out, mentions("\n1,0,1,0,,,,,,diverged\n"));
  CHECK_THAT(outcome.err, mentions("2 ok, 1 diverged"));
  CHECK_THAT(Csv(outcome.out).number(2, "x"), within(1e-13, std::cos(0.1)));
}

TEST_CASE("An energy shell, a stop condition and shards") {
  const Workspace here;
  const std::string command =
      "ensemble spring.hms --grid q=-2:1:4 --energy 1/2 --solve p --stop-when q>1/2 --until 1 "
      "--columns member,start_p,status";
  CHECK(here.succeed(command).out ==
        "member,start_p,status\n0,,forbidden\n1,0,ok\n2,1,stopped\n3,0,stopped\n");
  CHECK(here.succeed(command + " --shard 1/3").out == "member,start_p,status\n2,1,stopped\n");
  CHECK(here.rows(command + " --shard 4/5").rows.empty());
  here.checkFails(command + " --shard 3/3", 2, "--shard");
  here.checkFails("ensemble spring.hms", 2, "--grid");
  here.checkFails("ensemble spring.hms --grid q=0:1", 2, "FROM:TO:COUNT");
  here.checkFails("ensemble spring.hms --grid q=0:1:0", 2, "COUNT");
  here.checkFails("ensemble spring.hms --grid q=0:1:2 --energy 1", 2, "--solve");
}

TEST_CASE("Tables give the clean file's result, or say what is wrong") {
  const Workspace here;
  const std::string command = "ensemble spring.hms --steps 3 --columns q,p --states s.csv";
  const auto resultOf = [&](const std::string& table) {
    here.write("s.csv", table);
    return here.succeed(command).out;
  };
  const std::string clean = resultOf("q,p\n0.5,0\n1.5,2\n");
  CHECK(resultOf("\xEF\xBB\xBFStarts\r\n\r\nq; p\r\n0,5; 0\r\n1,5; 2\r\n;\r\n") == clean);
  CHECK(resultOf("P Q\n0 5D-1\n2 1.5\n") == clean);
  CHECK(resultOf(",q,p\n0,0.5,0\n1,1.5,2\n") == clean);
  CHECK(resultOf("5.0e-01 0.0e+00\n1.5e+00 2.0e+00\n") == clean);
  CHECK(resultOf("member,start_q,t,q,p,energy,status\n0,9,1,0.5,0,1,ok\n1,9,1,1.5,2,1,ok\n") ==
        clean);
  CHECK(resultOf("name,q,p,Remarks\nfirst,0.5,0,\nsecond,1.5,2,checked\n") == clean);
  CHECK(resultOf("start_q,start_p\n0.5,0\n1.5,2\n") == clean);
  for (const auto& [table, words] :
       std::vector<std::pair<std::string, std::string>>{{"q,pp\n1,2\n", "did you mean 'p'"},
                                                        {"q,q\n1,2\n", "two columns"},
                                                        {"q,p\n1,2\n1,x\n", "line 3"},
                                                        {"q,p\n1,1e999\n", "finite"},
                                                        {"1,2,3\n", "header"}}) {
    here.write("s.csv", table);
    here.checkFails(command, 2, words);
  }
}

TEST_CASE("The rows of a run start an ensemble") {
  const Workspace here;
  const std::string name = GENERATE("rows.csv", "rows.npy");
  here.succeed("run beam.hms --steps 4 -o " + name);
  CHECK(here.succeed("ensemble beam.hms --steps 0 --columns q,p --states " + name).out ==
        here.succeed("run beam.hms --steps 4 --columns q,p").out);
}

}  // namespace homs::test

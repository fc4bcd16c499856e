// The theory's commands, held against the paper's figures and claims.
#include <fmt/core.h>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class Theory : public Cli {
 protected:
  /// Edges as the paper draws them: "14:abc" joins x1 and x4 with the labels a, b and c; "!" marks strong ones.
  std::string edges(const std::string& spec, const std::string& bag, const std::string& before = "") const {
    std::string text;
    const Json graph = json({"graph", "--spec", spec, "--bag", bag, "--before", before});
    for (const Json& edge : graph["edges"]) {
      text += fmt::format("{}{}:", edge["from"].get<int>() + 1, edge["to"].get<int>() + 1);
      for (const int label : edge["labels"]) text += static_cast<char>('a' + label);
      text += edge["strong"] ? "! " : " ";
    }
    return text;
  }

  Json operation(const std::string& spec, const std::string& name, const std::string& map = "all") const {
    const Json all = json({"analyze", "--spec", spec, "--access", map})["operations"];
    return *std::ranges::find_if(all, [&](const Json& item) { return item["name"] == name; });
  }

  Json advice(const std::string& spec, const std::string& rows, Command more = {}) const {
    write_file("h", "process,f,value,result,start,end\n" + rows);
    more.insert(more.begin(), {"advise", "h", "--spec", spec});
    return json(more);
  }
};

TEST_F(Theory, Figure2IsReproducedEdgeForEdge) {
  EXPECT_EQ(edges("R1", "set(1); set(2); get()"),
            "12:ab! 13:ab 14:abc 15:ab! 16:ab 23:abc 24:ab 25:ab! 26:ab 34:ab! 35:ab 36:ab! 45:ab 46:ab! 56:abc ");
  EXPECT_EQ(edges("S1", "add(1); add(1); contains(1)"),
            "12:abc! 13:c! 14:c! 15:ab! 23:c! 24:c! 25:ab! 34:abc! 36:ab! 46:ab! 56:c! ");
  EXPECT_EQ(edges("C1", "rmw(1); rmw(3); rmw(5)"), "12:a! 13:c! 25:b! 34:b! 46:a! 56:c! ");
}

TEST_F(Theory, AStrongerPreconditionRemovesAnEdgeAndRaisesTheConsensusNumber) {
  EXPECT_EQ(json({"graph", "--spec", "R1", "--bag", "set(1); set(2)"})["classes"], 1);
  EXPECT_EQ(json({"graph", "--spec", "R2", "--bag", "set(1); set(2)"})["classes"], 2);
  EXPECT_EQ(json({"analyze", "--spec", "R1"})["consensus_number"], 1);
  EXPECT_EQ(json({"analyze", "--spec", "R2"})["consensus_number_is_lower_bound"], true);
}

TEST_F(Theory, TakesBagsOfSevenDrawsSmallOnesAndRefusesEight) {
  const std::string seven = "inc(); inc(); inc(); inc(); inc(); inc(); get()";
  EXPECT_THAT(adjusted({"graph", "--spec", "C3", "--bag", seven}).out, HasSubstr("5,040 nodes, 12,698,280 edges"));
  EXPECT_EQ(adjusted({"graph", "--spec", "C3", "--bag", seven + "; get()"}).status, 2);
  EXPECT_THAT(
      adjusted({"graph", "--spec", "C3", "--bag", "inc(); get()", "--dot", "--svg", "g.svg", "--html", "g.html"}).out,
      HasSubstr("x1 -- x2"));
  EXPECT_THAT(read_file("g.svg"), HasSubstr("<svg"));
  EXPECT_THAT(read_file("g.html"), HasSubstr("u003csvg"));
}

TEST_F(Theory, FindsThePapersConsensusNumbersAndMovers) {
  for (const char* spec : {"C2", "S1"}) {
    const Json result = json({"analyze", "--spec", spec});
    EXPECT_EQ(result["distinguishes"][0]["l"], 2) << spec;
    EXPECT_EQ(result["distinguishes"][1]["l"], 1) << spec;
    EXPECT_EQ(result["consensus_number"], 2) << spec;
    EXPECT_EQ(result["conflict_free_long_lived"], false) << spec;
  }
  EXPECT_EQ(json({"analyze", "--spec", "S2"})["consensus_number"], 1);
  EXPECT_EQ(operation("C3", "inc")["left_mover"], true);
  EXPECT_EQ(operation("C3", "inc")["right_mover"], false);
  EXPECT_EQ(operation("C2", "inc")["update_conflict_free"], false);
  EXPECT_EQ(operation("M1", "get")["invisible"], true);
  EXPECT_EQ(operation("Q1", "offer", "swsr")["left_mover"], false);
  EXPECT_EQ(json({"analyze", "--spec", in_project("examples/account.cpp")})["permissive"], false);
}

TEST_F(Theory, DerivesFigure3) {
  std::string arrows;
  const Json figure = json({"analyze", "--adjusts"});
  for (const Json& a : figure["adjustments"])
    arrows += a["from"].get<std::string>() + a["steps"].get<std::string>() + a["to"].get<std::string>() + " ";
  EXPECT_EQ(arrows,
            "(R1, ALL)p(R2, ALL) (R1, ALL)m(R1, SWMR) (R2, ALL)m(R2, SWMR) (R1, SWMR)p(R2, SWMR) (S1, ALL)r(S2, ALL) "
            "(S2, ALL)d(S3, ALL) "
            "(S3, ALL)c(S3, CWMR) (S3, CWMR)m(S3, CWSR) (C1, ALL)d(C2, ALL) (C2, ALL)r(C3, ALL) (C3, ALL)m(C3, CWSR) ");
  EXPECT_EQ(json({"analyze", "--spec", "M2", "--access", "cwsr", "--adjusts", "M1"})["steps"], "rcm");
  EXPECT_EQ(json({"analyze", "--adjusts", "S1", "S2"})["adjusts"], false);
  EXPECT_EQ(json({"analyze", "--adjusts", "S1", "S1,swmr"})["adjusts"], false);
}

TEST_F(Theory, AdvisesTheMostAdjustedObjectAndNamesWhatRulesOutABetterOne) {
  const std::string owned = "0,put,[1 5],,1,2\n1,put,[2 6],,3,4\n2,get,1,5,5,6\n";
  EXPECT_EQ(advice("M1", owned)["advice"]["header"], "adjusted/owned_map.hpp");
  const std::string puts = owned + "0,remove,3,,7,8\n1,remove,3,,9,10\n";
  const Json used = advice("M1", puts);
  EXPECT_EQ(used["advice"], nullptr);
  EXPECT_THAT(used["ruled_out"].dump(),
              ::testing::AllOf(HasSubstr("(line 2) uses its result"), HasSubstr("only one writing thread")));
  EXPECT_EQ(advice("M1", puts, {"--unused", "writes"})["advice"]["header"], "adjusted/hash_segmented_map.hpp");
  EXPECT_EQ(advice("M1", puts + "2,put,[1 7],5,11,12\n")["advice"], nullptr);
  EXPECT_EQ(advice("R1", "0,set,1,,1,2\n1,get,,1,3,4\n")["advice"]["type"], "SwmrWriteOnceRef");
  EXPECT_EQ(advice("R1", "0,set,1,,1,2\n0,set,2,,3,4\n")["advice"]["type"], "SwmrRef");
  EXPECT_EQ(advice("S1", "0,add,1,true,1,2\n1,remove,2,false,3,4\n1,add,2,true,5,6\n1,remove,2,true,7,8\n",
                   {"--unused", "writes"})["advice"]["type"],
            "SegmentedSet");
  EXPECT_EQ(advice("Q1", "0,offer,1,,1,2\n1,offer,2,,3,4\n2,poll,,1,5,6\n")["advice"]["type"], "MpscQueue");
}

}  // namespace
}  // namespace adjusted::testing

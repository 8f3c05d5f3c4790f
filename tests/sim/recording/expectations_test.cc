#include <set>

#include "sim/recording/recorder.h"
#include "tests/sim/support.h"

namespace imsreg::sim {
namespace {

using Texts = std::vector<std::string>;

// g-1 sends a REGISTER at 1 s. g-2, who is not recorded, sends one on set 1 at 2 s, which the
// P-CSCF drops at 2.5 s, and another at 3 s.
Texts failures(std::string_view expect) {
  const Scenario scenario = test::scenario(cat(
      R"("duration": 10, "record": {"ues": 1}, "ues": [{"name": "g", "count": 2}], "expect": [)",
      expect, ']'));
  const Directory directory(scenario);
  Recorder recorder(directory);
  const NodeId pcscf{Role::pcscf, 0};
  const auto send = [&](Time t, std::uint32_t index, std::uint32_t set, std::string_view text) {
    const NodeId ue{Role::ue, index};
    const Label label{Protocol::sip, "REGISTER", 0, directory.address(pcscf), set};
    const Envelope envelope{subject_of(ue), ue, pcscf, MessageKind(label)};
    recorder.sent(t, envelope, label, as_bytes(text));
    return envelope;
  };
  send(1s, 0, 0, "first rport");
  recorder.drop(2500ms, pcscf, send(2s, 1, 1, "second"), {DropReason::no_sa, {"7.1", "gone"}});
  send(3s, 1, 1, "third");
  return recorder.finish("stack", 0).failures;
}

std::string sent(std::string_view t, std::string_view ue, std::string_view sa, int bytes) {
  return cat(R"({"t": )", t, R"(, "node": ")", ue, R"(", "event": "send", "ue": ")", ue,
             R"(", "peer": "pcscf", "protocol": "sip", "method": "REGISTER", "sa": )", sa,
             R"(, "bytes": )", bytes, R"(, "retransmission": false})");
}

TEST(Expectations, CountTheLinesOfAllUes) {
  EXPECT_EQ(failures(R"(
      {"trace": {"event": "send", "node": "g"}, "equals": 3},
      {"trace": {"ue": "g-2"}, "equals": 3},
      {"trace": {"event": "drop", "peer": "g", "method": "REGISTER", "reason": "no_sa", "t": 2.5}},
      {"trace": {"event": "send", "sa": null, "status": null}, "equals": 1},
      {"trace": {"event": "send", "sa": 1, "retransmission": false}, "equals": 2},
      {"trace": {"event": "send", "retransmission": true}, "equals": 0},
      {"trace": {"bytes": {"min": 6, "max": 11}}, "equals": 2},
      {"trace": {"text": {"contains": ["ir"], "lacks": "rport"}}, "equals": 1},
      {"trace": {"event": "send"}, "after": 2, "until": 3, "equals": 2},
      {"trace": {"event": "send"}, "after": 2.000000001, "until": 2.999999999, "equals": 0},
      {"figure": "drops.no_sa", "equals": 1},
      {"figure": "messages.sip", "min": 3, "max": 3})"),
            Texts{});
}

TEST(Expectations, AFigureSaysWhatItWas) {
  EXPECT_EQ(failures(R"({"figure": "ues", "min": 2},
                        {"description": "all\nquiet", "figure": "messages.sip", "max": 2})"),
            Texts{R"(expect[1] "all\nquiet": wanted messages.sip to be at most 2, found 3)"});
}

TEST(Expectations, ANullFigureFails) {
  EXPECT_EQ(failures(R"({"figure": "nodes.g.reachable_fraction", "max": 1})"),
            Texts{"expect[0]: wanted nodes.g.reachable_fraction to be at most 1, found null, since "
                  "no UE that it covers ever registered"});
}

std::string refusal_of_expect(std::string_view expect) {
  try {
    failures(expect);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Expectations, MisspeltNamesAreRefused) {
  const auto of_figure = [](std::string_view name) {
    return refusal_of_expect(cat(R"({"min": 0, "figure": ")", name, "\"}"));
  };
  EXPECT_EQ(of_figure("nodes.pcscf.sa_sets.peak"), "accepted");
  EXPECT_EQ(of_figure("nodes.pcsfc.sa_sets.peak"),
            R"(expect[0].figure: "pcsfc" is not the name of a group, kind of NAT or core node; )"
            R"(did you mean "pcscf"?)");
  EXPECT_EQ(of_figure("nodes.g.radio.wakeup"),
            R"(expect[0].figure: "g" has no figure "radio.wakeup"; did you mean "radio.wakeups"?)");
  EXPECT_NE(of_figure("nodes.g-2.registered").find("a whole group"), std::string::npos);
  for (const std::string_view name : {"nodes.hss.radio.wakeups", "nodes.g", "nodes.", "nodes"}) {
    EXPECT_TRUE(of_figure(name).starts_with("expect[0].figure: ")) << name;
  }
  EXPECT_NE(
      refusal_of_expect(R"({"trace": {"step": "nat_detectd"}})").find(R"(mean "nat_detected"?)"),
      std::string::npos);
}

// The text in the quotes that follow each `mark`.
void add_names_after(std::string_view mark, std::string_view source, std::set<std::string>& names) {
  for (std::size_t at = source.find(mark); at != std::string_view::npos; at = source.find(mark)) {
    source = trim(source.substr(at + mark.size()));
    if (source.starts_with('"')) names.emplace(source.substr(1, source.find('"', 1) - 1));
  }
}

TEST(Vocabulary, ListsTheStepsThatTheSourceReports) {
  std::set<std::string> reported;
  for (const char* folder : {IMSREG_SOURCE_DIR "/models", IMSREG_SOURCE_DIR "/sim"}) {
    for (const auto& file : std::filesystem::recursive_directory_iterator(folder)) {
      if (!file.is_regular_file()) continue;
      const std::string source = test::read_file(file.path());
      add_names_after("Step{", source, reported);
      add_names_after("report(", source, reported);
      add_names_after("failure_step =", source, reported);
      // A Diameter application names the step for a request that gets no answer.
      if (const auto at = source.find("constexpr Application "); at != std::string::npos) {
        add_names_after(",", source.substr(at, source.find(';', at) - at), reported);
      }
      // A function that returns a Step names it once, in a constant.
      if (source.find("\nStep ") != std::string::npos) add_names_after("kName =", source, reported);
    }
  }
  std::set<std::string> listed;
  for (const Word& word : step_words()) listed.emplace(word.name);
  EXPECT_EQ(reported, listed);
}

TEST(Expectations, TooManyLinesAreShown) {
  EXPECT_EQ(
      failures(R"({"trace": {"event": "send", "sa": 1}, "max": 1})"),
      Texts{cat(R"(expect[0]: wanted at most 1 line like {"event": "send", "sa": 1}, found 2)",
                "\n  matches: ", sent("2", "g-2", "1", 6),
                "\n  matches: ", sent("3", "g-2", "1", 5))});
}

TEST(Expectations, TheMatchesNearestTheWindowAreShown) {
  EXPECT_EQ(failures(R"({"trace": {"event": "send"}, "after": 2.25, "until": 2.75})"),
            Texts{cat(R"(expect[0]: wanted at least 1 line like {"event": "send"})",
                      " after 2.25 s until 2.75 s, found 0", "\n  too early: ",
                      sent("2", "g-2", "1", 6), "\n  too late: ", sent("3", "g-2", "1", 5))});
}

TEST(Expectations, LinesThatDifferInOneKeyAreShown) {
  EXPECT_EQ(failures(R"({"trace": {"event": "send", "node": "g-1", "sa": 2}})"),
            Texts{cat("expect[0]: wanted at least 1 line like ",
                      R"({"event": "send", "node": "g-1", "sa": 2}, found 0)",
                      "\n  differs in \"sa\": ", sent("1", "g-1", "null", 11))});
  const Texts text = failures(R"({"trace": {"node": "g-1", "text": {"contains": "keep"}}})");
  EXPECT_NE(text.at(0).find(R"(its "text" lacks "keep": {"t": 1,)"), std::string::npos);
  const Texts event = failures(R"({"trace": {"event": "recv", "node": "pcscf", "sa": 1}})");
  EXPECT_NE(event.at(0).find(R"(differs in "event": {"t": 2.5,)"), std::string::npos);
}

}  // namespace
}  // namespace imsreg::sim

#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/recording/annotator.h"
#include "sim/recording/event_lines.h"
#include "sim/recording/expectations.h"
#include "sim/recording/figures.h"
#include "sim/recording/judge.h"
#include "sim/recording/observer.h"
#include "sim/recording/recorded.h"
#include "sim/recording/tap.h"
#include "sim/recording/ue_table.h"

namespace imsreg::sim {

// Takes all that happens in a run, in time order, to the figures, the expectations and the files.
// Any function may throw OutputError.
class Recorder {
 public:
  struct Outcome {
    std::string summary_json;
    std::vector<std::string> failures;
  };

  explicit Recorder(const Directory& directory);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  // Without this call, no file is written. `on_work` is called in long loops, so that they can be
  // interrupted.
  void write_to(const std::filesystem::path& folder, std::string_view scenario_json,
                std::function<void()> on_work, DescribeUe describe);
  // Null for none.
  void set_observer(Observer* observer) { observer_ = observer; }
  void set_judge(Judge* judge) { judge_ = judge; }
  [[nodiscard]] Judge* judge() const { return judge_; }
  // Not together with write_to().
  void set_tap(Tap* tap) { tap_ = tap; }
  void set_annotator(Annotator* annotator) {
    annotator_ = annotator;
    annotated_ = false;
  }
  // Null unless there is one, and what happens there is written.
  Annotator* annotator_of(const Origin& origin);
  // How many the trace has so far.
  [[nodiscard]] std::uint64_t lines() const { return lines_; }

  [[nodiscard]] const Recorded& recorded() const { return recorded_; }

  // Called before a model acts.
  void advance(Time now) {
    if (now > instant_) begin_instant(now);
  }

  // `packet` is the one that the node is handling, if any.
  void event(const Origin& origin, const Event& event, const Envelope* packet);
  // True if its line was written or tapped.
  bool sent(Time t, const Envelope& envelope, const Label& label, ByteView message);
  void fault(Time t, const Envelope& envelope, std::size_t index);
  void drop(Time t, NodeId at, const Envelope& packet, const Dropped& why);
  void tls(const Origin& origin, const TlsShown& end);
  void command(Time t, NodeId node, Action action);

  // IP packets and fragments, at their sender, at a NAT and at their destination. True if the
  // packet is to be passed to capture().
  [[nodiscard]] bool packet_sent(Time t, NodeId at, const Envelope& packet, std::size_t size);
  void packet_received(Time t, NodeId at, const Envelope& packet, std::size_t size);
  void capture(Time t, NodeId at, const Envelope& packet, ByteView ip_packet);

  // For the observer and the judge.
  [[nodiscard]] Figures& figures() { return figures_; }
  void reachability(Time t, NodeId ue, bool reachable, const Cause& cause);
  void violation(const Violation& violation);

  // The run is over: the observer and the judge have their last word.
  void end();
  // Calls end(), and closes the files. summary.json comes last, and marks the folder as that of a
  // finished run.
  Outcome finish(std::string_view fabric, std::uint64_t registered);

 private:
  struct Files;

  [[nodiscard]] bool writes(NodeId node, Subject subject) const;
  void begin_instant(Time now);
  Annotator* annotate();
  void name_addresses();
  void count_packet(Time t, NodeId at, Traffic Tally::*direction, const Envelope& packet,
                    std::size_t size);
  template <typename MakeLine>
  bool trace(NodeId node, Subject subject, MakeLine make_line, const Envelope* packet = nullptr);

  const Directory& directory_;
  Recorded recorded_;
  Figures figures_;
  Expectations expectations_;
  std::unique_ptr<Files> files_;
  Observer* observer_ = nullptr;
  Judge* judge_ = nullptr;
  Tap* tap_ = nullptr;
  Time instant_{};
  Annotator* annotator_ = nullptr;
  bool annotated_ = false;  // In this instant.
  std::uint64_t lines_ = 0;
  std::uint64_t frames_ = 0;
};

}  // namespace imsreg::sim

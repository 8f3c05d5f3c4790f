#include "sim/recording/recorder.h"

#include <utility>

#include "sim/recording/capture.h"
#include "sim/recording/histograms.h"
#include "sim/recording/metrics.h"
#include "sim/recording/wireshark.h"

namespace imsreg::sim {

struct Recorder::Files {
  Files(const std::filesystem::path& path, const Directory& directory, const Figures& figures,
        const Recorded& recorded, std::function<void()> on_work)
      : folder(path),
        trace(path / "trace.jsonl"),
        metrics(path / "metrics.csv", directory, figures, std::move(on_work)),
        capture(path / "capture.pcapng"),
        wireshark(path / "wireshark"),
        ues(directory, recorded) {}

  std::filesystem::path folder;
  OutputFile trace;
  Metrics metrics;
  Capture capture;
  WiresharkProfile wireshark;
  UeTable ues;
  DescribeUe describe;
  std::vector<NodeId> unnamed;  // The capture does not have their present addresses yet.
  std::string line;             // Kept for its memory.
};

Recorder::Recorder(const Directory& directory)
    : directory_(directory), recorded_(directory), figures_(directory), expectations_(directory) {}

Recorder::~Recorder() = default;

void Recorder::write_to(const std::filesystem::path& folder, std::string_view scenario_json,
                        std::function<void()> on_work, DescribeUe describe) {
  write_file(folder / "scenario.json", scenario_json);
  files_ = std::make_unique<Files>(folder, directory_, figures_, recorded_, std::move(on_work));
  files_->describe = std::move(describe);
  files_->unnamed = recorded_.nodes();
  name_addresses();
}

void Recorder::name_addresses() {
  for (const NodeId node : std::exchange(files_->unnamed, {})) {
    for (const net::Address& address : directory_.addresses(node)) {
      files_->capture.name(address, directory_.name(node));
    }
  }
}

bool Recorder::writes(NodeId node, Subject subject) const {
  return files_ && recorded_.covers(node, subject);
}

Annotator* Recorder::annotate() {
  annotated_ = annotator_ != nullptr;
  return annotator_;
}

Annotator* Recorder::annotator_of(const Origin& origin) {
  if (!writes(origin.node, origin.subject)) return nullptr;
  advance(origin.t);
  return annotate();
}

// True if the line, if there is one, belongs in the file.
template <typename MakeLine>
bool Recorder::trace(NodeId node, Subject subject, MakeLine make_line, const Envelope* packet) {
  const bool written = writes(node, subject);
  if (!written && !expectations_.watching() && tap_ == nullptr) return false;
  const std::optional<Line> line = make_line();
  if (!line) return written;
  expectations_.see(*line);
  if (tap_ != nullptr) {
    ++lines_;
    tap_->see(*line, packet);
  }
  if (!written) return false;
  files_->line.clear();
  append_json(files_->line, *line, directory_);
  files_->line += '\n';
  files_->trace.write(files_->line);
  ++lines_;
  return true;
}

void Recorder::begin_instant(Time now) {
  if (observer_ != nullptr) observer_->settle(instant_);
  if (annotated_) [[unlikely]] {
    annotated_ = false;
    annotator_->settle(instant_);
  }
  if (judge_ != nullptr && judge_->due() < now) judge_->settle(instant_, now);
  instant_ = now;
  if (files_) files_->metrics.advance(now);
}

void Recorder::event(const Origin& origin, const Event& event, const Envelope* packet) {
  advance(origin.t);
  figures_.count(origin.t, origin.node, origin.subject, event);
  if (files_) files_->ues.count(origin, event);
  if (observer_ != nullptr) observer_->on_event(origin, event);
  const auto make_line = [&] { return event_line(origin, event, packet, directory_); };
  if (trace(origin.node, origin.subject, make_line, packet)) {
    if (Annotator* annotator = annotate()) annotator->on_event(origin, event, packet);
    if (const auto* sa = std::get_if<SaKeyed>(&event)) files_->wireshark.add(origin.node.role, *sa);
    if (const auto* mapping = std::get_if<MappingChanged>(&event)) files_->wireshark.add(*mapping);
  }
  if (judge_ != nullptr) judge_->on_event(origin, event);
}

bool Recorder::sent(Time t, const Envelope& envelope, const Label& label, ByteView message) {
  advance(t);
  figures_.count_message(envelope.sender, envelope.subject, label);
  const bool written = trace(envelope.sender, envelope.subject, [&] {
    return message_line({t, envelope.sender, envelope.subject}, "send", envelope.receiver, label,
                        message);
  });
  if (!written) return tap_ != nullptr;
  if (Annotator* annotator = annotate()) annotator->on_sent(envelope, label, message);
  return true;
}

void Recorder::fault(Time t, const Envelope& envelope, std::size_t index) {
  advance(t);
  ++figures_.faults_applied;
  if (observer_ != nullptr) observer_->on_fault(envelope);
  const Fault& entry = directory_.scenario().faults[index];
  const auto make_line = [&] { return fault_line(t, envelope, index, entry); };
  if (!trace(envelope.sender, envelope.subject, make_line)) return;
  if (Annotator* annotator = annotate()) annotator->on_fault(envelope);
}

void Recorder::drop(Time t, NodeId at, const Envelope& packet, const Dropped& why) {
  const Subject subject = at.role == Role::ue ? subject_of(at) : packet.subject;
  event({t, at, subject}, why, &packet);
}

void Recorder::tls(const Origin& origin, const TlsShown& end) {
  if (!writes(origin.node, origin.subject)) return;
  files_->wireshark.add(origin.node.role, end);
  if (Annotator* annotator = annotator_of(origin)) annotator->on_tls(origin, end);
}

void Recorder::command(Time t, NodeId node, Action action) {
  advance(t);
  if (action == Action::restart) figures_.forget(t, node);
  if (action == Action::change_address && writes(node, subject_of(node))) {
    files_->unnamed.push_back(node);
  }
  if (observer_ != nullptr) observer_->on_command(t, node, action);
  if (judge_ != nullptr) judge_->on_command(t, node, action);
  const auto make_line = [&] { return command_line({t, node, subject_of(node)}, action); };
  if (!trace(node, subject_of(node), make_line)) return;
  if (Annotator* annotator = annotate()) annotator->on_command(node, action);
}

void Recorder::reachability(Time t, NodeId ue, bool reachable, const Cause& cause) {
  if (files_) files_->ues.set_reachable(t, ue, reachable);
  trace(ue, subject_of(ue), [&] {
    return reachability_line({t, ue, subject_of(ue)}, reachable, cause);
  });
  if (judge_ != nullptr) judge_->on_reachability(ue, reachable);
}

void Recorder::violation(const Violation& violation) {
  figures_.count(violation);
  trace(violation.node, subject_of(violation.ue), [&] { return violation_line(violation); });
}

void Recorder::count_packet(Time t, NodeId at, Traffic Tally::*direction, const Envelope& packet,
                            std::size_t size) {
  advance(t);
  figures_.count_packet(t, at, direction, packet.purpose, size);
  if (at.role != Role::ue) return;
  const Figures::Span connected = figures_.use_radio(t, at);
  if (!files_) return;
  files_->metrics.add_connected_time(at, connected);
  files_->ues.use_radio(t, at, connected);
}

bool Recorder::packet_sent(Time t, NodeId at, const Envelope& packet, std::size_t size) {
  count_packet(t, at, &Tally::sent, packet, size);
  if (observer_ != nullptr && at.role == Role::nat && packet.sender.role == Role::ue) {
    observer_->on_translated(packet.sender);
  }
  return writes(at, packet.subject);
}

void Recorder::packet_received(Time t, NodeId at, const Envelope& packet, std::size_t size) {
  count_packet(t, at, &Tally::received, packet, size);
}

void Recorder::capture(Time t, NodeId at, const Envelope& packet, ByteView ip_packet) {
  name_addresses();
  files_->capture.packet(t, ip_packet);
  ++frames_;
  if (Annotator* annotator = annotate()) annotator->on_frame(frames_, at, packet, ip_packet);
}

void Recorder::end() {
  const Time last = directory_.scenario().duration;
  if (Observer* observer = std::exchange(observer_, nullptr)) {
    observer->settle(instant_);
    observer->finish(last);
  }
  if (annotator_ != nullptr && std::exchange(annotated_, false)) annotator_->settle(instant_);
  if (Judge* judge = std::exchange(judge_, nullptr)) {
    judge->settle(instant_, last + 1ns);
    judge->finish(last);
  }
}

Recorder::Outcome Recorder::finish(std::string_view fabric, std::uint64_t registered) {
  end();
  const Scenario& scenario = directory_.scenario();
  figures_.total.registered = static_cast<std::int64_t>(registered);
  Summary summary(scenario, figures_);
  Outcome outcome{.failures = expectations_.failures(summary)};
  summary.set_expectations(scenario.expect.size() - outcome.failures.size(),
                           outcome.failures.size());
  outcome.summary_json = summary.json(fabric);
  if (Annotator* annotator = std::exchange(annotator_, nullptr))
    annotator->finish(outcome.failures);
  if (const std::unique_ptr<Files> files = std::move(files_)) {
    files->trace.close();
    files->metrics.close();
    files->capture.close(files->wireshark.tls_key_log());
    files->wireshark.close();
    files->ues.write(files->folder / "ues.csv", files->describe);
    write_file(files->folder / "histograms.csv", histograms_csv(figures_));
    write_file(files->folder / "summary.json", outcome.summary_json);
  }
  return outcome;
}

}  // namespace imsreg::sim

#include "sim/recording/recorder.h"

#include <utility>

#include "sim/recording/capture.h"
#include "sim/recording/wireshark.h"

namespace imsreg::sim {

struct Recorder::Files {
  Files(const std::filesystem::path& path, const Directory& directory, RunHooks hooks)
      : folder(path),
        trace(path / "trace.jsonl"),
        metrics(path / "metrics.csv", directory, std::move(hooks)),
        capture(path / "capture.pcapng"),
        wireshark(path / "wireshark") {}

  std::filesystem::path folder;
  OutputFile trace;
  Metrics metrics;
  Capture capture;
  WiresharkProfile wireshark;
  std::string line;  // Kept for its memory.
};

Recorder::Recorder(const Directory& directory)
    : directory_(directory), recorded_(directory), expectations_(directory) {
  figures_.ues = directory.all(Role::ue).count;
}

Recorder::~Recorder() = default;

void Recorder::write_to(const std::filesystem::path& folder, std::string_view scenario_json,
                        RunHooks hooks) {
  write_file(folder / "scenario.json", scenario_json);
  files_ = std::make_unique<Files>(folder, directory_, std::move(hooks));
  for (const NodeId node : recorded_.nodes()) {
    files_->capture.name(directory_.address(node), directory_.name(node));
  }
}

bool Recorder::writes(NodeId node, Subject subject) const {
  return files_ && recorded_.covers(node, subject);
}

Metrics* Recorder::metrics_at(Time t) {
  if (!files_) return nullptr;
  files_->metrics.advance(t);
  return &files_->metrics;
}

template <typename MakeLine>
void Recorder::trace(NodeId node, Subject subject, MakeLine make_line) {
  const bool written = writes(node, subject);
  if (!written && !expectations_.watching()) return;
  const std::optional<Line> line = make_line();
  if (!line) return;
  expectations_.see(*line);
  if (!written) return;
  files_->line.clear();
  append_json(files_->line, *line, directory_);
  files_->line += '\n';
  files_->trace.write(files_->line);
}

void Recorder::advance(Time now) { metrics_at(now); }

void Recorder::event(const Origin& origin, const Event& event, const Envelope* packet) {
  figures_.count(origin.node.role, event);
  if (Metrics* metrics = metrics_at(origin.t)) metrics->see(origin.node, origin.subject, event);
  trace(origin.node, origin.subject, [&] { return event_line(origin, event, packet, directory_); });
  if (!writes(origin.node, origin.subject)) return;
  if (const auto* sa = std::get_if<SaKeyed>(&event)) files_->wireshark.add(origin.node.role, *sa);
  if (const auto* mapping = std::get_if<MappingChanged>(&event)) files_->wireshark.add(*mapping);
}

void Recorder::sent(Time t, const Envelope& envelope, const Label& label, ByteView message) {
  figures_.count_sent(label);
  if (Metrics* metrics = metrics_at(t)) ++metrics->traffic(envelope.sender).messages_sent;
  trace(envelope.sender, envelope.subject, [&] {
    return message_line({t, envelope.sender, envelope.subject}, "send", envelope.receiver, label,
                        message);
  });
}

void Recorder::fault(Time t, const Envelope& envelope, std::size_t index) {
  ++figures_.faults_applied;
  trace(envelope.sender, envelope.subject,
        [&] { return fault_line(t, envelope, index, directory_.scenario().faults[index].action); });
}

void Recorder::drop(Time t, NodeId at, const Envelope& packet, const Dropped& why) {
  const Subject subject = at.role == Role::ue ? subject_of(at) : packet.subject;
  event({t, at, subject}, why, &packet);
}

void Recorder::command(Time t, NodeId node, Action action) {
  Metrics* metrics = metrics_at(t);
  if (metrics != nullptr && action == Action::restart) metrics->forget(node);
  trace(node, subject_of(node), [&] { return command_line({t, node, subject_of(node)}, action); });
}

bool Recorder::packet_sent(Time t, NodeId at, const Envelope& packet, std::size_t size) {
  if (at.role != Role::nat) {
    ++figures_.packets;
    figures_.bytes += size;
  }
  if (Metrics* metrics = metrics_at(t)) {
    Metrics::Traffic& traffic = metrics->traffic(at);
    ++traffic.packets_sent;
    traffic.bytes_sent += size;
  }
  return writes(at, packet.subject);
}

void Recorder::packet_received(Time t, NodeId at, const Envelope& /*packet*/, std::size_t size) {
  if (Metrics* metrics = metrics_at(t)) {
    Metrics::Traffic& traffic = metrics->traffic(at);
    ++traffic.packets_received;
    traffic.bytes_received += size;
  }
}

void Recorder::capture(Time t, ByteView ip_packet) { files_->capture.packet(t, ip_packet); }

Recorder::Outcome Recorder::finish(std::string_view fabric, std::uint64_t registered) {
  figures_.registered = registered;
  Outcome outcome{.failures = expectations_.failures(figures_)};
  figures_.expectations_failed = outcome.failures.size();
  figures_.expectations_passed = directory_.scenario().expect.size() - outcome.failures.size();
  outcome.summary_json = figures_.json(fabric);
  if (const std::unique_ptr<Files> files = std::move(files_)) {
    files->trace.close();
    files->metrics.close();
    files->capture.close();
    files->wireshark.close();
    write_file(files->folder / "summary.json", outcome.summary_json);
  }
  return outcome;
}

}  // namespace imsreg::sim

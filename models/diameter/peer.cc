#include "models/diameter/peer.h"

#include "models/host/timer_names.h"

namespace imsreg::diameter {

void Peer::connect(std::string_view host_name) {
  name_ = host_name;
  initiator_ = true;
  pending_.clear();
  exchange_timeout_.stop();
  state_ = State::closed;
  stream_ = StreamId::none;
  dial();
}

void Peer::accept(StreamId stream, const net::Address& remote) {
  stream_ = stream;
  remote_ = remote;
  state_ = State::wait_cer;
}

// RFC 6733 5.5.1. A request that is pending tests the connection as well.
void Peer::check_connection() {
  if (is_closed()) return dial();
  if (!is_open() || !pending_.empty()) return;
  const SubjectScope nobody(host_, Subject::none);
  Writer out(next_header(Command::device_watchdog, 0));
  local_.add_origin(out);
  submit(Command::device_watchdog, std::move(out), [this](const Avps* /*answer*/) {
    if (is_closed()) dial();
  });
}

void Peer::dial() {
  const auto address = initiator_ ? host_.resolve(name_) : std::nullopt;
  if (!address) return;
  // The connection is everybody's, whoever's request it was opened for.
  const SubjectScope nobody(host_, Subject::none);
  remote_ = *address;
  stream_ = host_.connect({remote_, kPort});
  state_ = State::wait_connection;
}

// RFC 6733 5.3.1.
void Peer::on_stream_open(StreamId stream) {
  if (stream != stream_ || state_ != State::wait_connection) return;
  const SubjectScope nobody(host_, Subject::none);
  framer_ = {};
  state_ = State::wait_cea;
  exchange_timeout_.start(host_, local_.timeout, [this] { disconnect(); });
  Writer out(next_header(Command::capabilities_exchange, 0));
  local_.add_origin(out);
  local_.add_capabilities(out);
  send_request(Command::capabilities_exchange, std::move(out).finish());
}

void Peer::on_stream_data(StreamId stream, ByteView data) {
  if (stream != stream_) return;
  framer_.feed(data);
  while (const auto bytes = framer_.next()) {
    const auto message = parse_message(*bytes);
    if (!message) return on_garbage();
    receive(*message, *bytes);
    if (stream != stream_) return;
  }
  if (framer_.broken()) on_garbage();
}

void Peer::on_garbage() {
  host_.report(
      Dropped{DropReason::malformed,
              {"RFC 6733 2.1", "this is no Diameter message, so the connection cannot go on"}});
  disconnect();
}

void Peer::on_stream_closed(StreamId stream) {
  if (stream == stream_) lose_connection();
}

void Peer::disconnect() {
  host_.close(stream_);
  lose_connection();
}

// RFC 6733 5.5.4, with no other peer to turn to.
void Peer::lose_connection() {
  state_ = State::closed;
  stream_ = StreamId::none;
  exchange_timeout_.stop();
  // A callback may ask again, and so open the next connection.
  for (auto& entry : std::exchange(pending_, {})) {
    const SubjectScope scope(host_, entry.second.subject);
    host_.report(Step{local_.application.failure_step,
                      {"RFC 6733 5.5.4", "the connection was lost before an answer came"},
                      diameter::name(entry.second.command, true)});
    entry.second.on_answer(nullptr);
  }
}

void Peer::time_out(std::uint32_t id) {
  const auto node = pending_.extract(id);
  // TCP waits ever longer between SYNs; a fresh attempt finds a node that is back sooner.
  if (state_ == State::wait_connection && pending_.empty()) disconnect();
  host_.report(Step{local_.application.failure_step,
                    {"RFC 6733 5.5.4", "no answer came in time"},
                    diameter::name(node.mapped().command, true)});
  node.mapped().on_answer(nullptr);
}

void Peer::receive(const Message& message, ByteView bytes) {
  const Header& header = message.header;
  const Label label{Protocol::diameter, diameter::name(header.command, header.request),
                    header.request ? 0 : read<Result>(message.avps).code, remote_};
  const SubjectScope scope(host_, header.application == 0 ? Subject::none : host_.subject());
  if (header.request) {
    host_.report(Received{label, bytes});
    on_request(message, label);
  } else {
    on_answer(message, label, bytes);
  }
}

void Peer::on_request(const Message& request, const Label& label) {
  const Command command = request.header.command;
  if (command == Command::capabilities_exchange && (is_open() || state_ == State::wait_cer)) {
    on_cer(request);
  } else if (!is_open()) {
    host_.report(Dropped{DropReason::policy,
                         {"RFC 6733 5.3", "capabilities have to be exchanged before all else"},
                         &label});
    disconnect();
  } else if (command == Command::device_watchdog || command == Command::disconnect_peer) {
    // RFC 6733 5.5.2 and 5.4.2. It is for the receiver of a DPA to close the connection.
    send_result(request, kSuccess);
  } else if (request.header.application != local_.application.id) {  // RFC 6733 7.1.3.
    send_result(request,
                request.header.application == 0 ? kCommandUnsupported : kApplicationUnsupported);
  } else if (const auto missing = missing_avp(request)) {  // RFC 6733 7.5.
    Writer out = local_.begin_answer(request, kMissingAvp);
    out.group(avp::kFailedAvp, [&] { add_example(out, *missing); });
    send_answer(request, kMissingAvp, std::move(out));
  } else if (host_.take_refusal()) {
    host_.report(Step{"rejected",
                      {"RFC 6733 7.1.3", "too much work is waiting at this node already"},
                      "DIAMETER_TOO_BUSY"});
    send_result(request, kTooBusy);
  } else if (!on_request_ || !on_request_(*this, request)) {
    send_result(request, kCommandUnsupported);
  }
}

void Peer::on_answer(const Message& answer, const Label& label, ByteView bytes) {
  const auto found = is_open() ? pending_.find(answer.header.hop_by_hop) : pending_.end();
  if (found != pending_.end() && found->second.command == answer.header.command) {
    const auto node = pending_.extract(found);
    const SubjectScope scope(host_, node.mapped().subject);
    host_.report(Received{label, bytes});
    node.mapped().on_answer(&answer.avps);
    return;
  }
  host_.report(Received{label, bytes});
  if (state_ == State::wait_cea && answer.header.command == Command::capabilities_exchange) {
    on_cea(answer);
  } else {
    host_.report(Dropped{DropReason::no_transaction,
                         {"RFC 6733 3", "no request is waiting for this answer"},
                         &label});
  }
}

// RFC 6733 5.3.2.
void Peer::on_cer(const Message& request) {
  if (local_.accounts && !advertises(request.avps, local_.application) &&
      advertises(request.avps, kAccounting)) {
    local_.application = kAccounting;
  }
  const Result result =
      advertises(request.avps, local_.application) ? kSuccess : kNoCommonApplication;
  Writer out = local_.begin_answer(request, result);
  local_.add_capabilities(out);
  send_answer(request, result, std::move(out));
  if (result != kSuccess) {
    disconnect();
  } else if (state_ == State::wait_cer) {
    name_ = request.avps.text(avp::kOriginHost);
    state_ = State::open;
  }
}

void Peer::on_cea(const Message& answer) {
  if (read<Result>(answer.avps) != kSuccess || !advertises(answer.avps, local_.application)) {
    disconnect();
    return;
  }
  exchange_timeout_.stop();
  state_ = State::open;
  for (auto& entry : pending_) {
    const SubjectScope scope(host_, entry.second.subject);
    send_request(entry.second.command, std::exchange(entry.second.queued, {}));
  }
}

Header Peer::next_header(Command command, std::uint32_t application) {
  ++last_id_;
  return {.command = command,
          .request = true,
          .proxiable = application != 0,
          .application = application,
          .hop_by_hop = last_id_,
          .end_to_end = last_id_};
}

Writer Peer::begin_request(Command command, Random random) {
  return local_.begin_request(next_header(command, local_.application.id),
                              is_agent_ ? std::nullopt : std::optional(name()), random);
}

void Peer::submit(Command command, Writer out, std::function<void(const Avps*)> on_answer) {
  if (is_closed()) dial();
  Pending& pending = pending_[last_id_];
  pending.command = command;
  pending.subject = host_.subject();
  pending.on_answer = std::move(on_answer);
  pending.timeout.start(host_, timer_names::kDiameterAnswer.about(diameter::name(command, true)),
                        is_closed() ? Duration::zero() : local_.timeout,
                        [this, id = last_id_] { time_out(id); });
  if (is_open()) {
    send_request(command, std::move(out).finish());
  } else {
    pending.queued = std::move(out).finish();
  }
}

void Peer::send_request(Command command, ByteView bytes) {
  host_.write(stream_, {Protocol::diameter, diameter::name(command, true), 0, remote_}, bytes);
}

void Peer::send_answer(const Message& request, Result result, Writer out) {
  for (const ByteView info : request.avps.all(avp::kProxyInfo)) out.add(avp::kProxyInfo, info);
  host_.write(
      stream_,
      {Protocol::diameter, diameter::name(request.header.command, false), result.code, remote_},
      std::move(out).finish());
}

void Peer::send_result(const Message& request, Result result) {
  send_answer(request, result, local_.begin_answer(request, result));
}

}  // namespace imsreg::diameter

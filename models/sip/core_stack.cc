#include "models/sip/core_stack.h"

#include "models/base/text.h"

namespace imsreg::sip {

CoreStack::CoreStack(Host& host, const net::Address& address, std::string_view host_name,
                     const Timers& timers, Carrier carrier)
    : host_(host),
      address_(address),
      host_name_(host_name),
      timers_(timers),
      carrier_(carrier),
      transactions_(host, *this),
      connections_(host, Connections::Role::server,
                   [this](StreamId stream, const Connections::Ends& ends) {
                     transactions_.client.on_connection_lost(stream);
                     if (on_lost_) on_lost_(stream, ends);
                   }) {}

void CoreStack::start() {
  host_.open_udp(kPort);
  host_.listen(kPort);
}

void CoreStack::restart() {
  transactions_.clear();
  connections_.clear();
  if (loopback_) loopback_->clear();
}

bool CoreStack::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  if (!connections_.has(stream) && host_.local_endpoint(stream).port != kPort) return false;
  connections_.on_open(stream, remote);
  return true;
}

bool CoreStack::on_stream_data(StreamId stream, ByteView data, const OnRequest& on_request) {
  if (!connections_.has(stream)) return false;
  connections_.on_data(stream, data);
  while (auto arrival = connections_.next(stream)) {
    if (!arrival->message) continue;
    const net::Endpoint& source = arrival->ends.remote;
    if (const Incoming request = receive(std::move(*arrival->message), source, stream)) {
      on_request(request, source.address);
    }
  }
  return true;
}

bool CoreStack::on_stream_closed(StreamId stream) {
  if (!connections_.has(stream)) return false;
  connections_.on_closed(stream);
  return true;
}

Connections& CoreStack::share_connections(Connections::OnLost on_lost) {
  on_lost_ = std::move(on_lost);
  return connections_;
}

Incoming CoreStack::receive(const net::Datagram& datagram) {
  auto message = read_message(host_, datagram.payload);
  return message ? receive(std::move(*message), datagram.source) : nullptr;
}

Incoming CoreStack::receive(Message message, const net::Endpoint& source, StreamId stream) {
  const Label label = label_of(message, source.address, 0);
  transactions_.announce(message, label);
  return take(std::move(message), label, source, stream);
}

Incoming CoreStack::take(Message message, const Label& label, const net::Endpoint& source,
                         StreamId stream) {
  if (!message.is_request()) {
    transactions_.client.receive(message, label);
    return nullptr;
  }
  ReturnPath path = return_path(message, source);
  return transactions_.server.receive(std::move(message), hop_back(path.remote, timers_, stream),
                                      std::move(path.via));
}

void CoreStack::loop_back(std::function<void(const Incoming& request)> on_request) {
  loopback_ = std::make_unique<Loopback>(
      host_, [this, on_request = std::move(on_request)](Message message) {
        const Label label = label_of(message, address_, 0);
        const Incoming request = take(std::move(message), label, {address_, kPort}, StreamId::none);
        if (request) on_request(request);
      });
}

std::optional<Hop> CoreStack::hop_to(std::string_view uri) const {
  const auto parsed = parse_uri(uri);
  return parsed ? hop_to_host(parsed->at.host, parsed->at.port.value_or(kPort)) : std::nullopt;
}

std::optional<Hop> CoreStack::hop_to_host(std::string_view name, std::uint16_t port) const {
  const auto address = resolve(host_, name);
  if (!address) return std::nullopt;
  return Hop{.remote = {*address, port}, .timers = &timers_, .carrier = carrier_};
}

bool CoreStack::is_own_host(std::string_view name) const {
  return iequals(name, host_name_) || net::Address::parse(name) == address_;
}

bool CoreStack::is_own(std::string_view uri) const {
  return !uri.empty() && is_own_host(host_of(uri));
}

bool CoreStack::is_own_or_in(std::string_view uri, std::string_view domain) const {
  const std::string_view name = host_of(uri);
  return iequals(name, domain) || is_own_host(name);
}

bool CoreStack::remove_own_route(Draft& request) const {
  const std::string_view route = request.first(Header::route);
  if (route.empty() || !is_own_host(uri_parts_of(route).at.host)) return false;
  request.remove_first(Header::route);
  return true;
}

Sent CoreStack::send(const Draft& request, const Hop& hop, Random random,
                     ClientTransactions::OnFinal on_final, Duration patience) {
  return transactions_.client.send(request, hop, {.sent_by = host_name_, .patience = patience},
                                   random, std::move(on_final));
}

// RFC 3261 18.2.2: a response takes its request's connection, or a new one if that is gone.
StreamId CoreStack::send(const Hop& hop, Label label, std::string_view text) {
  if (loopback_ && hop.remote.address == address_) {
    loopback_->send(text);
    return StreamId::none;
  }
  if (hop.carrier == Carrier::udp) {
    label.peer = hop.remote.address;
    send_udp(host_, label, {address_, kPort}, hop.remote, as_bytes(text));
    return StreamId::none;
  }
  StreamId stream = hop.stream;
  if (!connections_.has(stream)) {
    const SubjectScope shared(host_, Subject::none);
    stream = connections_.reach({.remote = hop.remote});
  }
  connections_.send(stream, label, text);
  return stream;
}

}  // namespace imsreg::sip

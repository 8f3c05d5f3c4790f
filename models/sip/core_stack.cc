#include "models/sip/core_stack.h"

#include "models/base/text.h"

namespace imsreg::sip {

CoreStack::CoreStack(Host& host, const net::Address& address, std::string_view host_name,
                     const Timers& timers)
    : host_(host),
      address_(address),
      host_name_(host_name),
      timers_(timers),
      transactions_(host, *this) {}

Incoming CoreStack::receive(const net::Datagram& datagram) {
  auto message = read_message(host_, datagram.payload);
  return message ? receive(std::move(*message), datagram.source) : nullptr;
}

Incoming CoreStack::receive(Message message, const net::Endpoint& source) {
  const Label label = label_of(message, source.address, 0);
  transactions_.announce(message, label);
  if (!message.is_request()) {
    transactions_.client.receive(message, label);
    return nullptr;
  }
  ReturnPath path = return_path(message, source);
  return transactions_.server.receive(std::move(message), {path.remote, &timers_},
                                      std::move(path.via));
}

std::optional<Hop> CoreStack::hop_to(std::string_view uri) const {
  const auto parsed = parse_uri(uri);
  const auto address = parsed ? resolve(host_, parsed->at.host) : std::nullopt;
  if (!parsed || !address) return std::nullopt;
  return Hop{{*address, parsed->at.port.value_or(kPort)}, &timers_};
}

bool CoreStack::is_own(std::string_view uri) const {
  const std::string_view host = parse_uri(uri).value_or(Uri{}).at.host;
  return iequals(host, host_name_) || net::Address::parse(host) == address_;
}

void CoreStack::send(Draft request, const Hop& hop, Random random,
                     ClientTransactions::OnFinal on_final, Duration patience) {
  transactions_.client.send(std::move(request), hop, {.sent_by = host_name_, .patience = patience},
                            random, std::move(on_final));
}

void CoreStack::send(const Hop& hop, Label label, std::string_view text) {
  label.peer = hop.remote.address;
  send_udp(host_, label, {address_, kPort}, hop.remote, as_bytes(text));
}

}  // namespace imsreg::sip

#include "sim/check/placing.h"

#include "sim/check/agreement.h"
#include "sim/check/authentication.h"
#include "sim/check/fields.h"

namespace imsreg::check {
namespace {

constexpr std::uint16_t kAnyPort = 0;

// It shows a UE whose registration came before the capture.
bool is_last_hop_in_esp(const Message& message) {
  const auto target = message.in_sa() ? sip::parse_uri(message.sip.request_uri()) : std::nullopt;
  const net::Address& receiver = message.route.destination.address;
  return target && message.vias > 1 && message.sip.method() != "REGISTER" &&
         !message.sip.has(Header::route) && net::Address::parse(target->at.host) == receiver &&
         receiver != message.route.source.address;
}

}  // namespace

void place(Message& message, Exchanges& exchanges, Knowledge& known) {
  const sip::Message& sip = message.sip;
  const Route& route = message.route;
  Users& users = known.users;
  message.vias = sip.count(Header::via);
  find_set(message, known);
  if (message.side == Side::unknown && is_last_hop_in_esp(message)) {
    const net::Endpoint ue{route.destination.address, kAnyPort};
    users.note_clue(access_clue(ue, route.source.address), users.user_at(ue.address));
  }
  find_ue(route, message.user, message.side, users);
  if (sip.method() == "REGISTER") {
    message.digest = digest_of(sip);
    exchanges.place(message);
    read_authentication(message, known);
    known.digests.read(message);
  }
  complete_set(message, known);
  exchanges.find_challenged(message);

  if (!message.exchange) {
    // The UE's own identity is in From if it began the transaction, and otherwise in To.
    const bool ue_asks = (message.side == Side::to_ue) != sip.is_request();
    const auto named = users.by_identity(sip, ue_asks ? Header::from : Header::to);
    message.names_its_user = named && named == message.user;
    const Key call = Key::of({sip.value(Header::call_id), 0});
    if (!message.user) message.user = users.by_clue(call);
    if (!message.user) message.user = named;
    if (!message.user) message.user = users.by_identity(sip, ue_asks ? Header::to : Header::from);
    if (message.on_access() && !users.by_clue(call)) users.note_clue(call, message.user);
  }
  if (message.on_access() && !message.user) {
    message.user = users.user_at(message.ue_end().address);
  }
  if (message.user) known.lifetimes.advance(*message.user, route.time);
}

void find_ue(const Route& route, std::shared_ptr<User>& user, Side& side, Users& users) {
  const auto look = [&](const net::Endpoint& ue, const net::Address& pcscf, Side then) {
    if (side != Side::unknown) return;
    user = users.by_clue(access_clue(ue, pcscf));
    if (!user) user = users.by_clue(access_clue({ue.address, kAnyPort}, pcscf));
    if (user) side = then;
  };
  look(route.outer_source, route.destination.address, Side::from_ue);
  look(route.outer_destination, route.source.address, Side::to_ue);
}

void note_ue(const Route& route, const std::shared_ptr<User>& user, Side side, Users& users) {
  if (side != Side::from_ue) return;
  users.note_clue(access_clue(route.outer_source, route.destination.address), user);
  if (route.esp) users.note_clue(access_clue(route.source, route.destination.address), user);
}

void note_listening(const Message& message, Users& users) {
  const Route& route = message.route;
  // Requests will come to the port in its Via.
  const net::Endpoint listening{route.source.address,
                                message.sip.via().sent_by.port.value_or(sip::kPort)};
  if (net::Address::parse(message.sip.via().sent_by.host) == listening.address) {
    users.note_clue(access_clue(listening, route.destination.address), message.user);
  }
}

}  // namespace imsreg::check

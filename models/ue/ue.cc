#include "models/ue/ue.h"

#include "models/stun/stun.h"

namespace imsreg::ue {

Ue::Ue(Host& host, const Config& config, Member member)
    : device_{host, config, std::move(member), host.random("messages"), host.random("jitter")},
      session_(std::in_place, device_) {}

Ue::~Ue() = default;

void Ue::start() {
  Host& host = device_.host;
  host.open_udp(sip::kPort);
  host.open_udp(net::kEncapsulationPort);
  power_on();
}

void Ue::power_on() {
  start_.start(device_.host, device_.member.start - device_.host.now(), [this] {
    if (!registered()) register_identity({});
  });
}

void Ue::power_off() {
  start_.stop();
  lose_state("the UE lost its power, and with it its state");
}

void Ue::restart() {
  lose_state("the UE restarted and lost its state");
  if (!start_.running()) register_identity({});
}

void Ue::lose_state(std::string_view why) {
  for (auto& leg : session_->legs())
    leg.registration.reset({leg.flow.mechanism().causes().clause, why});
  session_.emplace(device_);
}

// TS 33.203 7.5.
void Ue::change_address(const net::Address& address) {
  device_.member.address = address;
  for (auto& leg : session_->legs()) {
    leg.registration.reset(leg.flow.mechanism().causes().address_lost);
  }
  session_->advance();
}

void Ue::on_datagram(const net::Datagram& datagram) {
  const Session::Legs legs = session_->legs();
  if (const auto spi = ipsec::spi_of(datagram)) {
    for (auto& leg : legs) {
      if (leg.flow.ipsec().receive_esp(datagram, *spi)) return;
    }
    device_.host.report(
        Dropped{DropReason::no_sa, {"RFC 4303 3.4.2", "no SA here has this SPI"}, nullptr, *spi});
    return;
  }
  Flow* flow = nullptr;
  for (auto& leg : legs) {
    if (leg.flow.is_addressed_by(datagram)) flow = &leg.flow;
  }
  if (flow != nullptr && stun::looks_like_stun(datagram.payload)) {
    flow->receive_stun(datagram);
  } else if (auto message = sip::read_message(device_.host, datagram.payload)) {
    if (flow == nullptr) flow = &legs.front().flow;
    for (auto& leg : legs) {
      if (leg.flow.awaits(*message)) flow = &leg.flow;
    }
    flow->receive_sip(std::move(*message), datagram.source, 0, StreamId::none);
  }
}

void Ue::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  for (auto& leg : session_->legs()) {
    if (leg.flow.on_stream_open(stream, remote)) return;
  }
  device_.host.forget(stream);
}

void Ue::on_stream_data(StreamId stream, ByteView data) {
  for (auto& leg : session_->legs()) {
    if (leg.flow.has(stream)) leg.flow.on_stream_data(stream, data);
  }
}

void Ue::on_stream_closed(StreamId stream) {
  for (auto& leg : session_->legs()) {
    if (leg.flow.has(stream)) leg.flow.on_stream_closed(stream);
  }
}

std::optional<net::Datagram> Ue::protect_segment(const net::Datagram& segment) {
  for (auto& leg : session_->legs()) {
    if (auto sealed = leg.flow.ipsec().protect_segment(segment)) return sealed;
  }
  return std::nullopt;
}

void Ue::register_identity(std::string_view identity) {
  for (auto& leg : session_->legs()) leg.registration.register_identity(identity);
}

void Ue::reregister(std::string_view identity) {
  for (auto& leg : session_->legs()) leg.registration.reregister(identity);
}

void Ue::deregister(std::string_view identity, bool all_contacts) {
  for_conversations([&](Conversations& each) {
    return each.hang_up(identity,
                        {"5.1.1.6", "calls are released before their identity is deregistered"});
  });
  const Session::Leg* sender = all_contacts ? session_->registered_leg() : nullptr;
  // The other flows are given up at once, so the one with a BYE under way sends the REGISTER.
  for (auto& leg : session_->legs()) {
    if (sender != nullptr && leg.requests.awaits_byes()) sender = &leg;
  }
  for (auto& leg : session_->legs()) {
    if (sender == nullptr || &leg == sender) {
      leg.registration.deregister(identity, all_contacts, leg.requests.awaits_byes());
    } else {
      leg.registration.abandon(identity);
    }
  }
  session_->advance();
}

Session::Leg& Ue::main_leg() {
  Session::Leg* leg = session_->registered_leg();
  return leg != nullptr ? *leg : session_->legs().front();
}

void Ue::fetch_bindings() { main_leg().registration.fetch_bindings(); }

void Ue::ping() { main_leg().requests.ping(); }

void Ue::send_message(const Order& order) {
  main_leg().requests.conversations().send_message(order);
}

void Ue::call(const Order& order) { main_leg().requests.conversations().place_call(order); }

bool Ue::for_conversations(FunctionRef<bool(Conversations&)> act) {
  bool any = false;
  for (auto& leg : session_->legs()) {
    if (leg.requests.has_conversations() && act(leg.requests.conversations())) any = true;
  }
  return any;
}

void Ue::reinvite(MediaChange change) {
  if (for_conversations([&](Conversations& each) { return each.reinvite(change); })) return;
  device_.host.report(Step{"ignored", {"RFC 3261 14.1", "the UE has no call"}});
}

void Ue::hang_up() {
  const Cause cause{"RFC 3261 15", "the user hangs up"};
  if (for_conversations([&](Conversations& each) { return each.hang_up({}, cause); })) return;
  device_.host.report(Step{"ignored", {"RFC 3261 15", "the UE has no call"}});
}

bool Ue::registered() const { return session_->registered_leg() != nullptr; }

std::optional<SaState> Ue::state_of_set(std::uint32_t spi) const {
  for (auto& leg : session_->legs()) {
    if (const auto state = leg.flow.ipsec().state_of_set(spi)) return state;
  }
  return std::nullopt;
}

bool Ue::would_admit(net::IpProtocol protocol, const net::Endpoint& source,
                     const net::Endpoint& destination) const {
  for (auto& leg : session_->legs()) {
    if (leg.flow.mechanism().would_admit(protocol, source, destination)) return true;
  }
  return false;
}

void Ue::each_flow(FunctionRef<void(const FlowView&)> visit) const {
  for (auto& leg : session_->legs()) {
    Attempt attempt = Attempt::none;
    if (const Procedure* procedure = leg.registration.procedure()) {
      const bool refresh =
          procedure->goal().purpose == Purpose::bind && !procedure->goal().unprotected;
      attempt = refresh ? Attempt::refresh : Attempt::other;
    }
    FlowView view{.wanted = leg.registration.is_wanted(),
                  .staying = leg.registration.is_staying(),
                  .attempt = attempt,
                  .security = leg.flow.mechanism().kind()};
    if (view.security != Security::aka && view.staying) view.pcscf = leg.flow.pcscf();
    view.number = leg.flow.number();
    leg.flow.mechanism().describe(view);
    visit(view);
  }
}

HeldView Ue::held() const {
  HeldView held{.registration = registered()};
  for (auto& leg : session_->legs()) {
    held.sets = held.sets || leg.flow.ipsec().holds_any();
    held.subscription = held.subscription || leg.requests.is_subscribed();
  }
  return held;
}

}  // namespace imsreg::ue

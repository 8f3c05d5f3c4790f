#include "models/ue/keepalive.h"

#include "models/host/timer_names.h"

namespace imsreg::ue {
namespace {

// RFC 5389 7.2.1: RTO, Rc and Rm.
constexpr Duration kRto = 500ms;
constexpr std::uint8_t kTransmissions = 7;
constexpr int kLastWaitInRtos = 16;

constexpr Duration kNattIdle = 20s;  // RFC 3948 4.
constexpr Duration kPongDue = 10s;   // RFC 5626 4.4.1.

Step started(KeepaliveMethod method) {
  constexpr std::string_view kName = "keepalive_started";
  if (method == KeepaliveMethod::stun) {
    return {kName, {"K.2.1.5", "STUN requests will keep the flow open"}, "stun"};
  }
  if (method == KeepaliveMethod::crlf) {
    return {kName, {"RFC 5626 4.4.1", "pings on the connection will keep the flow open"}, "crlf"};
  }
  return {kName,
          {"RFC 3948 4",
           "one byte will keep the NAT open, but nothing answers it, so it cannot "
           "show that the flow is dead"},
          "natt"};
}

}  // namespace

// K.2.1.5 and RFC 5626 4.4. A method that the UE is configured with needs no negotiation.
KeepaliveMethod Keepalive::choose(const sip::Message& ok, bool keep) const {
  const Config& config = device_.config;
  if (config.keepalive == KeepaliveMethod::options) return KeepaliveMethod::none;
  if (config.keepalive != KeepaliveMethod::automatic)
    return flow_.mechanism().fit(config.keepalive);
  const bool supported = keep || ok.lists(sip::Header::require, "outbound");
  if (!(supported && flow_.is_behind_nat()) && !ok.has(sip::Header::flow_timer)) {
    return KeepaliveMethod::none;
  }
  return flow_.ends().carrier == sip::Carrier::tcp ? KeepaliveMethod::crlf : KeepaliveMethod::stun;
}

void Keepalive::negotiate(const sip::Message& ok) {
  const auto keep = sip::parse_seconds(ok.via().params.get("keep"));
  recommended_ = sip::parse_seconds(ok.value(sip::Header::flow_timer)).value_or(keep.value_or(0s));
  const KeepaliveMethod method =
      flow_.can_send() ? choose(ok, keep.has_value()) : KeepaliveMethod::none;
  if (method == method_) return;
  stop();
  method_ = method;
  if (method == KeepaliveMethod::none) {
    device_.host.report(
        Step{"keepalive_stopped", {"RFC 6223 4.2.2", "the P-CSCF no longer accepts keep-alives"}});
    return;
  }
  device_.host.report(started(method));
  due_.start(device_.host, timer_names::kKeepalive, next_interval(), [this] { on_due(); });
}

void Keepalive::stop() {
  method_ = KeepaliveMethod::none;
  transmissions_ = 0;
  due_.stop();
  answer_due_.stop();
}

// RFC 5626 4.4.1 and 4.4.2; RFC 5626 4.4 and RFC 6223 5 when the P-CSCF gave a value.
Duration Keepalive::next_interval() {
  if (device_.member.keepalive_interval) return *device_.member.keepalive_interval;
  if (method_ == KeepaliveMethod::natt) return flow_.last_sent() + kNattIdle - device_.host.now();
  if (recommended_ > Duration::zero()) {
    return device_.jitter.between(recommended_ / 5 * 4, recommended_);
  }
  return method_ == KeepaliveMethod::crlf ? device_.jitter.between(95s, 120s)
                                          : device_.jitter.between(24s, 29s);
}

void Keepalive::on_due() {
  if (!flow_.mechanism().prepare_keepalive()) {
    stop();
    return;
  }
  if (method_ == KeepaliveMethod::natt) {
    // By default any packet puts off the next one.
    if (device_.member.keepalive_interval || next_interval() <= Duration::zero()) {
      device_.host.report(KeptAlive{KeepaliveState::sent});
      flow_.send_natt();
    }
  } else if (transmissions_ == 0) {
    device_.host.report(KeptAlive{KeepaliveState::sent});
    if (method_ == KeepaliveMethod::stun) {
      device_.random.fill(transaction_);
      transmit_stun();
    } else {
      transmissions_ = 1;
      flow_.send_ping();
      answer_due_.start(device_.host, timer_names::kPong, kPongDue, [this] {
        listener_.on_flow_failed({"RFC 5626 4.4.1", "no pong came within 10 s of the ping"});
      });
    }
  }
  due_.start(device_.host, timer_names::kKeepalive, next_interval(), [this] { on_due(); });
}

void Keepalive::transmit_stun() {
  if (transmissions_ == kTransmissions || !flow_.can_send()) {
    listener_.on_flow_failed({"K.2.1.5", "no STUN response came, so the flow is taken for dead"});
    return;
  }
  flow_.send_stun(stun::binding_request(transaction_), transmissions_ > 0);
  ++transmissions_;
  const int rtos = transmissions_ == kTransmissions ? kLastWaitInRtos : 1 << (transmissions_ - 1);
  answer_due_.start(device_.host, timer_names::kStunRto, rtos * kRto, [this] { transmit_stun(); });
  answer_due_.expect_stop();
}

// RFC 5626 4.4.2.
void Keepalive::on_stun(const net::Datagram& inner, std::uint32_t set) {
  Host& host = device_.host;
  const auto message = stun::parse(inner.payload);
  if (!message || (message->kind != stun::Kind::success && message->kind != stun::Kind::error)) {
    host.report(Dropped{DropReason::malformed, {"RFC 5389 7.3", "this is no STUN response"}});
    return;
  }
  const Label label{Protocol::stun, stun::name(message->kind), 0, inner.source.address, set};
  if (method_ != KeepaliveMethod::stun || transmissions_ == 0 || message->id != transaction_) {
    sip::discard(host, label, DropReason::no_transaction,
                 {"RFC 5389 7.3", "no STUN request is waiting for this response"});
    return;
  }
  host.report(Received{label, inner.payload});
  if (message->kind == stun::Kind::error) {
    listener_.on_flow_failed({"RFC 5626 4.4.2", "the STUN request was answered with an error"});
  } else if (message->mapped != inner.destination) {
    listener_.on_flow_failed({"K.2.1.5", "the STUN response shows a new public address"});
  } else {
    on_answered();
  }
}

void Keepalive::on_pong() {
  if (method_ == KeepaliveMethod::crlf && transmissions_ != 0) on_answered();
}

void Keepalive::on_answered() {
  transmissions_ = 0;
  answer_due_.stop();
  device_.host.report(KeptAlive{KeepaliveState::answered});
  listener_.on_keepalive_answered();
}

}  // namespace imsreg::ue

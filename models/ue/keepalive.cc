#include "models/ue/keepalive.h"

namespace imsreg::ue {
namespace {

// RFC 5389 7.2.1: RTO, Rc and Rm.
constexpr Duration kRto = 500ms;
constexpr std::uint8_t kTransmissions = 7;
constexpr int kLastWaitInRtos = 16;

constexpr Duration kNattIdle = 20s;  // RFC 3948 4.

}  // namespace

void Keepalive::negotiate(const sip::Message& ok) {
  const Set* set = flow_.set_in_use();
  const bool behind_nat = set != nullptr && set->sas.parameters().mode == ipsec::Mode::udp_enc_tun;
  const auto keep = sip::parse_seconds(
      sip::parse_via(ok.first(sip::Header::via)).value_or(sip::Via{}).params.get("keep"));

  KeepaliveMethod method = device_.config.keepalive;
  if (method == KeepaliveMethod::automatic) {
    method = behind_nat && keep ? KeepaliveMethod::stun : KeepaliveMethod::none;
  } else if (method == KeepaliveMethod::natt && !behind_nat) {
    method = KeepaliveMethod::none;  // RFC 3948's exist only where ESP travels in UDP.
  }
  recommended_ = keep.value_or(Duration::zero());
  if (method == method_) return;
  stop();
  method_ = method;
  if (method == KeepaliveMethod::none) {
    device_.host.report(
        Step{"keepalive_stopped", {"RFC 6223 4.2.2", "the P-CSCF no longer accepts keep-alives"}});
    return;
  }
  device_.host.report(
      method == KeepaliveMethod::stun
          ? Step{"keepalive_started", {"K.2.1.5", "STUN requests will keep the flow open"}, "stun"}
          : Step{"keepalive_started", {"RFC 3948 4", "one byte will keep the NAT open"}, "natt"});
  due_.start(device_.host, next_interval(), [this] { on_due(); });
}

void Keepalive::stop() {
  method_ = KeepaliveMethod::none;
  transmissions_ = 0;
  due_.stop();
  retransmission_.stop();
}

// RFC 5626 4.4.2, and RFC 6223 5 when the P-CSCF gave a value.
Duration Keepalive::next_interval() {
  if (device_.member.keepalive_interval) return *device_.member.keepalive_interval;
  if (method_ == KeepaliveMethod::natt) return flow_.last_sent() + kNattIdle - device_.host.now();
  if (recommended_ > Duration::zero()) {
    return device_.jitter.between(recommended_ / 5 * 4, recommended_);
  }
  return device_.jitter.between(24s, 29s);
}

void Keepalive::on_due() {
  if (flow_.set_in_use() == nullptr) {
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
    device_.random.fill(transaction_);
    transmit_stun();
  }
  due_.start(device_.host, next_interval(), [this] { on_due(); });
}

void Keepalive::transmit_stun() {
  if (transmissions_ == kTransmissions || flow_.set_in_use() == nullptr) {
    listener_.on_flow_failed({"K.2.1.5", "no STUN response came, so the flow is taken for dead"});
    return;
  }
  flow_.send_stun(stun::binding_request(transaction_), transmissions_ > 0);
  ++transmissions_;
  const int rtos = transmissions_ == kTransmissions ? kLastWaitInRtos : 1 << (transmissions_ - 1);
  retransmission_.start(device_.host, rtos * kRto, [this] { transmit_stun(); });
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
  if (transmissions_ == 0 || message->id != transaction_) {
    sip::discard(host, label, DropReason::no_transaction,
                 {"RFC 5389 7.3", "no STUN request is waiting for this response"});
    return;
  }
  host.report(Received{label, inner.payload});
  transmissions_ = 0;
  retransmission_.stop();
  if (message->kind == stun::Kind::error) {
    listener_.on_flow_failed({"RFC 5626 4.4.2", "the STUN request was answered with an error"});
  } else if (message->mapped != inner.destination) {
    listener_.on_flow_failed({"K.2.1.5", "the STUN response shows a new public address"});
  } else {
    host.report(KeptAlive{KeepaliveState::answered});
    listener_.on_keepalive_answered();
  }
}

}  // namespace imsreg::ue

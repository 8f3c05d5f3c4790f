#include "models/ue/ue.h"

#include "models/ue/requests.h"

namespace imsreg::ue {

// All that a restart loses.
class Ue::Session final : Flow::Listener, Registration::Listener {
 public:
  explicit Session(Device& device)
      : flow(device, *this),
        registration(device, flow, *this),
        requests(device, flow, registration) {}

  Flow flow;
  Registration registration;
  Requests requests;

 private:
  void on_request(sip::Request& request) override { requests.on_request(request); }
  void on_stun(const net::Datagram& inner, std::uint32_t set) override {
    registration.keepalive().on_stun(inner, set);
  }
  void on_set_expired(std::uint32_t number) override { registration.on_set_expired(number); }
  void on_registered() override { requests.ensure_subscribed(); }
  void on_registration_ended() override { requests.forget_dialogs(); }
};

Ue::Ue(Host& host, const Config& config, Member member)
    : device_{host, config, std::move(member), host.random("messages"), host.random("jitter")},
      session_(std::make_unique<Session>(device_)) {}

Ue::~Ue() = default;

void Ue::start() {
  Host& host = device_.host;
  host.open_udp(sip::kPort);
  host.open_udp(net::kEncapsulationPort);
  start_.start(host, device_.member.start - host.now(), [this] {
    if (!registered()) register_identity({});
  });
}

void Ue::restart() {
  session_->registration.reset({"TS 33.203 7.4.1a", "the UE restarted and lost its state"});
  session_ = std::make_unique<Session>(device_);
  if (!start_.running()) register_identity({});
}

void Ue::on_datagram(const net::Datagram& datagram) { session_->flow.receive(datagram); }

void Ue::register_identity(std::string_view identity) {
  session_->registration.register_identity(identity);
}

void Ue::reregister(std::string_view identity) { session_->registration.reregister(identity); }

void Ue::deregister(std::string_view identity, bool all_contacts) {
  session_->registration.deregister(identity, all_contacts);
}

void Ue::fetch_bindings() { session_->registration.fetch_bindings(); }

void Ue::ping() { session_->requests.ping(); }

bool Ue::registered() const { return session_->registration.first_registered() != nullptr; }

}  // namespace imsreg::ue

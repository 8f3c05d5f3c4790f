#include "models/pcscf/pcscf.h"

#include "models/base/text.h"
#include "models/pcscf/register_proxy.h"
#include "models/pcscf/request_proxy.h"
#include "models/stun/stun.h"

namespace imsreg::pcscf {

using sip::Header;

// Transactions hold on to flows, so `flows` comes before them and goes last.
struct Pcscf::Parts {
  Host& host;
  const Config& config;
  net::Address address;
  Flows flows{host};
  FlowTokens tokens{config.host_name, host.random("flow tokens")};
  sip::CoreStack core{host, address, config.host_name, config.timers.core};
  Access access{host, config, address, flows};
  ImsAka ims_aka{host, config, address, flows};
  RegEvent reg_event{host, config, core, flows};
  RegisterProxy registers{host, config, core, tokens, ims_aka, reg_event};
  RequestProxy requests{host, config, core, access, flows, tokens};

  // Port 5060 serves both sides (5.2.2.1). Network elements send no REGISTER here, and are known by
  // their host names.
  [[nodiscard]] bool is_from_network(const sip::Message& message,
                                     const net::Address& source) const {
    const auto via = sip::parse_via(message.first(Header::via)).value_or(sip::Via{});
    if (!message.is_request()) return iequals(via.sent_by.host, config.host_name);
    return message.method() != "REGISTER" && host.resolve(via.sent_by.host) == source;
  }

  void on_clear(const net::Datagram& datagram) {
    if (stun::looks_like_stun(datagram.payload)) {
      access.answer_clear_stun(datagram);
      return;
    }
    auto message = sip::read_message(host, datagram.payload);
    if (!message) return;
    if (!is_from_network(*message, datagram.source.address)) {
      from_ue(access.receive_clear(std::move(*message), datagram.source));
    } else if (const auto request = core.receive(std::move(*message), datagram.source)) {
      from_network(request);
    }
  }

  void from_ue(std::optional<Arrival> arrival) {
    if (!arrival) return;
    if (arrival->request->message().method() == "REGISTER") {
      registers.on_register(std::move(*arrival));
    } else {
      requests.originate(*arrival);
    }
  }

  void from_network(const sip::Incoming& request) {
    const sip::Message& message = request->message();
    if (core.is_own(sip::uri_of(message.first(Header::route)))) {
      requests.terminate(request);
    } else if (message.method() == "NOTIFY") {
      reg_event.on_notify(*request);
    } else {
      request->reject(404, {"RFC 3261 16.5", "the request names no flow of this P-CSCF"});
    }
  }
};

// Not make_unique, which cannot initialise an aggregate on every compiler that must read this.
Pcscf::Pcscf(Host& host, const Config& config, net::Address address)
    : parts_(new Parts{host, config, address}) {}

Pcscf::~Pcscf() = default;

void Pcscf::start() {
  parts_->core.start();
  parts_->access.start();
}

void Pcscf::restart() {
  parts_->flows.reset({"TS 33.203 7.1", "the P-CSCF restarted and lost its SA table"});
  parts_->core.restart();
  parts_->access.restart();
}

void Pcscf::on_datagram(const net::Datagram& datagram) {
  if (datagram.protocol == net::IpProtocol::udp && datagram.destination.port == sip::kPort) {
    parts_->on_clear(datagram);
  } else {
    parts_->from_ue(parts_->access.receive_protected(datagram));
  }
}

}  // namespace imsreg::pcscf

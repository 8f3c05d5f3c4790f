#pragma once

#include "models/ipsec/sa_set.h"
#include "tests/support/corpus.h"
#include "tests/support/fake_host.h"

namespace imsreg::test {

// CK and IK of TS 35.208 4.3, test set 1.
inline ipsec::SaParameters ue_parameters(const ipsec::Suite& suite = {},
                                         ipsec::Mode mode = ipsec::Mode::trans, bool v6 = false) {
  return {.local_address = ip(v6 ? "2001:db8::1" : "192.0.2.1"),
          .remote_address = ip(v6 ? "2001:db8::2" : "198.51.100.1"),
          .local = {.port_c = 5001, .port_s = 5002, .spi_c = 0x1001, .spi_s = 0x1002},
          .remote = {.port_c = 6001, .port_s = 6002, .spi_c = 0x2001, .spi_s = 0x2002},
          .suite = suite,
          .mode = mode,
          .ck = hex<16>("b40ba9a3c58b2a05bbf0d987b21bf8cb"),
          .ik = hex<16>("f769bcd751044604127672711c6d3441")};
}

inline ipsec::SaParameters mirrored(ipsec::SaParameters parameters) {
  std::swap(parameters.local_address, parameters.remote_address);
  std::swap(parameters.local, parameters.remote);
  return parameters;
}

// Both ends of one set, ready to send.
struct SaPair {
  explicit SaPair(const ipsec::SaParameters& at_ue = ue_parameters())
      : ue(at_ue), pcscf(mirrored(at_ue)) {
    const net::Endpoint ue_end{at_ue.local_address, net::kEncapsulationPort};
    const net::Endpoint pcscf_end{at_ue.remote_address, net::kEncapsulationPort};
    ue.set_tunnel(ue_end, pcscf_end);
    pcscf.set_tunnel(pcscf_end, ue_end);
  }

  ipsec::SaSet ue;
  ipsec::SaSet pcscf;
};

inline net::Datagram from_client(const ipsec::SaSet& set, ByteView payload = as_bytes("REGISTER")) {
  return {set.local_client(), set.remote_server(), net::IpProtocol::udp, to_bytes(payload)};
}
inline net::Datagram from_server(const ipsec::SaSet& set, ByteView payload = as_bytes("REGISTER")) {
  return {set.local_server(), set.remote_client(), net::IpProtocol::udp, to_bytes(payload)};
}

// Nothing if the set accepts the packet.
inline std::optional<DropReason> refusal(ipsec::SaSet& set, const net::Datagram& outer) {
  const auto result = set.unprotect(outer);
  const auto* dropped = std::get_if<Dropped>(&result);
  return dropped == nullptr ? std::nullopt : std::optional(dropped->reason);
}

}  // namespace imsreg::test

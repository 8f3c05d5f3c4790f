#pragma once

#include <map>
#include <string>
#include <utility>

#include "models/pcscf/associations.h"
#include "models/pcscf/security_mechanism.h"

namespace imsreg::pcscf {

// The P-CSCF's whole list for a UE that is to use TLS (TS 33.203 O.2.2 and annex H).
inline constexpr std::string_view kTlsServerList = "tls;q=0.1";

// SIP digest with TLS (TS 33.203 annex O, K.2.2.2). The session is set up after the challenge
// (O.2.2), or without a security agreement before the first REGISTER (O.2.3).
class DigestWithTls final : public SecurityMechanism {
 public:
  DigestWithTls(Host& host, const Config& config, Associations& associations,
                sip::Connections& connections)
      : host_(host), config_(config), associations_(associations), connections_(connections) {}

  [[nodiscard]] Security security() const override { return Security::digest_tls; }
  void on_register(const Pending& pending, const Proceed& proceed) override;
  void on_401(PendingRegister& pending, const sip::Message& challenge,
              sip::Draft response) override;
  Flow* on_200(PendingRegister& pending, Duration expiry) override;
  void send_failure(PendingRegister& pending, const sip::Draft& response) override;

  void restart() { agreements_.clear(); }
  [[nodiscard]] bool awaits_answer(std::string_view impi) const;

 private:
  // What is kept of a challenged REGISTER in clear, until its answer has got a final response.
  struct Agreement {
    std::string security_client;
    net::Address address;
    bool behind_nat = false;
    Timer reg_await_auth;
  };

  // Each is false if the REGISTER has been refused.
  bool admit_in_tls(PendingRegister& pending);
  bool check_lists(PendingRegister& pending, std::string_view security_client);
  bool refuse(PendingRegister& pending, std::uint32_t status, const Cause& cause);

  Host& host_;
  const Config& config_;
  Associations& associations_;
  sip::Connections& connections_;
  // By private user identity and reg-id.
  std::map<std::pair<std::string, std::uint32_t>, Agreement> agreements_;
};

}  // namespace imsreg::pcscf

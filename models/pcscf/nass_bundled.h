#pragma once

#include "models/diameter/peer.h"
#include "models/pcscf/ip_association.h"

namespace imsreg::pcscf {

// NASS-IMS bundled authentication (TS 33.203 R.3): each REGISTER gets the line that the location
// function has for its source address.
class NassBundled final : public WithIpAssociation {
 public:
  // Whether it takes the steps of SIP digest without TLS as well (5.2.2.1).
  enum class Digest : std::uint8_t { without, with };

  NassBundled(Host& host, const Config& config, Associations& associations, diameter::Peer& clf,
              Digest digest)
      : WithIpAssociation(associations), host_(host), config_(config), clf_(clf), digest_(digest) {}

  [[nodiscard]] Security security() const override { return Security::nass; }
  void on_register(const Pending& pending, const Proceed& proceed) override;
  void on_401(PendingRegister& pending, const sip::Message& challenge,
              sip::Draft response) override;

 private:
  // False if the REGISTER has been refused. `answered` is false if the location function was
  // silent.
  bool on_failed_query(PendingRegister& pending, bool answered);

  Host& host_;
  const Config& config_;
  diameter::Peer& clf_;
  Digest digest_;
};

}  // namespace imsreg::pcscf

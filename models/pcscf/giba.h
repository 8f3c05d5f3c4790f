#pragma once

#include "models/pcscf/ip_association.h"

namespace imsreg::pcscf {

// D.3.1, GPRS-IMS-Bundled authentication. The S-CSCF judges the `received` that Access has put in
// Via, so the P-CSCF adds nothing of its own.
class Giba final : public WithIpAssociation {
 public:
  using WithIpAssociation::WithIpAssociation;

  [[nodiscard]] Security security() const override { return Security::giba; }
  void on_register(const Pending& pending, const Proceed& proceed) override {
    if (!place(*pending)) return;
    // Only a later registration can have one, which would make the S-CSCF change its mechanism.
    pending->forwarded.remove(sip::Header::authorization);
    proceed(pending);
  }
};

}  // namespace imsreg::pcscf

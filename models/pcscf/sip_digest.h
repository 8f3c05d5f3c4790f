#pragma once

#include "models/pcscf/access_network.h"
#include "models/pcscf/ip_association.h"

namespace imsreg::pcscf {

// SIP digest without TLS (TS 33.203 N.2.1.1).
class SipDigest final : public WithIpAssociation {
 public:
  using WithIpAssociation::WithIpAssociation;

  [[nodiscard]] Security security() const override { return Security::digest; }
  void on_register(const Pending& pending, const Proceed& proceed) override {
    if (!place(*pending)) return;
    mark(*pending);
    add_access_network_info(*pending);
    proceed(pending);
  }

  // Tells the S-CSCF whether the REGISTER came from where the user has authenticated before.
  static void mark(PendingRegister& pending) {
    if (pending.continues_flow && association_of(pending.arrival)->tie().by_digest) {
      mark_protection(pending, sip::Protection::ip_assoc_yes);
    } else {
      mark_protection(pending, has_digest_response(pending.message())
                                   ? sip::Protection::ip_assoc_pending
                                   : sip::Protection::unmarked);
    }
  }
};

}  // namespace imsreg::pcscf

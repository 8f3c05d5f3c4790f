#pragma once

#include "models/pcscf/associations.h"
#include "models/pcscf/credentials.h"
#include "models/pcscf/security_mechanism.h"

namespace imsreg::pcscf {

// What the mechanisms without a security agreement share: responses go back the way that the
// REGISTER came, and a 200 makes an IP association.
class WithIpAssociation : public SecurityMechanism {
 public:
  explicit WithIpAssociation(Associations& associations) : associations_(associations) {}

  void on_401(PendingRegister& pending, const sip::Message& challenge,
              sip::Draft response) override {
    strip_keys(challenge, response);
    pending.request().respond(response);
  }
  Flow* on_200(PendingRegister& pending, Duration expiry) final {
    return associations_.on_200(pending, Flow::Kind::ip_association, expiry);
  }
  void send_failure(PendingRegister& pending, const sip::Draft& response) final {
    pending.request().respond(response);
  }

 protected:
  // False if the REGISTER has been refused.
  [[nodiscard]] bool place(PendingRegister& pending) const {
    if (reject_further_vias(pending.request())) return false;
    pending.impi = private_identity_of(pending);
    associations_.place(pending, Flow::Kind::ip_association);
    return true;
  }

 private:
  Associations& associations_;
};

}  // namespace imsreg::pcscf

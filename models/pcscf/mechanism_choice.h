#pragma once

#include <utility>

#include "models/pcscf/ims_aka.h"

namespace imsreg::pcscf {

// 5.2.2.1 and TS 33.203 P.3: which security mechanism a REGISTER is for.
class MechanismChoice {
 public:
  struct Mechanisms {
    ImsAka& ims_aka;
    SecurityMechanism& digest;
    SecurityMechanism& digest_with_tls;
    SecurityMechanism& giba;
    SecurityMechanism& nass;
    SecurityMechanism& nass_and_digest;
  };

  MechanismChoice(Host& host, const Config& config, AccessPolicy access_type,
                  const Mechanisms& mechanisms)
      : host_(host), config_(config), access_type_(std::move(access_type)), all_(mechanisms) {}

  // Null if the REGISTER has been refused.
  SecurityMechanism* choose(PendingRegister& pending);

 private:
  SecurityMechanism* by_security_client(const PendingRegister& pending);
  SecurityMechanism* by_access(const PendingRegister& pending);
  SecurityMechanism* over_nass(bool has_authorization);
  void refuse_agreement(PendingRegister& pending) const;
  void refuse_for_want_of_mechanism(PendingRegister& pending) const;

  [[nodiscard]] bool allows(Security security) const {
    return includes(config_.security, security);
  }
  [[nodiscard]] bool allows_agreement() const {
    return allows(Security::aka) || allows(Security::digest_tls);
  }
  [[nodiscard]] bool prefers(Security one, Security other) const;
  SecurityMechanism* select(SecurityMechanism& mechanism, std::string_view name,
                            std::string_view why, std::string_view clause = "5.2.2.1");

  Host& host_;
  const Config& config_;
  AccessPolicy access_type_;
  Mechanisms all_;
};

}  // namespace imsreg::pcscf

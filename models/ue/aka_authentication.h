#pragma once

#include "models/ue/ims_aka.h"

namespace imsreg::ue {

// The challenges that one procedure of IMS AKA meets, and the SAs that come of them (5.1.1.5.1,
// 5.1.1.5.3, K.2.1.2.2 and K.2.1.2.5.1).
class AkaAuthentication final : public Authentication {
 public:
  AkaAuthentication(Flow& flow, ImsAka& mechanism, const Start& start);

  [[nodiscard]] Channel channel() const override { return carrier_; }
  void add_authorization(sip::Draft& request) override;
  void add_security_agreement(sip::Draft& request) override;
  [[nodiscard]] std::string security_client() const override;
  std::optional<Outcome> on_401(const sip::Message& challenge) override;
  std::optional<Outcome> on_2xx(const sip::Message& ok, Duration granted) override;
  [[nodiscard]] Cause why_forbidden() const override;
  void on_failed() override;

 private:
  net::Address public_address(const sip::Message& challenge);

  Flow& flow_;
  Device& device_;
  ImsAka& mechanism_;
  SaTable& sets_;
  unsigned& invalid_challenges_;
  std::string authorization_;
  ipsec::Ports offer_;
  Channel initiator_ = kInClear;  // The set of the first REGISTER.
  Channel carrier_ = kInClear;    // The set of the latest.
  bool offer_tls_;
};

}  // namespace imsreg::ue

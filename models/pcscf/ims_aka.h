#pragma once

#include "models/pcscf/sa_flows.h"
#include "models/pcscf/security_mechanism.h"

namespace imsreg::pcscf {

// 5.2.2.2, IMS AKA as a security mechanism, with the changes that K.2.2.2 makes behind a NAT.
class ImsAka final : public SecurityMechanism {
 public:
  ImsAka(Host& host, const Config& config, const Addresses& addresses, Flows& all, SaFlows& flows)
      : host_(host), config_(config), addresses_(addresses), all_(all), flows_(flows) {}

  [[nodiscard]] Security security() const override { return Security::aka; }
  void on_register(const Pending& pending, const Proceed& proceed) override {
    if (admit(*pending)) proceed(pending);
  }
  void on_401(PendingRegister& pending, const sip::Message& challenge,
              sip::Draft response) override;
  Flow* on_200(PendingRegister& pending, Duration expiry) override;
  void send_failure(PendingRegister& pending, const sip::Draft& response) override;

  // Whether an unprotected REGISTER offers algorithms and a mode that it would accept.
  [[nodiscard]] bool can_agree(const PendingRegister& pending) const;

 private:
  using Offers = std::vector<ipsec::Mechanism>;

  static ipsec::Mode mode_of(const PendingRegister& pending);
  // The one that carried the REGISTER; null in clear, or if it has been deleted since.
  [[nodiscard]] Set* set_of(const PendingRegister& pending) const;
  // False if the REGISTER has been refused or dropped.
  bool admit(PendingRegister& pending);
  bool check_unprotected(PendingRegister& pending, const Offers& offers);
  bool check_protected(PendingRegister& pending, const Set& set, const Offers& offers);
  bool check_temporary(PendingRegister& pending, const Set& set);
  bool check_established(PendingRegister& pending, const Set& set, const Offers& offers);
  bool select_mechanism(PendingRegister& pending, const Offers& offers);
  bool refuse_offer(PendingRegister& pending, const BadOffer& bad);
  bool is_integrity_protected(const Set* set, const sip::Params& credentials);
  bool check_ports(PendingRegister& pending);
  bool check_sa_count(PendingRegister& pending);
  bool check_room(PendingRegister& pending);
  void drop_rejected_challenge(const PendingRegister& pending, const sip::Params& credentials);
  [[nodiscard]] ipsec::Ports choose_ports(const PendingRegister& pending, const SaFlow& flow) const;
  // Returns false, for the check that failed to pass on.
  bool refuse(PendingRegister& pending, std::uint32_t status, const Cause& cause,
              std::string_view warning = {});

  Host& host_;
  const Config& config_;
  const Addresses& addresses_;
  Flows& all_;
  SaFlows& flows_;
};

}  // namespace imsreg::pcscf

#pragma once

#include <deque>

#include "models/host/security.h"
#include "models/pcscf/flows.h"
#include "models/pcscf/sa_table.h"
#include "models/sip/connections.h"

namespace imsreg::pcscf {

// port_ps is the same for every UE and never changes (TS 33.203 7.4).
inline constexpr std::uint16_t kPortPs = 6100;

class SaFlows;

// A flow under IMS AKA, which its sets of security associations tie to the UE.
class SaFlow final : public Flow, private SaTable::Listener {
 public:
  static constexpr Kind kKind = Kind::sas;

  SaFlow(SaFlows& owner, std::string_view user, std::uint32_t number);

  // Whether it has a set that is no longer temporary.
  [[nodiscard]] bool is_authenticated() const override;
  [[nodiscard]] std::optional<FlowEnds> ends() const override;
  [[nodiscard]] bool owns(const sip::Via& via, const net::Address& source) const override;
  StreamId transmit(const sip::Hop& hop, Label label, std::string_view text) override;
  [[nodiscard]] Way way() const override;
  void reset(const Cause& cause) override;
  // The user's next one.
  [[nodiscard]] SaFlow* next() const;

 private:
  friend class SaFlows;

  void untie(const Cause& cause) override;
  void add_to(HeldView& held) const override;
  void add_to(BindingView& binding) const override {
    binding.security = security_name(Security::aka);
  }
  [[nodiscard]] std::string_view release_clause() const override { return "TS 33.203 7.4.2a"; }
  void on_set_deleted(const Set& set) override;

  SaFlows& owner_;
  std::uint32_t sets_made_ = 0;  // For the user; counted in its first flow.

 public:
  SaTable sets;
};

// The flows that have or had SAs, and the indexes of their sets.
class SaFlows {
 public:
  SaFlows(Host& host, const ipsec::Rules& rules, Flows& all, sip::Connections& connections)
      : host_(host), rules_(rules), all_(all), connections_(connections) {}

  [[nodiscard]] SaFlow* find(std::string_view impi, std::uint32_t reg_id) const {
    return static_cast<SaFlow*>(all_.find(impi, reg_id, SaFlow::kKind));
  }
  [[nodiscard]] SaFlow* first_of(std::string_view impi) const;
  SaFlow& find_or_create(std::string_view impi, std::uint32_t reg_id);
  [[nodiscard]] Set* by_spi(std::uint32_t spi) const { return by_spi_.get(spi); }
  // The same, as its place in the index; null if there is none.
  [[nodiscard]] Set* const* entry_for_spi(std::uint32_t spi) const { return by_spi_.find(spi); }
  [[nodiscard]] Flow* flow_with(std::uint32_t spi) const;
  // The set that is bound to these addresses and ports; null if there is none.
  [[nodiscard]] Set* by_ends(const net::Endpoint& local, const net::Endpoint& remote) const;
  [[nodiscard]] std::size_t set_count() const { return by_spi_.size() / 2; }
  [[nodiscard]] sip::Connections& connections() const { return connections_; }

  // Whether the SAs of another private user identity use this address and port.
  [[nodiscard]] bool is_taken(const net::Endpoint& protected_port, std::string_view impi) const;
  Set& add_temporary_set(SaFlow& flow, const ipsec::SaParameters& parameters, Challenge challenge,
                         Duration reg_await_auth);

  // Forgets every registration and SA, as a restart does.
  void reset(const Cause& cause);

 private:
  friend class SaFlow;

  void unindex(SaFlow& flow, const Set& set);

  Host& host_;
  const ipsec::Rules& rules_;
  Flows& all_;
  sip::Connections& connections_;
  std::deque<SaFlow> flows_;
  Table<std::uint32_t, Set*> by_spi_;
  MultiTable<SaFlow*> by_port_;  // Under the hash of each protected port of the UE.
};

// `hop`, but over one set and no other.
sip::Hop over(sip::Hop hop, const Set& set);

}  // namespace imsreg::pcscf

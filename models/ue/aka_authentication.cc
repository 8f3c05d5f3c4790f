#include "models/ue/aka_authentication.h"

#include <algorithm>
#include <array>
#include <span>

#include "models/ipsec/sec_agree.h"
#include "models/ipsec/variant_step.h"
#include "models/ue/flow.h"
#include "models/ue/headers.h"

namespace imsreg::ue {

AkaAuthentication::AkaAuthentication(Flow& flow, ImsAka& mechanism, const Start& start)
    : flow_(flow),
      device_(flow.device()),
      mechanism_(mechanism),
      sets_(mechanism.sets_),
      invalid_challenges_(start.invalid_challenges),
      offer_tls_(start.offer_tls) {
  // TS 33.203 7.1: port_us stays for as long as there are SAs.
  const Set* current = mechanism.set_in_use();
  offer_ = mechanism.new_offer(current != nullptr ? current->sas.local_server().port : 0);
  if (start.initial) {
    authorization_ = initial_authorization(device_);
  } else {
    authorization_ = mechanism.authorization_.text(device_);
    carrier_ = initiator_ = current->number;
  }
}

void AkaAuthentication::add_authorization(sip::Draft& request) {
  request.add(sip::Header::authorization, authorization_);
}

std::string AkaAuthentication::security_client() const {
  constexpr std::array kModes{ipsec::Mode::trans, ipsec::Mode::udp_enc_tun};
  const Config& config = device_.config;
  std::string list = ipsec::write_security_client(
      config.algorithms, std::span(kModes).first(config.udp_encapsulation ? 2 : 1), offer_);
  if (offer_tls_) append_text(list, ", ", kTlsMechanism);
  return list;
}

// 5.1.1.2.2, 5.1.1.4.2 and 5.1.1.5.1.
void AkaAuthentication::add_security_agreement(sip::Draft& request) {
  const ipsec::Rules& rules = device_.config.rules;
  const Set* set = sets_.find(carrier_);
  const bool answer = set != nullptr && set->state == SaState::temporary;
  if (answer && !rules.repeat_security_client) {
    device_.host.report(ipsec::variant_step(
        "repeat_security_client",
        {ipsec::kDraftAtUe, "the answer has Security-Verify and no Security-Client"}));
  } else {
    request.add(sip::Header::security_client, security_client());
  }
  if (set != nullptr && !answer && !rules.security_verify_in_refresh) {
    device_.host.report(ipsec::variant_step(
        "security_verify_in_refresh",
        {ipsec::kDraftAtPcscf, "a REGISTER on an established set has no Security-Verify"}));
    set = nullptr;
  }
  add_sec_agree(request, set != nullptr ? set->security_server.text() : "");
}

// K.2.1.2.2: in an unprotected 401, `received` is the public address. A UE without UDP
// encapsulation does not follow annex K, and never looks.
net::Address AkaAuthentication::public_address(const sip::Message& challenge) {
  if (const Set* carrier = sets_.find(carrier_)) return carrier->sas.parameters().local_address;
  if (!device_.config.udp_encapsulation) return device_.member.address;
  const net::Address address = address_seen(device_, challenge);
  if (address != device_.member.address && carrier_ == kInClear) report_nat(device_, address);
  return address;
}

std::optional<Outcome> AkaAuthentication::on_401(const sip::Message& challenge) {
  const Config& config = device_.config;
  const auto server_list = challenge.joined(sip::Header::security_server);
  const auto mechanisms = ipsec::parse_mechanisms(server_list);
  if (mechanisms.empty()) {
    return Outcome{.kind = Outcome::Kind::no_security_server,
                   .cause = {"5.1.1.5.1", "the 401 has no complete Security-Server"}};
  }
  const net::Address address = public_address(challenge);
  const bool behind_nat = address != device_.member.address;

  // TS 33.203 7.2: the first of the P-CSCF's pairs that the UE supports.
  const auto& suites = config.algorithms;
  const auto chosen = std::find_if(mechanisms.begin(), mechanisms.end(), [&](const auto& each) {
    const bool encapsulated = each.mode == ipsec::Mode::udp_enc_tun;
    return std::find(suites.begin(), suites.end(), each.suite) != suites.end() &&
           (encapsulated ? config.udp_encapsulation : !behind_nat);
  });
  if (chosen == mechanisms.end()) {
    return Outcome{
        .kind = Outcome::Kind::unusable_challenge,
        .cause = behind_nat ? Cause{"K.2.1.2.2", "the P-CSCF offers nothing that passes a NAT"}
                            : Cause{"TS 33.203 7.3.2.2", "none of the P-CSCF's offers will do"}};
  }
  if (config.sim_card) {
    return Outcome{.kind = Outcome::Kind::unusable_challenge,
                   .cause = {"TS 33.203 T.5", "the card is a SIM, which cannot run IMS AKA"}};
  }
  auto answer = answer_challenge(device_, challenge);
  if (!answer) {
    return Outcome{.kind = Outcome::Kind::unusable_challenge,
                   .cause = {"RFC 3310 3.2", "the 401 holds no RAND and AUTN"}};
  }
  invalid_challenges_ = answer->keys ? 0 : invalid_challenges_ + 1;
  if (invalid_challenges_ > config.max_invalid_challenges) {
    return Outcome{.kind = Outcome::Kind::invalid_challenges,
                   .cause = {"5.1.1.5.3", "too many challenges in a row were invalid"}};
  }
  authorization_ = std::move(answer->authorization);
  if (!answer->keys) {  // 5.1.1.5.3: no temporary set, and new values in Security-Client.
    sets_.remove(SaState::temporary, {"5.1.1.5.3", "the latest challenge is invalid"});
    offer_ = mechanism_.new_offer(offer_.port_s);
    carrier_ = sets_.find(initiator_) != nullptr ? initiator_ : kInClear;
    return std::nullopt;
  }

  Set set{.sas = ipsec::SaSet({address, flow_.pcscf(), offer_, chosen->ports, chosen->suite,
                               chosen->mode, answer->keys->ck, answer->keys->ik}),
          .number = ++device_.sets_made,
          .initiator = initiator_,
          .security_server = {server_list, mechanisms}};
  if (chosen->mode == ipsec::Mode::udp_enc_tun) {
    set.sas.set_tunnel({device_.member.address, net::kEncapsulationPort},
                       {flow_.pcscf(), net::kEncapsulationPort});
  }
  carrier_ = sets_.add_temporary(std::move(set), config.timers.reg_await_auth).number;
  return std::nullopt;
}

std::optional<Outcome> AkaAuthentication::on_2xx(const sip::Message& /*ok*/, Duration granted) {
  const Set* carrier = sets_.find(carrier_);
  if (carrier == nullptr) {
    return Outcome{
        .kind = Outcome::Kind::unusable_challenge,
        .cause = {"TS 33.203 7.4.1a", "the 200 came before the network had been authenticated"}};
  }
  if (carrier->state == SaState::temporary) {
    mechanism_.authorization_ = {device_, authorization_};
    sets_.on_authenticated(granted);
  } else if (granted > Duration::zero()) {
    sets_.on_refreshed(granted);
  }
  return std::nullopt;
}

Cause AkaAuthentication::why_forbidden() const {
  if (!device_.config.sim_card) return {};
  return {"TS 33.203 T.7", "the network refused IMS AKA, which a SIM cannot run"};
}

void AkaAuthentication::on_failed() {
  sets_.remove(SaState::temporary, {"K.2.1.2.5.1", "the authentication did not succeed"});
}

}  // namespace imsreg::ue

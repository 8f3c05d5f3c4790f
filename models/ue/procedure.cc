#include "models/ue/procedure.h"

#include <array>
#include <utility>

#include "models/base/text.h"
#include "models/sip/dialog.h"
#include "models/ue/digest_client.h"
#include "models/ue/headers.h"

namespace imsreg::ue {

using sip::Header;

// In one procedure. No clause sets a limit, but without one a faulty network makes a loop.
constexpr unsigned kMaxValidChallenges = 3;

// RFC 6223 4.2.2: `keep` promises the keep-alives of RFC 5626, and no others.
constexpr bool has_sip_keepalives(KeepaliveMethod method) {
  return method == KeepaliveMethod::automatic || method == KeepaliveMethod::stun ||
         method == KeepaliveMethod::crlf;
}

Procedure::Procedure(Device& device, Flow& flow, RegistrarState& state, const Goal& goal,
                     OnDone on_done)
    : device_(device),
      flow_(flow),
      state_(state),
      goal_(goal),
      on_done_(std::move(on_done)),
      began_(device.host.now()),
      from_tag_(hex_digits<4>(device.random.next())) {
  if (goal.unprotected) flow.use(flow.preference().lead(device.config));
  begin_authentication({});
  if (goal.unprotected) {
    state_.call_id = hex_digits<8>(device.random.next());
    state_.cseq = 0;
    report_offer();
  }
  send();
}

void Procedure::begin_authentication(std::string_view offered) {
  authentication_ = flow_.mechanism().begin(
      {.initial = goal_.unprotected,
       .outbound = goal_.outbound,
       .offer_tls = flow_.preference().is_open(device_.config, Security::digest_tls),
       .offered = offered,
       .invalid_challenges = state_.invalid_challenges});
}

// A UE with nothing but IMS AKA has no choice to explain.
void Procedure::report_offer() const {
  const Config& config = device_.config;
  const Security lead = flow_.mechanism().kind();
  if (config.security.size() == 1 && lead == Security::aka) return;
  static constexpr std::array<Cause, kSecurityNames.size()> kOffers{{
      {"5.1.1.2.2", "Security-Client lets the P-CSCF choose among the UE's offers"},
      {"TS 33.203 N.2.1.1", "Authorization without Security-Client asks for SIP digest"},
      {"TS 33.203 O.2.2", "Security-Client offers TLS"},
      {"D.2", "a REGISTER without Authorization and Security-Client asks for GIBA"},
      {"TS 33.203 R.3", "a REGISTER without credentials leaves the proof to the line"},
  }};
  const bool informed =
      !config.network_security.empty() && !includes(config.network_security, config.security[0]);
  device_.host.report(
      Step{"security_offered",
           informed ? Cause{"D.6", "the UE knows that the network lacks its first choice"}
                    : kOffers.at(static_cast<std::size_t>(lead)),
           security_name(lead)});
}

// 5.1.1.2.1 and 5.1.1.2.2; K.2.1.2.7 for a deregistration.
void Procedure::send() {
  const Config& config = device_.config;
  const Mechanism& mechanism = flow_.mechanism();
  const std::string temporary = mechanism.temporary_identity();
  const std::string_view identity = temporary.empty() ? goal_.identity : temporary;
  sip::Draft request = sip::new_request({.method = "REGISTER",
                                         .uri = cat("sip:", config.domain),
                                         .from = cat('<', identity, ">;tag=", from_tag_),
                                         .to = cat('<', identity, '>'),
                                         .call_id = state_.call_id,
                                         .cseq = ++state_.cseq});
  const Channel channel = authentication_->channel();
  contact_ = registered_contact(device_, mechanism.ends(channel));
  if (goal_.purpose == Purpose::unbind_all_contacts) {
    request.add(Header::contact, "*");
    request.add(Header::expires, "0");
  } else if (goal_.purpose != Purpose::fetch) {
    const auto seconds = goal_.purpose == Purpose::bind ? whole_seconds(goal_.expires) : 0;
    request.add(Header::contact,
                register_contact(device_, contact_, goal_.outbound ? flow_.number() : 0),
                ";expires=", seconds);
  }
  authentication_->add_authorization(request);
  request.add(Header::supported, goal_.outbound ? "path, outbound" : "path",
              has_sec_agree(mechanism.kind()) ? ", sec-agree" : "");
  authentication_->add_security_agreement(request);

  const bool offer_keep = goal_.purpose == Purpose::bind && has_sip_keepalives(config.keepalive);
  flow_.send_register(std::move(request), channel, offer_keep ? ";rport;keep" : ";rport",
                      [this](const sip::Message* response) { on_response(response); });
}

void Procedure::on_response(const sip::Message* response) {
  if (response == nullptr) {
    fail({.kind = Outcome::Kind::timeout, .cause = authentication_->why_unanswered()});
  } else if (response->status() == 401 && !asks_for_early_security(*response)) {
    on_401(*response);
  } else if (response->is_success()) {
    on_2xx(*response);
  } else {
    fail({.kind = Outcome::Kind::response,
          .response = response,
          .cause = response->status() == 403 ? authentication_->why_forbidden() : Cause{}});
  }
}

// K.2.1.2.5.1.
void Procedure::on_channel_expired(Channel channel) {
  if (channel == kInClear || channel != authentication_->channel()) return;
  flow_.abandon_register();
  fail(
      {.kind = Outcome::Kind::timeout, .cause = flow_.mechanism().causes().expired_under_register});
}

// 5.2.2.1: the first response shows which of the UE's mechanisms the network has taken.
void Procedure::follow_choice(const sip::Message& response) {
  if (device_.config.security.size() == 1 || !goal_.unprotected || answered_challenges_ > 0) return;
  const Security lead = flow_.mechanism().kind();
  const Security chosen = flow_.preference().chosen_by(device_.config, lead, response);
  if (chosen == lead) return;
  device_.host.report(Step{"security_chosen",
                           {"5.2.2.1", "the network has taken another of the UE's mechanisms"},
                           security_name(chosen)});
  const std::string offered = std::exchange(authentication_, nullptr)->security_client();
  flow_.use(chosen);
  begin_authentication(offered);
}

void Procedure::on_401(const sip::Message& challenge) {
  if (answered_challenges_ >= device_.config.max_invalid_challenges + kMaxValidChallenges) {
    fail({.kind = Outcome::Kind::invalid_challenges,
          .cause = {"5.1.1.5.1", "the network meets every answer with a new challenge"}});
    return;
  }
  follow_choice(challenge);
  if (auto failure = authentication_->on_401(challenge)) {
    // The network has taken SIP digest in a form that the UE lacks, so another mechanism may do.
    if (goal_.unprotected && is_digest_challenge(challenge)) failure->response = &challenge;
    fail(*failure);
    return;
  }
  ++answered_challenges_;
  send();
}

void Procedure::on_2xx(const sip::Message& ok) {
  follow_choice(ok);
  const auto contact = sip::find_contact(ok, contact_);
  const Duration granted = contact && goal_.purpose == Purpose::bind
                               ? sip::contact_expiry(ok, *contact).value_or(0s)
                               : 0s;
  if (const auto failure = authentication_->on_2xx(ok, granted)) {
    fail(*failure);
    return;
  }
  if (flow_.can_send()) flow_.preference().keep(flow_.mechanism().kind());
  finish({.kind = Outcome::Kind::response, .response = &ok, .granted = granted});
}

void Procedure::fail(Outcome outcome) {
  authentication_->on_failed();
  finish(outcome);
}

void Procedure::finish(Outcome outcome) {
  flow_.on_procedure_ended();
  outcome.answered_challenge = answered_challenges_ > 0;
  const OnDone on_done = std::move(on_done_);
  on_done(outcome);
}

}  // namespace imsreg::ue

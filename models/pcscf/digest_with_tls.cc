#include "models/pcscf/digest_with_tls.h"

#include "models/host/timer_names.h"
#include "models/pcscf/access_network.h"
#include "models/pcscf/credentials.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;
using sip::Protection;

bool came_in_tls(const PendingRegister& pending) {
  return pending.arrival.local_port == sip::kTlsPort;
}

}  // namespace

void DigestWithTls::on_register(const Pending& pending, const Proceed& proceed) {
  pending->impi = private_identity_of(*pending);
  pending->challenge.security_client = pending->message().joined(Header::security_client);
  if (came_in_tls(*pending)) {
    if (reject_further_vias(pending->request()) || !admit_in_tls(*pending)) return;
  } else if (pending->message().count(Header::via) > 1) {
    refuse(*pending, 502, {"RFC 3329 2.3.2", "security is agreed with the first hop only"});
    return;
  } else {
    associations_.place(*pending, Flow::Kind::tls);
    mark_protection(*pending, Protection::unmarked);  // TS 33.203 O.1.4.
  }
  add_access_network_info(*pending);
  proceed(pending);
}

// K.2.2.2 step 6a; TS 33.203 O.2.2, O.2.3 and O.4.3.
bool DigestWithTls::admit_in_tls(PendingRegister& pending) {
  const sip::Message& request = pending.message();
  const Association* session = association_of(pending.arrival);
  if (session != nullptr && session->impi != pending.impi) {
    return refuse(pending, 403,
                  {"TS 33.203 O.4.3", "the TLS session is another private user identity's"});
  }
  associations_.place(pending, Flow::Kind::tls);
  if (has_foreign_contact(host_, pending)) {
    return refuse(pending, 403,
                  {"K.2.2.2", "the name in Contact is not that of the TLS session's address"});
  }
  if (session != nullptr) {
    const std::string_view agreed = session->tie().security_client;
    if (!agreed.empty() && !check_lists(pending, agreed)) return false;
    const bool named = !credentials_of(request).value_or(sip::Params()).text("username").empty();
    mark_protection(pending, named ? Protection::tls_yes : Protection::unmarked);
    return true;
  }
  const auto found = agreements_.find({pending.impi, pending.reg_id});
  if (found != agreements_.end() && found->second.address == pending.arrival.source.address) {
    pending.behind_nat = found->second.behind_nat;
    if (!check_lists(pending, found->second.security_client)) return false;
  } else if (request.has(Header::security_client) || request.has(Header::security_verify)) {
    return refuse(pending, 494,
                  {"K.2.2.2", "no challenge to this user at this address awaits an answer in TLS"});
  }
  mark_protection(pending,
                  has_digest_response(request) ? Protection::tls_pending : Protection::unmarked);
  return true;
}

bool DigestWithTls::check_lists(PendingRegister& pending, std::string_view security_client) {
  const sip::Message& request = pending.message();
  if (!request.has(Header::security_verify) || !request.has(Header::security_client)) {
    return refuse(pending, 494, {"K.2.2.2", "Security-Verify or Security-Client is missing"});
  }
  if (!ipsec::same_content(request.joined(Header::security_verify), kTlsServerList)) {
    return refuse(pending, 494,
                  {"K.2.2.2",
                   "Security-Verify differs from the Security-Server that was sent, as it would "
                   "after a man-in-the-middle attack"});
  }
  if (ipsec::same_content(pending.challenge.security_client, security_client)) return true;
  return refuse(pending, 494,
                {"K.2.2.2",
                 "Security-Client differs from the one in the challenged REGISTER, as it would "
                 "after a man-in-the-middle attack"});
}

// K.2.2.2 step 3 on a 401. A challenge inside TLS is answered in the same session (O.3.1.3).
void DigestWithTls::on_401(PendingRegister& pending, const sip::Message& challenge,
                           sip::Draft response) {
  strip_keys(challenge, response);
  const bool agreeing = !pending.challenge.security_client.empty();
  if (agreeing && challenge.has(Header::www_authenticate)) {
    response.set(Header::security_server, kTlsServerList);
    if (!pending.continues_flow) {
      const auto entry = agreements_.try_emplace({pending.impi, pending.reg_id}).first;
      Agreement& agreement = entry->second;
      agreement.security_client = pending.challenge.security_client;
      agreement.address = pending.arrival.source.address;
      agreement.behind_nat = pending.behind_nat;
      agreement.reg_await_auth.start(host_, timer_names::kTlsAgreement,
                                     config_.timers.reg_await_auth,
                                     [this, entry] { agreements_.erase(entry); });
    }
  }
  pending.request().respond(response);
}

// A 200 to a REGISTER in clear ties nothing: the UE has agreed to accept no request outside TLS.
Flow* DigestWithTls::on_200(PendingRegister& pending, Duration expiry) {
  if (!came_in_tls(pending)) return nullptr;
  if (!pending.continues_flow) agreements_.erase({pending.impi, pending.reg_id});
  return associations_.on_200(pending, Flow::Kind::tls, expiry);
}

// TS 33.203 O.3.1.1 and O.3.2: a session whose first authentication fails is closed.
void DigestWithTls::send_failure(PendingRegister& pending, const sip::Draft& response) {
  pending.request().respond(response);
  const StreamId stream = pending.arrival.hop.stream;
  if (!connections_.is_tls(stream) || (response.status() != 403 && response.status() != 494) ||
      associations_.find(pending.arrival.source, stream) != nullptr) {
    return;
  }
  agreements_.erase({pending.impi, pending.reg_id});
  host_.report(Step{"connection_closed",
                    {"TS 33.203 O.3.1.1", "the authentication failed, so its TLS session ends"}});
  connections_.close(stream);
}

bool DigestWithTls::refuse(PendingRegister& pending, std::uint32_t status, const Cause& cause) {
  sip::Draft response = pending.request().response(status);
  if (status == 494) {  // RFC 3329 2.3.1.
    response.add(Header::require, ipsec::kSecAgree);
    response.add(Header::security_server, kTlsServerList);
  }
  host_.report(Step{"rejected", cause, sip::reason_phrase(status)});
  send_failure(pending, response);
  return false;
}

bool DigestWithTls::awaits_answer(std::string_view impi) const {
  const auto first = agreements_.lower_bound({std::string(impi), 0});
  return first != agreements_.end() && first->first.first == impi;
}

}  // namespace imsreg::pcscf

#include "sim/check/exchanges.h"

#include "sim/check/fields.h"

namespace imsreg::check {
namespace {

constexpr std::size_t kLongestList = 8192;

constexpr Doubt kNoAccess{"what the UE sent and received",
                          "the REGISTER between the UE and the P-CSCF is not in the capture, or "
                          "could not be read"};
constexpr Doubt kNoCore{"what the P-CSCF passed on",
                        "the capture does not show this REGISTER as it left the P-CSCF"};
constexpr Doubt kNoResponse{"the outcome of a REGISTER", "the capture has no final response to it"};
constexpr Doubt kNoRoom{"the outcome of a REGISTER",
                        "too many were under way at once to follow them all"};
constexpr Doubt kNoUar{"whether the I-CSCF asked the HSS (5.3.1.2)",
                       "the capture shows no UAR for a REGISTER that it forwarded, but may merely "
                       "lack it"};

Key cseq_key(const sip::Message& message, std::uint32_t number) {
  return Key::of({message.value(Header::call_id), number});
}

Key branch_key(const sip::Message& message) {
  return Key::of(
      {cseq_key(message, message.cseq().number), first_via(message).params.get("branch")});
}

bool has_network_headers(const sip::Message& request) {
  return request.has(Header::p_charging_vector) || request.has(Header::p_visited_network_id);
}

// A P-CSCF shows itself by what it adds and removes, whether it hides the UE's Via or has a proxy
// in front of it. Some UEs send integrity-protected themselves, so that settles nothing.
void find_pcscf(const Message& request, Exchange& exchange) {
  const sip::Message& sip = request.sip;
  const bool has_path = sip.has(Header::path);
  const bool has_offer = sip.has(Header::security_client);
  if (request.vias == 1 && !exchange.from_ue) {
    exchange.from_network = !request.set && (has_path || (!has_offer && has_network_headers(sip)));
    exchange.origin_in_doubt = !request.set && !has_offer && exchange.path_vias != 2 &&
                               request.digest.has("integrity-protected");
  }
  if (has_path && (exchange.path_vias == 0 || request.vias < exchange.path_vias)) {
    exchange.path_vias = request.vias;
  }
  if (exchange.path_vias == 2) exchange.origin_in_doubt = false;
  if (has_offer && !has_path && !has_network_headers(sip) && !exchange.forwarded) {
    exchange.pcscf_vias = std::max(exchange.pcscf_vias, request.vias + 1);
  }
}

// With frames missing, the first REGISTER on a set may be a refresh, which offers new ports, or a
// deregistration.
std::shared_ptr<Exchange> awaiting_answer(const Message& request) {
  if (!request.set || request.set->answered || request.set->accepted) return nullptr;
  auto before = request.set->exchange.lock();
  const bool repeats_it =
      before && before->made == request.set && before->has_nonce(request.digest.get("nonce")) &&
      ports_in(request.sip.joined(Header::security_client)) == request.set->ue_ports &&
      asks_to_bind(request.sip) == (before->purpose == Purpose::bind);
  return repeats_it ? before : nullptr;
}

// 5.4.1.7: the S-CSCF registers the user with an application server.
bool is_third_party(const sip::Message& message) {
  return !message.has(Header::authorization) && !message.has(Header::www_authenticate) &&
         !message.has(Header::security_client) &&
         sip::identity_in(message.value(Header::from)) !=
             sip::identity_in(message.value(Header::to));
}

Side side_of(const Message& message) {
  const Exchange& exchange = *message.exchange;
  if (message.vias > 1 || exchange.from_network) return Side::core;
  if (message.sip.is_request()) return Side::from_ue;
  const bool to_ue = exchange.from_ue || message.set || message.side == Side::to_ue ||
                     message.sip.has(Header::security_server);
  return to_ue ? Side::to_ue : Side::unknown;
}

// Table 7.7.1.
bool names_radio(const sip::Message& request) {
  const std::string_view type = request.first(Header::p_access_network_info);
  for (const std::string_view radio : {"3GPP", "IEEE-802.11", "DVB-RCS2"}) {
    if (iequals(type.substr(0, radio.size()), radio)) return true;
  }
  return false;
}

void read_purpose(const sip::Message& request, Exchange& exchange) {
  const std::string_view value = request.first(Header::contact);
  if (const auto contact = value == "*" ? std::nullopt : sip::parse_name_addr(value)) {
    exchange.contact = contact_key(*contact);
    exchange.emergency = contact->uri_parts.params.has("sos") || contact->params.has("sos") ||
                         iequals(contact->uri_parts.params.get("reg-type"), "sos");
    exchange.reg_id = contact->params.number("reg-id").value_or(0);
    exchange.expires = sip::contact_expiry(request, *contact);
    exchange.purpose = exchange.expires == Duration::zero() ? Purpose::unbind : Purpose::bind;
  } else if (value == "*" || value.empty()) {
    exchange.purpose = value.empty() ? Purpose::fetch : Purpose::unbind_all;
  }
}

Guard guard_of(const Message& message) {
  if (message.is_damaged()) return Guard::unknown;
  if (message.route.esp) return message.in_sa() ? Guard::sa : Guard::unknown;
  const bool may_be_decrypted = message.set || (message.sip.has(Header::security_verify) &&
                                                message.route.destination.port != sip::kPort);
  return may_be_decrypted ? Guard::unknown : Guard::clear;
}

}  // namespace

Key contact_key(const sip::NameAddr& contact) {
  const sip::Uri& uri = contact.uri_parts;
  return Key::of({uri.user, uri.at.host, uri.at.port.value_or(sip::kPort)});
}

std::optional<std::string> kept_list(const sip::Message& message, Header header) {
  std::string list = message.joined(header);
  if (list.size() > kLongestList) return std::nullopt;
  return list;
}

Exchanges::Exchanges(Knowledge& known)
    : known_(known),
      by_branch_(32 * kMegabyte, 5min, [this](const Exchange& exchange, bool crowded) {
        note_absences(exchange, crowded);
      }) {}

void Exchanges::place(Message& message) {
  const sip::Message& sip = message.sip;
  auto exchange = by_branch_.find(branch_key(sip));
  if (!exchange && is_third_party(sip)) return;
  if (!exchange) {
    exchange = std::make_shared<Exchange>();
    exchange->frame = message.route.frame;
  }
  message.exchange = exchange;
  message.first = sip.is_request() && exchange->fewest_vias == 0;
  if (message.first || !exchange->registration) {
    const std::string impi = sip.is_request() ? clipped(message.digest.text("username")) : "";
    exchange->registration = known_.users.registration_of(sip, impi, message.route.frame);
  }
  if (sip.is_request()) find_pcscf(message, *exchange);
  message.side = side_of(message);
  message.user = exchange->registration->user;
  keep(message);
}

void Exchanges::keep(const Message& message) {
  const Exchange& exchange = *message.exchange;
  const auto size = [](const std::optional<std::string>& list) { return list ? list->size() : 0; };
  // A 401 is about to leave its Security-Server here.
  by_branch_.put(branch_key(message.sip), message.exchange,
                 size(exchange.security_client) + size(exchange.security_server) +
                     (message.is_401() ? message.sip.text().size() : 0));
  const auto latest = by_cseq_.find_or_add(cseq_key(message.sip, message.sip.cseq().number));
  if (latest->expired() || message.on_access()) *latest = message.exchange;
}

std::shared_ptr<Exchange> Exchanges::previous(const Message& message) {
  const auto found = by_cseq_.find(cseq_key(message.sip, message.sip.cseq().number - 1));
  return found ? found->lock() : nullptr;
}

// The very next request counts, or the first on the new set. Any other may be a refresh, or a new
// attempt, that repeats the credentials.
void Exchanges::find_challenged(Message& message) {
  if (!message.is_register()) return;
  auto before = awaiting_answer(message);
  if (!before) before = previous(message);
  if (!before || !before->nonce || before->challenged_twice) return;
  const auto& made = before->made;
  const bool on_its_set =
      made && message.set == made && message.in_sa() &&
      (message.icv_is(Icv::good) || before->guard == Guard::clear ||
       (before->carrier && before->carrier->pcscf_ports.spi_s != made->pcscf_ports.spi_s));
  if (!on_its_set && !before->has_nonce(message.digest.get("nonce"))) return;
  if (has_response(message.digest)) {
    message.challenged = before;
  } else if ((on_its_set || message.challenge) && !message.is_damaged() &&
             (message.digest.has("username") || !message.sip.has(Header::authorization))) {
    message.exchange->lacks_response = true;
  }
}

void Exchanges::follow_request(const Message& message) {
  const sip::Message& request = message.sip;
  Exchange& exchange = *message.exchange;
  if (message.first) {
    ++exchange.registration->requests;
    exchange.radio = names_radio(request);
    read_purpose(request, exchange);
    if (message.digest.has("username") && !message.is_damaged()) {
      exchange.impi = Key(message.digest.text("username"));
    }
  }
  if (message.first || message.vias < exchange.fewest_vias) exchange.fewest_vias = message.vias;
  const std::string offer = request.joined(Header::security_client);
  if (lists_mechanism(offer)) exchange.offers_ipsec = true;
  if (lists_another_mechanism(offer)) exchange.offers_another = true;
  if (requires_sec_agree(request)) exchange.requires_sec_agree = true;
  if (message.challenged) {
    exchange.is_answer = true;
    if (!exchange.concludes) exchange.concludes = message.challenged->made;
  }

  if (message.side == Side::from_ue && !exchange.from_ue) {
    exchange.from_ue = true;
    exchange.source = message.route.outer_source;
    exchange.guard = guard_of(message);
    exchange.carrier = message.set;
    exchange.carrier_proven = message.icv_is(Icv::good);
    if (const auto before = previous(message); before && message.set) {
      exchange.follows_200_on_carrier = before->accepted && before->carrier == message.set;
    }
    if (!message.is_damaged()) {
      exchange.security_client = kept_list(request, Header::security_client);
    }
    if (message.set && !message.set->accepted && !exchange.concludes &&
        message.set->at_pcscf.state == SaState::temporary) {
      exchange.concludes = message.set;
    }
    if (message.set) message.set->answered = true;
    keep(message);
  } else if (message.side == Side::core && message.leaves_pcscf()) {
    if (!exchange.forwarded) exchange.forwarding_frame = message.route.frame;
    exchange.forwarded = true;
    exchange.marked_unprotected = iequals(message.digest.get("integrity-protected"), "no");
  } else if (message.vias == exchange.pcscf_vias + 1 && !message.repeated &&
             !is_from_ibcf(request) && message.user->last_uar < exchange.frame) {
    known_.report.cannot_judge(kNoUar, message.route.frame);
  }
}

void Exchanges::note_absences(const Exchange& exchange, bool crowded) {
  Report& report = known_.report;
  if (!exchange.finished) report.cannot_judge(crowded ? kNoRoom : kNoResponse, exchange.frame);
  if (!exchange.from_ue) report.cannot_judge(kNoAccess, exchange.frame);
  // A P-CSCF may have refused it.
  if (!exchange.forwarded && (!exchange.finished || exchange.accepted || exchange.nonce)) {
    report.cannot_judge(kNoCore, exchange.frame);
  }
}

void Exchanges::tidy(Time now) {
  by_branch_.tidy(now);
  by_cseq_.tidy(now);
}

}  // namespace imsreg::check

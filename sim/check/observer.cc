#include "sim/check/observer.h"

#include "models/diameter/dictionary.h"
#include "models/stun/stun.h"
#include "sim/check/agreement.h"
#include "sim/check/authentication.h"
#include "sim/check/fields.h"
#include "sim/check/mechanisms.h"
#include "sim/check/outcomes.h"
#include "sim/check/rules.h"

namespace imsreg::check {
namespace {

// In the order of capture::Gap.
constexpr std::array kGaps{
    Doubt{"frames", "their link type is not Ethernet, Linux cooked, loopback or raw IP"},
    Doubt{"packets", "the capture's snap length has cut them short; capture whole packets"},
    Doubt{"fragmented packets",
          "not all their fragments are in the capture; a filter by port keeps only the first"},
    Doubt{"messages over TCP or SCTP", "some of their bytes are not in the capture"},
    Doubt{"messages over TCP", "no usable length says where they end"},
    Doubt{"packets on port 5061", "they are protected by TLS; give its secrets with --key-log"},
    Doubt{"records of TLS", "the hellos of their connection are not in the capture"},
    Doubt{"records of TLS", "only TLS 1.2 with AES-GCM can be opened"},
    Doubt{"records of TLS", "they do not verify under the logged secret"},
    Doubt{"unfinished messages", "too many were under way at once to keep them all"},
};
constexpr Doubt kMalformed{"SIP messages",
                           "they do not parse, or lack Via, Call-ID or CSeq, or are incomplete"};
constexpr Doubt kUnknownReceiver{"whether ck and ik reached a UE",
                                 "the capture does not show whether the 401 went to a UE or to a "
                                 "P-CSCF that hides the UE's Via"};

constexpr std::uint16_t kAnyPort = 0;

// It shows a UE whose registration came before the capture.
bool is_last_hop_in_esp(const Message& message) {
  const auto target = message.in_sa() ? sip::parse_uri(message.sip.request_uri()) : std::nullopt;
  const net::Address& receiver = message.route.destination.address;
  return target && message.vias > 1 && message.sip.method() != "REGISTER" &&
         !message.sip.has(Header::route) && net::Address::parse(target->at.host) == receiver &&
         receiver != message.route.source.address;
}

std::string_view command_name(const diameter::Header& header) {
  constexpr diameter::Command kLocationInfo{302};
  constexpr diameter::Command kPushProfile{305};
  if (header.command == kLocationInfo) return header.request ? "LIR" : "LIA";
  if (header.command == kPushProfile) return header.request ? "PPR" : "PPA";
  return name(header.command, header.request);
}

// TS 29.229 6.1: the I-CSCF sends UAR and LIR, the S-CSCF SAR and MAR, the HSS the rest. An SLF
// only redirects.
Story::Ends cx_ends(const diameter::Message& message, const Route& route) {
  const diameter::Header& header = message.header;
  const Role server = message.avps.find(diameter::avp::kRedirectHost) ? Role::slf : Role::hss;
  const auto code = static_cast<std::uint32_t>(header.command);
  const Role cscf = code == 300 || code == 302 ? Role::icscf : Role::scscf;
  const bool to_hss = header.request == (code <= 303);
  return {{route.source, to_hss ? cscf : server}, {route.destination, to_hss ? Role::hss : cscf}};
}

}  // namespace

void Observer::on_gap(capture::Gap gap, std::uint64_t frame) {
  known_.report.cannot_judge(kGaps.at(static_cast<std::size_t>(gap)), frame);
}

capture::Opening Observer::open_esp(const Route& route, ByteView packet, bool whole) {
  capture::Opening opening = known_.keyring.open(route, packet, whole);
  outside_sa_.on_esp(route.source.address, route.destination.address,
                     opening.next_header.has_value());
  return opening;
}

void Observer::on_message(const capture::Sighting& sighting) {
  if (sighting.content == capture::Content::sip) return on_sip(sighting);
  if (sighting.content == capture::Content::diameter) return on_diameter(sighting);
  on_other(sighting);
}

std::shared_ptr<Transmission> Observer::if_new(Key key, const capture::Sighting& sighting) {
  const auto [kind, transmission] = copies_.add(key, sighting.route);
  if (kind == Copies::Kind::sent) {
    ++messages_;
    return transmission;
  }
  if (kind == Copies::Kind::elsewhere) {
    note_ue(sighting.route, transmission->user.lock(), transmission->side);
    if (transmission->step) known_.story.copy(*transmission->step, sighting);
  }
  return nullptr;
}

void Observer::find_ue(const Route& route, std::shared_ptr<User>& user, Side& side) {
  const auto look = [&](const net::Endpoint& ue, const net::Address& pcscf, Side then) {
    if (side != Side::unknown) return;
    user = known_.users.by_clue(access_clue(ue, pcscf));
    if (!user) user = known_.users.by_clue(access_clue({ue.address, kAnyPort}, pcscf));
    if (user) side = then;
  };
  look(route.outer_source, route.destination.address, Side::from_ue);
  look(route.outer_destination, route.source.address, Side::to_ue);
}

void Observer::note_ue(const Route& route, const std::shared_ptr<User>& user, Side side) {
  if (side != Side::from_ue) return;
  known_.users.note_clue(access_clue(route.outer_source, route.destination.address), user);
  if (route.esp) known_.users.note_clue(access_clue(route.source, route.destination.address), user);
}

void Observer::on_sip(const capture::Sighting& sighting) {
  const auto sip = sip::Message::parse(as_text(sighting.bytes));
  const auto transmission = if_new(sighting.bytes, sighting);
  if (!transmission) return;
  if (!sip || sip->via().head.empty() || sip->method().empty() || !sip->has(Header::call_id) ||
      !sip->has(Header::cseq)) {
    known_.report.cannot_judge(kMalformed, sighting.route.frame);
    return;
  }
  Message message{*sip, sighting.route, known_.challenges.card(), transmission->repeated};
  place(message);
  transmission->user = message.user;
  transmission->side = message.side;

  judge(message, known_.report);
  outside_sa_.on_message(message, transmission);
  known_.lifetimes.before_message(message);
  if (known_.story.is_open()) {
    sim::JsonObject what;
    what.text("method", clipped(sip->method(), 32)).number_if_any("status", sip->status());
    transmission->step = known_.story.message(sighting, ends_of(message), message.user, what,
                                              message.set.get(), message.repeated);
  }
  known_.lifetimes.after_message(message);
  if (!message.repeated) follow(message);
}

void Observer::place(Message& message) {
  const sip::Message& sip = message.sip;
  const Route& route = message.route;
  Users& users = known_.users;
  message.vias = sip.list(Header::via).size();
  find_set(message, known_);
  if (message.side == Side::unknown && is_last_hop_in_esp(message)) {
    const net::Endpoint ue{route.destination.address, kAnyPort};
    users.note_clue(access_clue(ue, route.source.address), users.user_at(ue.address));
  }
  find_ue(route, message.user, message.side);
  if (sip.method() == "REGISTER") {
    message.digest = digest_of(sip);
    exchanges_.place(message);
    read_authentication(message, known_);
    known_.digests.read(message);
  }
  complete_set(message, known_);
  exchanges_.find_challenged(message);

  if (!message.exchange) {
    // The UE's own identity is in From if it began the transaction, and otherwise in To.
    const bool ue_asks = (message.side == Side::to_ue) != sip.is_request();
    const auto named = users.by_identity(sip, ue_asks ? Header::from : Header::to);
    message.names_its_user = named && named == message.user;
    const Key call = Key::of({sip.value(Header::call_id), 0});
    if (!message.user) message.user = users.by_clue(call);
    if (!message.user) message.user = named;
    if (!message.user) message.user = users.by_identity(sip, ue_asks ? Header::to : Header::from);
    if (message.on_access() && !users.by_clue(call)) users.note_clue(call, message.user);
  }
  if (message.on_access() && !message.user) {
    message.user = users.user_at(message.ue_end().address);
  }
  if (message.user) known_.lifetimes.advance(*message.user, route.time);
}

void Observer::follow(const Message& message) {
  const Route& route = message.route;
  note_ue(route, message.user, message.side);
  if (message.is_register()) {
    follow_answer(message, known_);
    known_.digests.follow_answer(message, known_);
    exchanges_.follow_request(message);
    note_credentials(message);
    if (message.side != Side::from_ue) return;
    if (!message.exchange->origin_in_doubt) message.user->seen_directly = true;
    // Requests will come to the port in its Via.
    const net::Endpoint listening{route.source.address,
                                  message.sip.via().sent_by.port.value_or(sip::kPort)};
    if (net::Address::parse(message.sip.via().sent_by.host) == listening.address) {
      known_.users.note_clue(access_clue(listening, route.destination.address), message.user);
    }
    if (!route.esp && !message.set && !message.exchange->offers_ipsec) {
      known_.sets.forget_port(route.source);
    }
  } else if (message.exchange && message.sip.status() >= 200) {
    if (message.is_401()) {
      follow_challenge(message, known_);
      known_.digests.follow_challenge(message);
    }
    note_mechanism(message, known_.report);
    if (message.is_401() && message.side != Side::core && !message.surely_reaches_ue() &&
        keys_in(message.digest)) {
      known_.report.cannot_judge(kUnknownReceiver, route.frame);
    }
    follow_outcome(message, known_);
  } else if (message.side == Side::to_ue && message.sip.is_request() &&
             message.sip.method() == "NOTIFY") {
    follow_notify(message, known_);
  }
}

void Observer::on_diameter(const capture::Sighting& sighting) {
  namespace avp = diameter::avp;
  const auto message = diameter::parse_message(sighting.bytes);
  if (!message || message->header.application != diameter::kCxApplication) return;
  const auto transmission = if_new(sighting.bytes, sighting);
  if (!transmission) return;
  const auto& [header, avps] = *message;
  const Key session = Key::of({avps.text(avp::kSessionId), header.end_to_end});
  auto user = known_.users.by_impi(avps.text(avp::kUserName));
  if (!user) user = known_.users.by_clue(session);
  if (!user) user = known_.users.by_clue(sip::address_of_record(avps.text(avp::kPublicIdentity)));
  if (header.request) known_.users.note_clue(session, user);
  if (user && header.command == diameter::Command::user_authorization) {
    user->last_uar = sighting.route.frame;
  }

  sim::JsonObject what;
  what.text("method", command_name(header));
  const auto result = avps.group(avp::kExperimentalResult).number(avp::kExperimentalResultCode);
  what.number_if_any("result", avps.number(avp::kResultCode).value_or(result.value_or(0)));
  transmission->step = known_.story.message(sighting, cx_ends(*message, sighting.route), user, what,
                                            nullptr, transmission->repeated);
  if (header.request || header.command != diameter::Command::multimedia_auth) return;
  if (user) note_auth_data(*user, avps, sighting.route.frame);
  const Challenges::List vectors = known_.challenges.learn(avps);
  if (vectors.empty()) return;
  const Challenge& first = *vectors.front();
  const AkaKeys& keys = first.network_keys.back();
  known_.story.aka(true, {aka::VectorReceived{first.nonce, first.xres, keys.ck, keys.ik}});
}

// They matter only where they pass between a UE and its P-CSCF.
void Observer::on_other(const capture::Sighting& sighting) {
  const Route& route = sighting.route;
  const auto set = route.esp ? std::static_pointer_cast<SaSet>(route.esp->owner) : nullptr;
  std::shared_ptr<User> user = set ? set->user.lock() : nullptr;
  Side side = Side::unknown;
  if (set) side = route.source.address == set->pcscf ? Side::to_ue : Side::from_ue;
  find_ue(route, user, side);
  if (!user) return;
  const bool up = side == Side::from_ue;
  const auto transmission = if_new(Key::of({sighting.bytes, user->impi, up ? 1U : 0U}), sighting);
  if (!transmission || !known_.story.is_open()) return;

  sim::JsonObject what;
  if (sighting.content == capture::Content::crlf) {
    what.text("method", sighting.bytes.size() > 2 ? "ping" : "pong");
  } else if (sighting.content == capture::Content::stun) {
    what.text("method", name(stun::parse(sighting.bytes).value_or(stun::Message()).kind));
  }
  const Party ue{up ? route.outer_source : net::Endpoint(), Role::ue, user};
  const Party pcscf{up ? route.destination : route.source, Role::pcscf};
  transmission->step = known_.story.message(
      sighting, up ? Story::Ends{ue, pcscf} : Story::Ends{pcscf, ue}, user, what, set.get(),
      transmission->repeated && sighting.content == capture::Content::stun);
}

void Observer::tidy(Time now) {
  known_.users.tidy(now);
  known_.challenges.tidy(now);
  known_.digests.tidy(now);
  known_.sets.tidy(now);
  known_.keyring.tidy(now);
  copies_.tidy(now);
  exchanges_.tidy(now);
  outside_sa_.tidy(now);
}

void Observer::warn_of_overflows() {
  Report& report = known_.report;
  if (known_.users.crowded() || known_.sets.crowded()) {
    report.warn(
        "there are too many UEs to keep in mind at once; one that was silent for long counts as "
        "new, and its ESP may stay closed");
  }
  const auto warn_if = [&](bool crowded, std::string_view what, std::string_view effect) {
    if (crowded) report.warn(cat("there are too many ", what, " to keep them all; ", effect));
  };
  warn_if(known_.users.clues_crowded(), "calls, sessions and addresses",
          "a message may not be tied to its UE");
  warn_if(known_.challenges.crowded() || known_.digests.crowded(), "challenges",
          "a late answer may go unverified");
  warn_if(exchanges_.crowded(), "REGISTERs under way", "an answer may not be tied to its 401");
  warn_if(copies_.crowded(), "recent messages", "a copy or a retransmission may count as new");
  warn_if(known_.keyring.crowded(), "recent ESP packets",
          "a copy may count twice, and a reused sequence number go unnoticed");
  warn_if(outside_sa_.crowded(), "addresses and requests with ESP",
          "a message outside ESP may be misjudged");
}

void Observer::finish(Time end) {
  exchanges_.finish();
  known_.keyring.finish();
  outside_sa_.finish();
  warn_of_overflows();
  for (const auto& registration : known_.report.registrations()) {
    expire(*registration, end);
    known_.lifetimes.advance(*registration->user, end);
  }
}

}  // namespace imsreg::check

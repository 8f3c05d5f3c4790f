#include "sim/check/observer.h"

#include "models/diameter/dictionary.h"
#include "models/stun/stun.h"
#include "sim/check/authentication.h"
#include "sim/check/cx.h"
#include "sim/check/fields.h"
#include "sim/check/mechanisms.h"
#include "sim/check/outcomes.h"
#include "sim/check/placing.h"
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
    note_ue(sighting.route, transmission->user.lock(), transmission->side, known_.users);
    if (transmission->step) known_.story.copy(*transmission->step, sighting);
  }
  return nullptr;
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
  place(message, exchanges_, known_);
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

void Observer::follow(const Message& message) {
  const Route& route = message.route;
  note_ue(route, message.user, message.side, known_.users);
  if (message.is_register()) {
    follow_answer(message, known_);
    known_.digests.follow_answer(message, known_);
    exchanges_.follow_request(message);
    note_credentials(message);
    if (message.side != Side::from_ue) return;
    if (!message.exchange->origin_in_doubt) message.user->seen_directly = true;
    note_listening(message, known_.users);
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
  const auto message = diameter::parse_message(sighting.bytes);
  if (!message || message->header.application != diameter::kCxApplication) return;
  if (const auto transmission = if_new(sighting.bytes, sighting)) {
    follow_cx(*message, sighting, *transmission, known_);
  }
}

// They matter only where they pass between a UE and its P-CSCF.
void Observer::on_other(const capture::Sighting& sighting) {
  const Route& route = sighting.route;
  const auto set = route.esp ? std::static_pointer_cast<SaSet>(route.esp->owner) : nullptr;
  std::shared_ptr<User> user = set ? set->user.lock() : nullptr;
  Side side = Side::unknown;
  if (set) side = route.source.address == set->pcscf ? Side::to_ue : Side::from_ue;
  find_ue(route, user, side, known_.users);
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

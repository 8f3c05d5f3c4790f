#include "sim/check/cx.h"

#include "models/diameter/cx.h"
#include "models/diameter/dictionary.h"
#include "models/diameter/framed_address.h"

namespace imsreg::check {
namespace {

constexpr std::size_t kMostLines = 16;

std::string_view command_name(const diameter::Header& header) {
  constexpr diameter::Command kPushProfile{305};  // No model sends it.
  if (header.command == kPushProfile) return header.request ? "PPR" : "PPA";
  return name(header.command, header.request);
}

// TS 29.229 6.1: the I-CSCF sends UAR and LIR, the S-CSCF SAR and MAR, the HSS the rest. An SLF
// only redirects.
Story::Ends cx_ends(const diameter::Message& message, const Route& route) {
  using diameter::Command;
  const Command command = message.header.command;
  const Role server = message.avps.find(diameter::avp::kRedirectHost) ? Role::slf : Role::hss;
  const bool of_icscf = command == Command::user_authorization || command == Command::location_info;
  const Role cscf = of_icscf ? Role::icscf : Role::scscf;
  const bool to_hss = message.header.request == (command <= Command::multimedia_auth);
  return {{route.source, to_hss ? cscf : server}, {route.destination, to_hss ? Role::hss : cscf}};
}

// An answer need not name its user, and is then known by its request.
std::shared_ptr<User> find_cx_user(const diameter::Message& message, Users& users) {
  namespace avp = diameter::avp;
  const auto& [header, avps] = message;
  const Key session = Key::of({avps.text(avp::kSessionId), header.end_to_end});
  auto user = users.by_impi(avps.text(avp::kUserName));
  if (!user) user = users.by_clue(session);
  if (!user) user = users.by_clue(sip::address_of_record(avps.text(avp::kPublicIdentity)));
  if (header.request) users.note_clue(session, user);
  return user;
}

// TS 29.229 6.3.13.
void note_auth_data(User& user, const diameter::Avps& answer, std::uint64_t frame) {
  namespace avp = diameter::avp;
  const diameter::Avps item = answer.group(avp::kSipAuthDataItem);
  const std::string_view scheme = item.text(avp::kSipAuthenticationScheme);
  if (scheme.empty()) return;
  FromHss& from_hss = user.from_hss = {frame};
  const std::string_view ha1 = item.group(avp::kSipDigestAuthenticate).text(avp::kDigestHa1);
  if (const auto octets = octets_from_hex<16>(ha1)) from_hss.ha1 = to_hex(*octets);
  if (scheme == diameter::kGibaScheme) {
    from_hss.bundled = Security::giba;
    from_hss.bearer = diameter::framed_address(item);
  } else if (scheme == diameter::kNassScheme) {
    from_hss.bundled = Security::nass;
    const std::vector<ByteView> lines = item.all(avp::kLineIdentifier);
    if (lines.size() <= kMostLines) from_hss.lines.assign(lines.begin(), lines.end());
  }
}

}  // namespace

void follow_cx(const diameter::Message& message, const capture::Sighting& sighting,
               Transmission& transmission, Knowledge& known) {
  namespace avp = diameter::avp;
  const auto& [header, avps] = message;
  const auto user = find_cx_user(message, known.users);
  if (user && header.command == diameter::Command::user_authorization) {
    user->last_uar = sighting.route.frame;
  }

  sim::JsonObject what;
  what.text("method", command_name(header));
  const auto result = avps.group(avp::kExperimentalResult).number(avp::kExperimentalResultCode);
  what.number_if_any("result", avps.number(avp::kResultCode).value_or(result.value_or(0)));
  transmission.step = known.story.message(sighting, cx_ends(message, sighting.route), user, what,
                                          nullptr, transmission.repeated);

  if (header.request || header.command != diameter::Command::multimedia_auth) return;
  if (user) note_auth_data(*user, avps, sighting.route.frame);
  const Challenges::List vectors = known.challenges.learn(avps);
  if (vectors.empty()) return;
  const Challenge& first = *vectors.front();
  const AkaKeys& keys = first.network_keys.back();
  known.story.aka(true, {aka::VectorReceived{first.nonce, first.xres, keys.ck, keys.ik}});
}

}  // namespace imsreg::check

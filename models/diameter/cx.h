#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "models/diameter/dictionary.h"
#include "models/net/address.h"

// The Cx commands (TS 29.229 6.1), less the session and routing AVPs, which are Peer's. An empty
// member stands for an absent AVP. A received enumeration may hold any number.
namespace imsreg::diameter {

enum class AuthorizationType : std::uint32_t {
  registration = 0,
  de_registration = 1,
  registration_and_capabilities = 2,
};

struct Capabilities {
  std::vector<std::uint32_t> mandatory;
  std::vector<std::uint32_t> optional;

  bool operator==(const Capabilities&) const = default;
};

struct Uaa {
  Result result;
  std::string server_name;
  Capabilities capabilities;

  bool operator==(const Uaa&) const = default;
};

struct Uar {
  using Answer = Uaa;
  static constexpr Command kCommand = Command::user_authorization;

  std::string user_name;
  std::string public_identity;
  std::string visited_network;
  AuthorizationType type = AuthorizationType::registration;

  bool operator==(const Uar&) const = default;
};

// TS 29.229 6.3.9.
inline constexpr std::string_view kAkaScheme = "Digest-AKAv1-MD5";
inline constexpr std::string_view kDigestScheme = "SIP Digest";
inline constexpr std::string_view kNassScheme = "NASS-Bundled";
inline constexpr std::string_view kGibaScheme = "Early-IMS-Security";
inline constexpr std::string_view kUnknownScheme = "Unknown";  // The HSS is to choose.

// SIP-Auth-Data-Item.
struct AuthData {
  std::string scheme;
  Bytes authenticate;   // AKA: RAND and AUTN.
  Bytes authorization;  // AKA: XRES in an answer; RAND and AUTS in a request to resynchronise.
  Bytes ck;
  Bytes ik;
  std::string realm;  // SIP digest, whose algorithm is MD5 and whose qop is auth.
  std::string ha1;
  std::optional<net::Address> address;  // GIBA. See framed_address.h.
  std::vector<std::string> lines;       // NASS-IMS bundled authentication.

  bool operator==(const AuthData&) const = default;
};

struct Maa {
  Result result;
  std::string user_name;
  std::string public_identity;
  AuthData data;

  bool operator==(const Maa&) const = default;
};

// Asks for one vector.
struct Mar {
  using Answer = Maa;
  static constexpr Command kCommand = Command::multimedia_auth;

  std::string user_name;
  std::string public_identity;
  std::string server_name;
  AuthData data;

  bool operator==(const Mar&) const = default;
};

enum class AssignmentType : std::uint32_t {
  no_assignment = 0,
  registration = 1,
  re_registration = 2,
  unregistered_user = 3,
  timeout_deregistration = 4,
  user_deregistration = 5,
  timeout_deregistration_store_server_name = 6,
  user_deregistration_store_server_name = 7,
  administrative_deregistration = 8,
  authentication_failure = 9,
  authentication_timeout = 10,
  deregistration_too_much_data = 11,
};

// Diameter URIs of the primary charging functions.
struct ChargingInformation {
  std::string event_function;
  std::string collection_function;

  bool operator==(const ChargingInformation&) const = default;
};

struct Saa {
  Result result;
  std::string user_name;
  std::string user_data;  // See profile.h.
  ChargingInformation charging;
  std::string server_name;  // The other S-CSCF, when the user is assigned to one.

  bool operator==(const Saa&) const = default;
};

struct Sar {
  using Answer = Saa;
  static constexpr Command kCommand = Command::server_assignment;

  std::string user_name;
  std::string public_identity;  // Stands for its whole implicit registration set.
  std::string server_name;
  AssignmentType type = AssignmentType::registration;
  bool user_data_available = false;

  bool operator==(const Sar&) const = default;
};

enum class DeregistrationReason : std::uint32_t {
  permanent_termination = 0,
  new_server_assigned = 1,
  server_change = 2,
  remove_scscf = 3,
};

struct Rta {
  Result result;

  bool operator==(const Rta&) const = default;
};

struct Rtr {
  using Answer = Rta;
  static constexpr Command kCommand = Command::registration_termination;

  std::string user_name;
  std::vector<std::string> public_identities;  // None means all.
  DeregistrationReason reason = DeregistrationReason::permanent_termination;

  bool operator==(const Rtr&) const = default;
};

// The result of an answer is Peer's to write, since it comes before the routing AVPs.
void write(Writer& out, const Uar& request);
void write(Writer& out, const Uaa& answer);
void write(Writer& out, const Mar& request);
void write(Writer& out, const Maa& answer);
void write(Writer& out, const Sar& request);
void write(Writer& out, const Saa& answer);
void write(Writer& out, const Rtr& request);
inline void write(Writer& /*out*/, const Rta& /*answer*/) {}
void write(Writer& out, const Result& result);

// What is absent or unreadable is left empty.
template <typename Content>
Content read(const Avps& avps);
template <>
Uar read(const Avps& avps);
template <>
Uaa read(const Avps& avps);
template <>
Mar read(const Avps& avps);
template <>
Maa read(const Avps& avps);
template <>
Sar read(const Avps& avps);
template <>
Saa read(const Avps& avps);
template <>
Rtr read(const Avps& avps);
template <>
Rta read(const Avps& avps);
template <>
Result read(const Avps& avps);

// The first AVP that a Cx request has to have and lacks.
std::optional<AvpId> missing_avp(const Message& request);
// Adds such an AVP with the shortest data of its type, all zeros (RFC 6733 7.5).
void add_example(Writer& out, AvpId id);

// The User-Name for a REGISTER that has no Authorization: its To, in canonical form, less the
// scheme and port (5.3.1.2).
std::string_view derived_user_name(std::string_view address_of_record);

// Whether the HSS refuses this user, as opposed to being unable to do its work.
bool refuses_user(const Result& result);

}  // namespace imsreg::diameter

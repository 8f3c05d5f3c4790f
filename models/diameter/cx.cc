#include "models/diameter/cx.h"

#include <initializer_list>

#include "models/diameter/framed_address.h"

namespace imsreg::diameter {
namespace {

template <typename Data>
void add_unless_empty(Writer& out, AvpId id, const Data& data) {
  if (!data.empty()) out.add(id, data);
}

template <typename Enum>
void add_enum(Writer& out, AvpId id, Enum value) {
  out.add(id, static_cast<std::uint32_t>(value));
}

std::string text(const Avps& avps, AvpId id) { return std::string(avps.text(id)); }

// Data of the wrong size must not pass for 0, which means something in each enumeration.
template <typename Enum>
Enum enum_of(const Avps& avps, AvpId id) {
  return static_cast<Enum>(avps.number(id).value_or(0xffffffff));
}

std::vector<std::uint32_t> numbers(const Avps& avps, AvpId id) {
  std::vector<std::uint32_t> found;
  for (const ByteView data : avps.all(id)) {
    if (const auto number = to_number(data)) found.push_back(*number);
  }
  return found;
}

// TS 29.229 6.3.13.
void add_auth_data(Writer& out, const AuthData& data) {
  out.add(avp::kSipNumberAuthItems, 1U);
  out.group(avp::kSipAuthDataItem, [&] {
    add_unless_empty(out, avp::kSipAuthenticationScheme, data.scheme);
    add_unless_empty(out, avp::kSipAuthenticate, data.authenticate);
    add_unless_empty(out, avp::kSipAuthorization, data.authorization);
    add_unless_empty(out, avp::kConfidentialityKey, data.ck);
    add_unless_empty(out, avp::kIntegrityKey, data.ik);
    if (!data.ha1.empty()) {
      out.group(avp::kSipDigestAuthenticate, [&] {
        out.add(avp::kDigestRealm, data.realm);
        out.add(avp::kDigestAlgorithm, "MD5");
        out.add(avp::kDigestQop, "auth");
        out.add(avp::kDigestHa1, data.ha1);
      });
    }
    if (data.address) add_framed_address(out, *data.address);
    for (const std::string& line : data.lines) out.add(avp::kLineIdentifier, line);
  });
}

AuthData auth_data(const Avps& avps) {
  const Avps item = avps.group(avp::kSipAuthDataItem);
  AuthData data{
      text(item, avp::kSipAuthenticationScheme), to_bytes(item.octets(avp::kSipAuthenticate)),
      to_bytes(item.octets(avp::kSipAuthorization)),
      to_bytes(item.octets(avp::kConfidentialityKey)), to_bytes(item.octets(avp::kIntegrityKey))};
  if (data.scheme == kAkaScheme) return data;
  const Avps digest = item.group(avp::kSipDigestAuthenticate);
  data.realm = text(digest, avp::kDigestRealm);
  data.ha1 = text(digest, avp::kDigestHa1);
  data.address = framed_address(item);
  for (const ByteView line : item.all(avp::kLineIdentifier)) data.lines.emplace_back(as_text(line));
  return data;
}

std::optional<AvpId> first_missing(const Avps& avps, std::initializer_list<AvpId> required) {
  for (const AvpId id : required) {
    if (!avps.find(id)) return id;
  }
  return std::nullopt;
}

}  // namespace

// TS 29.229 6.2.
void write(Writer& out, const Result& result) {
  if (!result.experimental) {
    out.add(avp::kResultCode, result.code);
    return;
  }
  out.group(avp::kExperimentalResult, [&] {
    out.add(avp::kVendorId, kVendor3gpp);
    out.add(avp::kExperimentalResultCode, result.code);
  });
}

template <>
Result read(const Avps& avps) {
  if (const auto code = avps.number(avp::kResultCode)) return {*code};
  const auto code = avps.group(avp::kExperimentalResult).number(avp::kExperimentalResultCode);
  return {code.value_or(0), code.has_value()};
}

// TS 29.229 6.1.1.
void write(Writer& out, const Uar& request) {
  out.add(avp::kUserName, request.user_name);
  out.add(avp::kPublicIdentity, request.public_identity);
  out.add(avp::kVisitedNetworkIdentifier, request.visited_network);
  add_enum(out, avp::kUserAuthorizationType, request.type);
}

template <>
Uar read(const Avps& avps) {
  return {text(avps, avp::kUserName), text(avps, avp::kPublicIdentity),
          text(avps, avp::kVisitedNetworkIdentifier),
          avps.find(avp::kUserAuthorizationType)
              ? enum_of<AuthorizationType>(avps, avp::kUserAuthorizationType)
              : AuthorizationType::registration};
}

// TS 29.229 6.1.2.
void write(Writer& out, const Uaa& answer) {
  add_unless_empty(out, avp::kServerName, answer.server_name);
  if (answer.capabilities == Capabilities{}) return;
  out.group(avp::kServerCapabilities, [&] {
    for (const auto n : answer.capabilities.mandatory) out.add(avp::kMandatoryCapability, n);
    for (const auto n : answer.capabilities.optional) out.add(avp::kOptionalCapability, n);
  });
}

template <>
Uaa read(const Avps& avps) {
  const Avps group = avps.group(avp::kServerCapabilities);
  return {read<Result>(avps),
          text(avps, avp::kServerName),
          {numbers(group, avp::kMandatoryCapability), numbers(group, avp::kOptionalCapability)}};
}

// TS 29.229 6.1.3.
void write(Writer& out, const Sar& request) {
  add_unless_empty(out, avp::kUserName, request.user_name);
  add_unless_empty(out, avp::kPublicIdentity, request.public_identity);
  out.add(avp::kServerName, request.server_name);
  add_enum(out, avp::kServerAssignmentType, request.type);
  out.add(avp::kUserDataAlreadyAvailable, request.user_data_available ? 1U : 0U);
}

template <>
Sar read(const Avps& avps) {
  return {text(avps, avp::kUserName), text(avps, avp::kPublicIdentity),
          text(avps, avp::kServerName), enum_of<AssignmentType>(avps, avp::kServerAssignmentType),
          avps.number(avp::kUserDataAlreadyAvailable) == 1U};
}

// TS 29.229 6.1.4.
void write(Writer& out, const Saa& answer) {
  add_unless_empty(out, avp::kUserName, answer.user_name);
  add_unless_empty(out, avp::kUserData, answer.user_data);
  if (answer.charging != ChargingInformation{}) {
    out.group(avp::kChargingInformation, [&] {
      add_unless_empty(out, avp::kPrimaryEventChargingFunctionName, answer.charging.event_function);
      add_unless_empty(out, avp::kPrimaryChargingCollectionFunctionName,
                       answer.charging.collection_function);
    });
  }
  add_unless_empty(out, avp::kServerName, answer.server_name);
}

template <>
Saa read(const Avps& avps) {
  const Avps charging = avps.group(avp::kChargingInformation);
  return {read<Result>(avps),
          text(avps, avp::kUserName),
          text(avps, avp::kUserData),
          {text(charging, avp::kPrimaryEventChargingFunctionName),
           text(charging, avp::kPrimaryChargingCollectionFunctionName)},
          text(avps, avp::kServerName)};
}

// TS 29.229 6.1.7.
void write(Writer& out, const Mar& request) {
  out.add(avp::kUserName, request.user_name);
  out.add(avp::kPublicIdentity, request.public_identity);
  add_auth_data(out, request.data);
  out.add(avp::kServerName, request.server_name);
}

template <>
Mar read(const Avps& avps) {
  return {text(avps, avp::kUserName), text(avps, avp::kPublicIdentity),
          text(avps, avp::kServerName), auth_data(avps)};
}

// TS 29.229 6.1.8.
void write(Writer& out, const Maa& answer) {
  add_unless_empty(out, avp::kUserName, answer.user_name);
  add_unless_empty(out, avp::kPublicIdentity, answer.public_identity);
  if (answer.data != AuthData{}) add_auth_data(out, answer.data);
}

template <>
Maa read(const Avps& avps) {
  return {read<Result>(avps), text(avps, avp::kUserName), text(avps, avp::kPublicIdentity),
          auth_data(avps)};
}

// TS 29.229 6.1.9.
void write(Writer& out, const Rtr& request) {
  out.add(avp::kUserName, request.user_name);
  for (const std::string& identity : request.public_identities) {
    out.add(avp::kPublicIdentity, identity);
  }
  out.group(avp::kDeregistrationReason, [&] { add_enum(out, avp::kReasonCode, request.reason); });
}

template <>
Rtr read(const Avps& avps) {
  Rtr request{.user_name = text(avps, avp::kUserName),
              .reason = enum_of<DeregistrationReason>(avps.group(avp::kDeregistrationReason),
                                                      avp::kReasonCode)};
  for (const ByteView identity : avps.all(avp::kPublicIdentity)) {
    request.public_identities.emplace_back(as_text(identity));
  }
  return request;
}

// TS 29.229 6.1.10.
template <>
Rta read(const Avps& avps) {
  return {read<Result>(avps)};
}

std::optional<AvpId> missing_avp(const Message& request) {
  using namespace avp;
  const Avps& avps = request.avps;
  if (request.header.command == Command::accounting) {
    return first_missing(avps, {kSessionId, kOriginHost, kOriginRealm, kDestinationRealm,
                                kAccountingRecordType, kAccountingRecordNumber});
  }
  if (const auto id =
          first_missing(avps, {kSessionId, kVendorSpecificApplicationId, kAuthSessionState,
                               kOriginHost, kOriginRealm, kDestinationRealm})) {
    return id;
  }
  switch (request.header.command) {
    case Command::user_authorization:
      return first_missing(avps, {kUserName, kPublicIdentity, kVisitedNetworkIdentifier});
    case Command::server_assignment:
      return first_missing(avps, {kServerName, kServerAssignmentType, kUserDataAlreadyAvailable});
    case Command::location_info:
      return first_missing(avps, {kPublicIdentity});
    case Command::multimedia_auth:
      return first_missing(
          avps, {kUserName, kPublicIdentity, kSipAuthDataItem, kSipNumberAuthItems, kServerName});
    case Command::registration_termination:
      return first_missing(avps, {kDestinationHost, kUserName, kDeregistrationReason});
    default:
      return std::nullopt;
  }
}

void add_example(Writer& out, AvpId id) {
  for (const AvpId number :
       {avp::kAuthSessionState, avp::kServerAssignmentType, avp::kUserDataAlreadyAvailable,
        avp::kSipNumberAuthItems, avp::kAccountingRecordType, avp::kAccountingRecordNumber}) {
    if (number.code == id.code) return out.add(id, 0U);
  }
  out.add(id, ByteView());
}

std::string_view derived_user_name(std::string_view address_of_record) {
  const std::string_view name = address_of_record.substr(address_of_record.find(':') + 1);
  const std::size_t colon = name.rfind(':');
  const bool has_port = colon != std::string_view::npos &&
                        name.find_first_not_of("0123456789", colon + 1) == std::string_view::npos;
  return has_port ? name.substr(0, colon) : name;
}

bool refuses_user(const Result& result) {
  return result == kUserUnknown || result == kIdentitiesDontMatch ||
         result == kIdentityNotRegistered || result == kRoamingNotAllowed ||
         result == kAuthSchemeNotSupported || result == kAuthorizationRejected;
}

}  // namespace imsreg::diameter

#include <algorithm>
#include <array>

#include "models/base/text.h"
#include "models/diameter/dictionary.h"
#include "models/diameter/e2.h"
#include "sim/details/content.h"

namespace imsreg::sim::details {
namespace {

enum class Form : std::uint8_t { octets, text, number, address, bare_address, group };

constexpr std::uint32_t kFirstOf3gpp = 600;

struct AvpName {
  std::uint32_t code;
  std::string_view name;
  Form form;
  std::uint32_t vendor = code < kFirstOf3gpp ? 0 : diameter::kVendor3gpp;
};

// RFC 6733 4.5, and from code 600 on 3GPP's of TS 29.229 6.3, which also borrows a few.
constexpr auto kAvpNames = std::to_array<AvpName>({
    {1, "User-Name", Form::text},
    {1, "3GPP-IMSI", Form::text, diameter::kVendor3gpp},
    {8, "Framed-IP-Address", Form::bare_address},
    {33, "Proxy-State", Form::octets},
    {96, "Framed-Interface-Id", Form::octets},
    {97, "Framed-IPv6-Prefix", Form::octets},
    {104, "Digest-Realm", Form::text},
    {110, "Digest-QoP", Form::text},
    {111, "Digest-Algorithm", Form::text},
    {121, "Digest-HA1", Form::text},
    {257, "Host-IP-Address", Form::address},
    {258, "Auth-Application-Id", Form::number},
    {259, "Acct-Application-Id", Form::number},
    {260, "Vendor-Specific-Application-Id", Form::group},
    {263, "Session-Id", Form::text},
    {264, "Origin-Host", Form::text},
    {265, "Supported-Vendor-Id", Form::number},
    {266, "Vendor-Id", Form::number},
    {267, "Firmware-Revision", Form::number},
    {268, "Result-Code", Form::number},
    {269, "Product-Name", Form::text},
    {273, "Disconnect-Cause", Form::number},
    {277, "Auth-Session-State", Form::number},
    {278, "Origin-State-Id", Form::number},
    {279, "Failed-AVP", Form::group},
    {280, "Proxy-Host", Form::text},
    {281, "Error-Message", Form::text},
    {282, "Route-Record", Form::text},
    {283, "Destination-Realm", Form::text},
    {284, "Proxy-Info", Form::group},
    {292, "Redirect-Host", Form::text},
    {293, "Destination-Host", Form::text},
    {294, "Error-Reporting-Host", Form::text},
    {296, "Origin-Realm", Form::text},
    {297, "Experimental-Result", Form::group},
    {298, "Experimental-Result-Code", Form::number},
    {299, "Inband-Security-Id", Form::number},
    {300, "Globally-Unique-Address", Form::group, diameter::kE2.vendor},
    {301, "Address-Realm", Form::text, diameter::kE2.vendor},
    {350, "Location-Information", Form::group, diameter::kE2.vendor},
    {353, "Requested-Information", Form::number, diameter::kE2.vendor},
    {480, "Accounting-Record-Type", Form::number},
    {485, "Accounting-Record-Number", Form::number},
    {500, "Line-Identifier", Form::text, diameter::kE2.vendor},
    {504, "AF-Application-Identifier", Form::text, diameter::kVendor3gpp},
    {600, "Visited-Network-Identifier", Form::text},
    {601, "Public-Identity", Form::text},
    {602, "Server-Name", Form::text},
    {603, "Server-Capabilities", Form::group},
    {604, "Mandatory-Capability", Form::number},
    {605, "Optional-Capability", Form::number},
    {606, "User-Data", Form::text},
    {607, "SIP-Number-Auth-Items", Form::number},
    {608, "SIP-Authentication-Scheme", Form::text},
    {609, "SIP-Authenticate", Form::octets},
    {610, "SIP-Authorization", Form::octets},
    {611, "SIP-Authentication-Context", Form::octets},
    {612, "SIP-Auth-Data-Item", Form::group},
    {613, "SIP-Item-Number", Form::number},
    {614, "Server-Assignment-Type", Form::number},
    {615, "Deregistration-Reason", Form::group},
    {616, "Reason-Code", Form::number},
    {617, "Reason-Info", Form::text},
    {618, "Charging-Information", Form::group},
    {619, "Primary-Event-Charging-Function-Name", Form::text},
    {620, "Secondary-Event-Charging-Function-Name", Form::text},
    {621, "Primary-Charging-Collection-Function-Name", Form::text},
    {622, "Secondary-Charging-Collection-Function-Name", Form::text},
    {623, "User-Authorization-Type", Form::number},
    {624, "User-Data-Already-Available", Form::number},
    {625, "Confidentiality-Key", Form::octets},
    {626, "Integrity-Key", Form::octets},
    {628, "Supported-Features", Form::group},
    {629, "Feature-List-ID", Form::number},
    {630, "Feature-List", Form::number},
    {632, "Associated-Identities", Form::group},
    {633, "Originating-Request", Form::number},
    {634, "Wildcarded-Public-Identity", Form::text},
    {635, "SIP-Digest-Authenticate", Form::group},
    {637, "UAR-Flags", Form::number},
});

struct ValueName {
  std::uint32_t avp;
  std::uint32_t value;
  std::string_view name;
};

constexpr auto kValueNames = std::to_array<ValueName>({
    {258, diameter::kCxApplication, "Cx"},
    {258, diameter::kE2.id, "e2"},
    {265, diameter::kE2.vendor, "ETSI"},
    {266, diameter::kE2.vendor, "ETSI"},
    {265, diameter::kVendor3gpp, "3GPP"},
    {266, diameter::kVendor3gpp, "3GPP"},
    {268, 2001, "DIAMETER_SUCCESS"},
    {268, 3001, "DIAMETER_COMMAND_UNSUPPORTED"},
    {268, 3002, "DIAMETER_UNABLE_TO_DELIVER"},
    {268, 3004, "DIAMETER_TOO_BUSY"},
    {268, 3006, "DIAMETER_REDIRECT_INDICATION"},
    {268, 3007, "DIAMETER_APPLICATION_UNSUPPORTED"},
    {268, 4001, "DIAMETER_AUTHENTICATION_REJECTED"},
    {268, 5003, "DIAMETER_AUTHORIZATION_REJECTED"},
    {268, 5004, "DIAMETER_INVALID_AVP_VALUE"},
    {268, 5005, "DIAMETER_MISSING_AVP"},
    {268, 5010, "DIAMETER_NO_COMMON_APPLICATION"},
    {268, 5012, "DIAMETER_UNABLE_TO_COMPLY"},
    {277, 1, "NO_STATE_MAINTAINED"},
    {298, 2001, "DIAMETER_FIRST_REGISTRATION"},
    {298, 2002, "DIAMETER_SUBSEQUENT_REGISTRATION"},
    {298, 2003, "DIAMETER_UNREGISTERED_SERVICE"},
    {298, 2004, "DIAMETER_SUCCESS_SERVER_NAME_NOT_STORED"},
    {298, 5001, "DIAMETER_ERROR_USER_UNKNOWN"},
    {298, 5002, "DIAMETER_ERROR_IDENTITIES_DONT_MATCH"},
    {298, 5003, "DIAMETER_ERROR_IDENTITY_NOT_REGISTERED"},
    {298, 5004, "DIAMETER_ERROR_ROAMING_NOT_ALLOWED"},
    {298, 5005, "DIAMETER_ERROR_IDENTITY_ALREADY_REGISTERED"},
    {298, 5006, "DIAMETER_ERROR_AUTH_SCHEME_NOT_SUPPORTED"},
    {298, 5007, "DIAMETER_ERROR_IN_ASSIGNMENT_TYPE"},
    {480, 2, "START_RECORD"},
    {480, 3, "INTERIM_RECORD"},
    {480, 4, "STOP_RECORD"},
    {614, 0, "NO_ASSIGNMENT"},
    {614, 1, "REGISTRATION"},
    {614, 2, "RE_REGISTRATION"},
    {614, 3, "UNREGISTERED_USER"},
    {614, 4, "TIMEOUT_DEREGISTRATION"},
    {614, 5, "USER_DEREGISTRATION"},
    {614, 6, "TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME"},
    {614, 7, "USER_DEREGISTRATION_STORE_SERVER_NAME"},
    {614, 8, "ADMINISTRATIVE_DEREGISTRATION"},
    {614, 9, "AUTHENTICATION_FAILURE"},
    {614, 10, "AUTHENTICATION_TIMEOUT"},
    {616, 0, "PERMANENT_TERMINATION"},
    {616, 1, "NEW_SERVER_ASSIGNED"},
    {616, 2, "SERVER_CHANGE"},
    {616, 3, "REMOVE_S-CSCF"},
    {623, 0, "REGISTRATION"},
    {623, 1, "DE_REGISTRATION"},
    {623, 2, "REGISTRATION_AND_CAPABILITIES"},
    {624, 0, "USER_DATA_NOT_AVAILABLE"},
    {624, 1, "USER_DATA_ALREADY_AVAILABLE"},
});

// RFC 6733 3.1 and TS 29.229 6.1.
std::string_view command_name(std::uint32_t code) {
  constexpr std::array<std::string_view, 7> kFrom300{
      "User-Authorization",       "Server-Assignment", "Location-Info", "Multimedia-Auth",
      "Registration-Termination", "Push-Profile",      "User-Data"};
  if (code == 257) return "Capabilities-Exchange";
  if (code == 271) return "Accounting";
  if (code == 280) return "Device-Watchdog";
  if (code == 282) return "Disconnect-Peer";
  return code - 300 < kFrom300.size() ? kFrom300.at(code - 300) : "Unknown";
}

const AvpName* name_of(const diameter::Avp& avp) {
  const auto* found = std::find_if(kAvpNames.begin(), kAvpNames.end(), [&](const AvpName& known) {
    return avp.is({known.code, known.vendor});
  });
  return found != kAvpNames.end() ? found : nullptr;
}

std::string value_text(const diameter::Avp& avp, Form form) {
  if (form == Form::text) return one_line(as_text(avp.data));
  if (const auto number = diameter::to_number(avp.data); number && form == Form::number) {
    for (const ValueName& known : kValueNames) {
      if (known.avp == avp.code && known.value == *number) {
        return cat(*number, " (", known.name, ')');
      }
    }
    return cat(*number);
  }
  if ((form == Form::address || form == Form::bare_address) && avp.data.size() > 2) {
    const ByteView bytes = avp.data.subspan(form == Form::address ? 2 : 0);
    if (const auto address = net::Address::from_bytes(bytes)) return address->text();
  }
  return "0x" + to_hex(avp.data);
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is bounded.
void append_avps(std::string& out, const diameter::Avps& avps, std::size_t depth) {
  constexpr std::size_t kDeepest = 8;
  for (const diameter::Avp& avp : avps.list()) {
    const AvpName* known = name_of(avp);
    const Form form = known != nullptr ? known->form : Form::octets;
    out.append(2 * depth, ' ');
    if (known != nullptr) {
      out += known->name;
    } else {
      append_text(out, "AVP ", avp.code, avp.vendor != 0 ? cat(" of vendor ", avp.vendor) : "");
    }
    if (const auto members = form == Form::group && depth < kDeepest
                                 ? diameter::Avps::parse(avp.data)
                                 : std::nullopt) {
      out += ":\n";
      append_avps(out, *members, depth + 1);
    } else {
      append_text(out, ": ", value_text(avp, form), '\n');
    }
  }
}

}  // namespace

std::string diameter_text(ByteView message) {
  const auto parsed = diameter::parse_message(message);
  if (!parsed) return cat("Unreadable: 0x", to_hex(message), '\n');
  const diameter::Header& header = parsed->header;
  const auto code = static_cast<std::uint32_t>(header.command);
  std::string out = cat(command_name(code), header.request ? "-Request (" : "-Answer (", code, ')',
                        header.error ? ", error" : "", "\nApplication-ID: ", header.application,
                        "\nHop-by-Hop Identifier: 0x", hex_digits<4>(header.hop_by_hop),
                        "\nEnd-to-End Identifier: 0x", hex_digits<4>(header.end_to_end), '\n');
  append_avps(out, parsed->avps, 0);
  return out;
}

}  // namespace imsreg::sim::details

#include "models/diameter/e2.h"

namespace imsreg::diameter {
namespace {

namespace e2 {

constexpr AvpId kGloballyUniqueAddress{300, kVendorEtsi};
constexpr AvpId kAddressRealm{301, kVendorEtsi};
constexpr AvpId kLocationInformation{350, kVendorEtsi, false};
constexpr AvpId kRequestedInformation{353, kVendorEtsi, false};
constexpr AvpId kAfApplicationIdentifier{504, kVendor3gpp};

constexpr std::uint32_t kWantsLocation = 1;
// RFC 3162 2.3: a reserved octet and the prefix's length come before it.
constexpr Octets<2> kWholeAddress{0, 128};

}  // namespace e2

}  // namespace

void write(Writer& out, const Udr& request) {
  out.group(e2::kGloballyUniqueAddress, [&] {
    if (request.address && request.address->is_v6()) {
      Bytes prefix(e2::kWholeAddress.begin(), e2::kWholeAddress.end());
      append(prefix, request.address->bytes());
      out.add(avp::kFramedIpv6Prefix, prefix);
    } else if (request.address) {
      out.add(avp::kFramedIpAddress, request.address->bytes());
    }
    out.add(e2::kAddressRealm, request.address_realm);
  });
  out.add(e2::kAfApplicationIdentifier, "P-CSCF");
  out.add(e2::kRequestedInformation, e2::kWantsLocation);
}

void write(Writer& out, const Uda& answer) {
  if (answer.line.empty()) return;
  out.group(e2::kLocationInformation, [&] { out.add(avp::kLineIdentifier, answer.line); });
}

template <>
Udr read(const Avps& avps) {
  const Avps key = avps.group(e2::kGloballyUniqueAddress);
  const ByteView prefix = key.octets(avp::kFramedIpv6Prefix);
  const ByteView address = prefix.size() > e2::kWholeAddress.size()
                               ? prefix.subspan(e2::kWholeAddress.size())
                               : key.octets(avp::kFramedIpAddress);
  return {net::Address::from_bytes(address), std::string(key.text(e2::kAddressRealm))};
}

template <>
Uda read(const Avps& avps) {
  return {read<Result>(avps),
          std::string(avps.group(e2::kLocationInformation).text(avp::kLineIdentifier))};
}

}  // namespace imsreg::diameter

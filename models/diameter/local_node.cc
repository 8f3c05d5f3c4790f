#include "models/diameter/local_node.h"

#include <algorithm>
#include <vector>

#include "models/base/text.h"
#include "models/diameter/cx.h"

namespace imsreg::diameter {
namespace {

constexpr std::uint32_t kRelayApplication = 0xffffffff;
constexpr std::uint32_t kNoStateMaintained = 1;

void add_application(Writer& out, const Application& application) {
  if (application.id == kAccountingApplication)
    return out.add(avp::kAcctApplicationId, application.id);
  out.group(avp::kVendorSpecificApplicationId, [&] {
    out.add(avp::kVendorId, application.vendor);
    out.add(avp::kAuthApplicationId, application.id);
  });
}

bool is_protocol_error(Result result) { return result.code / 1000 == 3; }

}  // namespace

void LocalNode::add_origin(Writer& out) const {
  out.add(avp::kOriginHost, host);
  out.add(avp::kOriginRealm, realm);
}

void LocalNode::add_capabilities(Writer& out) const {
  Bytes data;
  append_be<2>(data, address.is_v6() ? 2 : 1);  // IANA's address family.
  append(data, address.bytes());
  out.add(avp::kHostIpAddress, data);
  out.add(avp::kVendorId, 0U);
  out.add(avp::kProductName, "imsreg");
  out.add(avp::kSupportedVendorId, kVendor3gpp);
  if (application.vendor != kVendor3gpp && application.vendor != 0) {
    out.add(avp::kSupportedVendorId, application.vendor);
  }
  add_application(out, application);
}

// RFC 6733 8.8 suggests a counter for the Session-Id, which would tie it to other users' traffic.
Writer LocalNode::begin_request(const Header& header, std::optional<std::string_view> destination,
                                Random random) const {
  const std::uint64_t session = random.next();
  Writer out(header);
  out.add(avp::kSessionId, cat(host, ';', session >> 32, ';', session & 0xffffffff));
  add_application(out, application);
  if (header.command != Command::accounting) out.add(avp::kAuthSessionState, kNoStateMaintained);
  add_origin(out);
  if (destination) out.add(avp::kDestinationHost, *destination);
  out.add(avp::kDestinationRealm, realm);
  return out;
}

// RFC 6733 6.2 and 7.2.
Writer LocalNode::begin_answer(const Message& request, Result result) const {
  Header header = request.header;
  header.request = false;
  header.error = is_protocol_error(result);
  const bool own = header.application == application.id && !header.error;
  Writer out(header);
  if (const auto session = request.avps.find(avp::kSessionId)) out.add(avp::kSessionId, *session);
  if (own) add_application(out, application);
  write(out, result);
  if (own && header.command != Command::accounting)
    out.add(avp::kAuthSessionState, kNoStateMaintained);
  add_origin(out);
  return out;
}

// RFC 6733 5.3.
bool advertises(const Avps& avps, const Application& application) {
  std::vector<ByteView> ids = avps.all(
      application.id == kAccountingApplication ? avp::kAcctApplicationId : avp::kAuthApplicationId);
  for (const ByteView group : avps.all(avp::kVendorSpecificApplicationId)) {
    ids.push_back(Avps::parse(group).value_or(Avps()).octets(avp::kAuthApplicationId));
  }
  return std::any_of(ids.begin(), ids.end(), [&](ByteView id) {
    return to_number(id) == application.id || to_number(id) == kRelayApplication;
  });
}

}  // namespace imsreg::diameter

#include "models/ue/restoration.h"

#include <algorithm>
#include <pugixml.hpp>

#include "models/base/random.h"
#include "models/base/text.h"
#include "models/sip/content_type.h"
#include "models/sip/values.h"

namespace imsreg::ue {
namespace {

bool has_restoration_body(const sip::Message& response) {
  const std::string_view body = response.body();
  pugi::xml_document document;
  if (!sip::has_content_type(response, "application/3gpp-ims+xml") ||
      !document.load_buffer(body.data(), body.size(), pugi::parse_default, pugi::encoding_utf8)) {
    return false;
  }
  const pugi::xml_node service = document.child("ims-3gpp").child("alternative-service");
  return trim(service.child_value("type")) == "restoration" &&
         trim(service.child_value("action")) == "initial-registration";
}

}  // namespace

std::uint64_t fingerprint(std::string_view entry) {
  return Random(0).fork(sip::identity_in(entry)).next();
}

bool asks_for_restoration(const sip::Message& response, std::uint64_t path,
                          std::string_view service_route) {
  const std::string_view asserted = response.first(sip::Header::p_asserted_identity);
  if (response.status() != 504 || sip::identity_in(asserted).empty()) return false;
  const std::uint64_t sender = fingerprint(asserted);
  const auto routes = sip::split(service_route, ',');
  const auto is_sender = [sender](std::string_view route) { return fingerprint(route) == sender; };
  return (sender == path || std::any_of(routes.begin(), routes.end(), is_sender)) &&
         has_restoration_body(response);
}

}  // namespace imsreg::ue

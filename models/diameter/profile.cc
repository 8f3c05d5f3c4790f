#include "models/diameter/profile.h"

#include <pugixml.hpp>

#include "models/base/text.h"
#include "models/base/xml.h"

namespace imsreg::diameter {

// TS 29.228 annex E, table E.2.
std::string write_profile(const Profile& profile) {
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("IMSSubscription");
  root.append_child("PrivateID").text() = profile.private_identity.c_str();
  pugi::xml_node service = root.append_child("ServiceProfile");
  for (const ProfileIdentity& identity : profile.identities) {
    pugi::xml_node node = service.append_child("PublicIdentity");
    node.append_child("BarringIndication").text() = identity.barred ? "1" : "0";
    node.append_child("Identity").text() = std::string(identity.uri).c_str();
    if (identity.display_name.empty()) continue;
    node.append_child("Extension").append_child("Extension").append_child("DisplayName").text() =
        std::string(identity.display_name).c_str();
  }
  write_filter_criteria(service, profile.filter_criteria);
  return xml_text(document, "", pugi::format_raw);
}

std::optional<Profile> parse_profile(std::string_view xml) {
  pugi::xml_document document;
  if (!document.load_buffer(xml.data(), xml.size(),
                            pugi::parse_default | pugi::parse_ws_pcdata_single,
                            pugi::encoding_utf8)) {
    return std::nullopt;
  }
  const pugi::xml_node root = document.child("IMSSubscription");
  Profile profile{std::string(trim(root.child_value("PrivateID")))};
  for (const pugi::xml_node service : root.children("ServiceProfile")) {
    for (const pugi::xml_node node : service.children("PublicIdentity")) {
      const std::string_view uri = trim(node.child_value("Identity"));
      if (uri.empty()) return std::nullopt;
      profile.identities.push_back(
          {uri, node.child("Extension").child("Extension").child_value("DisplayName"),
           xml_flag(node, "BarringIndication")});
    }
    read_filter_criteria(service, profile.filter_criteria);
  }
  if (profile.private_identity.empty() || profile.identities.empty()) return std::nullopt;
  return profile;
}

}  // namespace imsreg::diameter

#include "models/diameter/filter_criteria.h"

#include <algorithm>
#include <array>
#include <pugixml.hpp>

#include "models/base/text.h"
#include "models/base/xml.h"

// TS 29.228 annex E, table E.2.
namespace imsreg::diameter {
namespace {

struct TriggerTags {
  const char* element;
  const char* subject;  // Null if the subject is the element's own text.
};

// In the order of ServicePointTrigger::Kind.
constexpr std::array<TriggerTags, 5> kTriggerTags{{{"RequestURI", nullptr},
                                                   {"Method", nullptr},
                                                   {"SIPHeader", "Header"},
                                                   {"SessionCase", nullptr},
                                                   {"SessionDescription", "Line"}}};

void write_trigger(pugi::xml_node node, const ServicePointTrigger& trigger) {
  node.append_child("ConditionNegated").text() = trigger.negated ? "1" : "0";
  for (const std::uint32_t group : trigger.groups) node.append_child("Group").text() = group;
  const TriggerTags& tags = kTriggerTags.at(static_cast<std::size_t>(trigger.kind));
  pugi::xml_node test = node.append_child(tags.element);
  (tags.subject != nullptr ? test.append_child(tags.subject) : test).text() =
      trigger.subject.c_str();
  if (!trigger.content.empty()) test.append_child("Content").text() = trigger.content.c_str();
}

// One of an unknown kind becomes a test for no method, which never holds.
ServicePointTrigger read_trigger(const pugi::xml_node& node) {
  ServicePointTrigger trigger{.negated = xml_flag(node, "ConditionNegated")};
  for (const pugi::xml_node group : node.children("Group")) {
    trigger.groups.push_back(group.text().as_uint());
  }
  for (std::size_t kind = 0; kind < kTriggerTags.size(); ++kind) {
    const TriggerTags& tags = kTriggerTags.at(kind);
    const pugi::xml_node test = node.child(tags.element);
    if (test.empty()) continue;
    trigger.kind = static_cast<ServicePointTrigger::Kind>(kind);
    trigger.subject = tags.subject != nullptr ? test.child_value(tags.subject) : test.child_value();
    trigger.content = test.child_value("Content");
  }
  return trigger;
}

}  // namespace

void write_filter_criteria(pugi::xml_node& service_profile, const FilterCriteria& criteria) {
  for (const FilterCriterion& criterion : criteria) {
    pugi::xml_node node = service_profile.append_child("InitialFilterCriteria");
    node.append_child("Priority").text() = criterion.priority;
    if (!criterion.triggers.empty()) {
      pugi::xml_node point = node.append_child("TriggerPoint");
      point.append_child("ConditionTypeCNF").text() = criterion.conjunctive ? "1" : "0";
      for (const auto& trigger : criterion.triggers) {
        write_trigger(point.append_child("SPT"), trigger);
      }
    }
    pugi::xml_node server = node.append_child("ApplicationServer");
    server.append_child("ServerName").text() = criterion.server.c_str();
    server.append_child("DefaultHandling").text() = criterion.session_terminated ? "1" : "0";
    if (criterion.service_info.empty()) continue;
    server.append_child("ServiceInfo").text() = criterion.service_info.c_str();
  }
}

void read_filter_criteria(const pugi::xml_node& service_profile, FilterCriteria& criteria) {
  for (const pugi::xml_node node : service_profile.children("InitialFilterCriteria")) {
    const pugi::xml_node point = node.child("TriggerPoint");
    const pugi::xml_node server = node.child("ApplicationServer");
    FilterCriterion criterion{.priority = node.child("Priority").text().as_uint(),
                              .conjunctive = point.empty() || xml_flag(point, "ConditionTypeCNF"),
                              .server = std::string(trim(server.child_value("ServerName"))),
                              .session_terminated = xml_flag(server, "DefaultHandling"),
                              .service_info = server.child_value("ServiceInfo")};
    for (const pugi::xml_node trigger : point.children("SPT")) {
      criterion.triggers.push_back(read_trigger(trigger));
    }
    const auto later = std::find_if(criteria.begin(), criteria.end(), [&](const auto& other) {
      return other.priority > criterion.priority;
    });
    criteria.insert(later, std::move(criterion));
  }
}

}  // namespace imsreg::diameter

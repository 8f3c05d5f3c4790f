#pragma once

#include "models/base/spread.h"
#include "sim/scenario/parameter.h"
#include "sim/scenario/scenario.h"

// The declarations of a scenario's keys. To add a parameter, add a member to its struct and one
// Keys::add to the function that declares that struct.
namespace imsreg::sim::reading {

// Until complete_models(), the models' lists of peers hold node names, not host names.
ParameterPtr scenario_keys(Scenario& scenario);

ParameterPtr ue_keys(UeGroup& group);
ParameterPtr nat_keys(NatKind& nat);
ParameterPtr dns_keys(DnsRecord& record);
ParameterPtr pcscf_keys(PcscfNode& node);
ParameterPtr icscf_keys(CoreNode<icscf::Config>& node);
ParameterPtr scscf_keys(ScscfNode& node);
ParameterPtr hss_keys(CoreNode<hss::Config>& node);
ParameterPtr ibcf_keys(IbcfNode& node);
ParameterPtr slf_keys(CoreNode<slf::Config>& node);
ParameterPtr ggsn_keys(CoreNode<ggsn::Config>& node);
ParameterPtr clf_keys(CoreNode<clf::Config>& node);
ParameterPtr application_server_keys(CoreNode<as::Config>& node);
ParameterPtr access_gateway_keys(CoreNode<agw::Config>& node);
ParameterPtr pcscf_capacity(Capacity& capacity);
ParameterPtr icscf_capacity(Capacity& capacity);
ParameterPtr scscf_capacity(Capacity& capacity);
ParameterPtr ibcf_capacity(Capacity& capacity);
ParameterPtr hss_capacity(Capacity& capacity);
ParameterPtr core_link_keys(CoreLink& link);
ParameterPtr event_keys(ScheduledEvent& event);
void add_call_keys(Keys& keys, ScheduledEvent& event);
void add_call_keys(Keys& keys, ue::Config& model);
ParameterPtr header_map(std::vector<std::pair<std::string, std::string>>& headers);
ParameterPtr fault_keys(Fault& fault);
ParameterPtr expectation_keys(Expectation& expectation);

// What several of them share.
inline constexpr std::size_t kMaxCoreNodes = kLargestPool;  // Of each kind.
// A name and a processing delay.
std::unique_ptr<Keys> core_node_keys(Server& node);
// The same and a capacity.
std::unique_ptr<Keys> core_node_keys(Server& node, Bind<Capacity> capacity);
void add_roaming_keys(Keys& keys, PcscfNode& node);
void add_roaming_keys(Keys& keys, SubscriptionRecord& record);
void add_link_keys(Keys& keys, Link& link, Duration default_delay);
ParameterPtr rule_keys(RuleSet& rules);
// The rules in force at a node. Its `own`, if they have no base, become `common` with their
// changes.
ipsec::Rules settle_rules(std::optional<RuleSet>& own, RuleSet common);
ParameterPtr security_list(SecurityList& target);
ParameterPtr ip_address(net::Address& address);
void add_algorithms_key(Keys& keys, std::vector<ipsec::Suite>& algorithms,
                        const std::vector<ipsec::Suite>& defaults, std::string_view help);
ParameterPtr carrier(sip::Carrier& target);
ParameterPtr peer_list(std::vector<std::string>& names);
ParameterPtr capability_list(std::vector<std::uint32_t>& capabilities);
ParameterPtr identity_pattern(std::string& uri);
// [FIRST, LAST]
ParameterPtr port_range(std::uint16_t& first, std::uint16_t& last);
void check_window(Time after, std::optional<Time> until, const Place& place);

}  // namespace imsreg::sim::reading

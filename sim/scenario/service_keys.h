#pragma once

#include "sim/scenario/keys.h"

// Filter criteria, the ENUM table, public service identities, and how an S-CSCF routes.
namespace imsreg::sim::reading {

void add_filter_criteria_key(Keys& subscription, SubscriptionRecord& record);
void add_enum_key(Keys& keys, Scenario& scenario);
void add_routing_keys(Keys& keys, scscf::Config& model);

// The parts of derive_defaults(), cross_check() and complete_models() that concern these.
void derive_services(Scenario& scenario);
void check_services(const Scenario& scenario);
void complete_services(Scenario& scenario);

}  // namespace imsreg::sim::reading

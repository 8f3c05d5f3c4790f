#pragma once

#include "models/host/host.h"
#include "models/host/views.h"
#include "models/ipsec/sa_set.h"
#include "sim/details/json.h"

// The fields of each kind of item in a node's state.
namespace imsreg::sim::details {

enum class End : std::uint8_t { ue, pcscf };

// `local` is the end `at`. The keys are not looked at.
JsonObject sa_set_fields(const ipsec::SaParameters& set, End at);
JsonObject binding_fields(const BindingView& binding);
JsonObject mapping_fields(const MappingView& mapping);
JsonObject tls_session_fields(const TlsShown& end);
JsonObject timer_fields(const TimerName& name, Time deadline);

}  // namespace imsreg::sim::details

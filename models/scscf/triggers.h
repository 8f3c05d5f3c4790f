#pragma once

#include "models/diameter/filter_criteria.h"
#include "models/sip/message.h"

namespace imsreg::scscf {

// What the service point triggers of a filter criterion look at (TS 23.218 5.2.1).
struct TriggerFacts {
  const sip::Message& request;
  std::string_view request_uri;  // ENUM may have changed it since the request came.
  diameter::SessionCase session_case;
};

bool is_triggered(const diameter::FilterCriterion& criterion, const TriggerFacts& facts);

}  // namespace imsreg::scscf

#include "sim/check/rules.h"

namespace imsreg::check {

void judge(const Message& message, Report& report) {
  if (message.repeated || message.is_damaged()) return;
  const std::uint64_t frame = message.route.frame;
  for (const auto& rules :
       {ue_rules(), pcscf_rules(), home_rules(), sa_rules(), digest_rules(), bundled_rules()}) {
    for (const Rule& rule : rules) {
      Verdict verdict = rule.judge(message);
      if (!verdict) continue;
      if (rule.then == Rule::Then::pcscf_refuses) {
        message.exchange->unfit_to_forward = frame;
        // TS 24.229 has the UE's duty and the P-CSCF's check in different clauses.
        message.exchange->refusal_clause =
            verdict->clause.starts_with("TS") ? verdict->clause : "5.2.2.2";
      }
      if (rule.then == Rule::Then::scscf_refuses) message.exchange->unfit_to_accept = frame;
      report.add(rule.name, std::move(*verdict), frame, message.user);
    }
  }
}

}  // namespace imsreg::check

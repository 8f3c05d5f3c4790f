#include "models/base/text.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

std::string fixed_uri_problem(std::string_view text) {
  if (text.find_first_of("{!") == std::string_view::npos) return identity_problem(text);
  return cat(in_quotes(text), " is a pattern; write one URI, as sip:USER@DOMAIN or tel:+NUMBER");
}

// A tel URI never gets as far as the I-CSCF.
std::string psi_problem(std::string_view text) {
  if (!text.starts_with("tel:")) return fixed_uri_problem(text);
  return cat(in_quotes(text), " is a number; write a SIP URI, and map the number to it in enum");
}

ParameterPtr psi_keys(as::Psi& psi) {
  auto keys = std::make_unique<Keys>();
  keys->add("uri", text(psi.uri, {"a SIP URI", 400, psi_problem, "^sip:"}), "The identity.")
      .required();
  keys->add("direct", boolean(psi.direct),
            "Whether the I-CSCF sends requests straight to the server, or through an S-CSCF.");
  keys->abbreviate_to("uri");
  return keys;
}

}  // namespace

ParameterPtr application_server_keys(CoreNode<as::Config>& node) {
  as::Config& model = node.model;
  const auto is = [&model](as::Mode mode) { return [&model, mode] { return model.mode == mode; }; };
  auto keys = core_node_keys(node);
  keys->add("mode", choice(model.mode, {{"proxy", "answer", "reject"}}),
            "What it does with a request. It takes third-party REGISTERs and answers for its "
            "`psis`, unless it is to `reject`.");
  keys->add("status", integer(model.status, 400, 699), "What it rejects with.")
      .only_for("`reject`", is(as::Mode::reject));
  keys->add("record_route", boolean(model.record_route), "Whether it stays on a call's path.")
      .only_for("`proxy`", is(as::Mode::proxy));
  keys->add("forward_to", text(model.forward_to, {"a URI", 400, fixed_uri_problem, {}, true}),
            "A new Request-URI, which diverts the request.")
      .only_for("`proxy`", is(as::Mode::proxy));
  keys->add("psis", list(model.psis, psi_keys, {.max = 16}),
            "The public service identities that it hosts.");
  return keys;
}

}  // namespace imsreg::sim::reading

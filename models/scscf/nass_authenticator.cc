#include "models/scscf/nass_authenticator.h"

#include <algorithm>

namespace imsreg::scscf {
namespace {

// RFC 7315 5.4. What the UE itself says of its line counts for nothing (TS 33.203 P.3).
std::string line_of(const RegisterRequest& request) {
  const auto access = sip::network_provided_access(request.message());
  for (const std::string_view name : {"dsl-location", "eth-location", "fiber-location"}) {
    if (access && access->params.has(name)) return access->params.text(name);
  }
  return {};
}

Cause wrong_line(const RegisterRequest& request) {
  return {"TS 33.203 R.3", line_of(request).empty()
                               ? "the P-CSCF names no line that the REGISTER came over"
                               : "the line that the REGISTER came over is not one of the user's"};
}

}  // namespace

bool NassAuthenticator::has_line(const RegisterRequest& request) {
  return !line_of(request).empty();
}

bool NassAuthenticator::is_on_one_of(const std::vector<std::string>& lines,
                                     const RegisterRequest& request) {
  const std::string line = line_of(request);
  return !line.empty() && std::find(lines.begin(), lines.end(), line) != lines.end();
}

void NassAuthenticator::on_register(const Register& request) {
  if (const User* user = context().users.find(request->impi);
      user != nullptr && user->security == Security::nass && user->credentials) {
    if (!is_on_one_of(user->credentials->lines, *request)) {
      return refuse(*request, wrong_line(*request));
    }
    if (settle_without_hss(request, *user)) return;
  }
  // Step 8.
  fetch(request, diameter::kNassScheme,
        [this, request](const diameter::AuthData& data) { verify(request, data); });
}

// Step 9.
void NassAuthenticator::verify(const Register& request, const diameter::AuthData& data) {
  if (!is_on_one_of(data.lines, *request)) return refuse(*request, wrong_line(*request));
  context().host.report(
      Step{"authenticated",
           {"TS 33.203 R.3", "the line that the REGISTER came over is one of the user's"},
           request->impi});
  registrar().admit(request, {Security::nass, Proof::Basis::authentication,
                              [lines = data.lines](User& user, sip::Draft& /*response*/) {
                                user.keep_credentials().lines = lines;
                              }});
}

}  // namespace imsreg::scscf

#include "models/scscf/giba_authenticator.h"

#include "models/scscf/bearer_check.h"

namespace imsreg::scscf {
namespace {

constexpr Cause kNotTheBearer{"D.5.1",
                              "the address in the UE's Via is not that of the user's bearer"};

}  // namespace

// Steps 1 and 2 are read_register().
void GibaAuthenticator::on_register(const Register& request) {
  const User* user = context().users.find(request->impi);
  if (user != nullptr && user->security == Security::giba && user->credentials) {
    // Step 4, with the address that is stored.
    if (is_from_another_address(*user, request->message())) {
      // If the address has changed, an HSS that has restarted needs a connection to say so.
      context().hss.check_connections();
      return refuse(*request, kNotTheBearer);
    }
    if (settle_without_hss(request, *user)) return;
  }
  // Step 3.
  fetch(request, diameter::kGibaScheme,
        [this, request](const diameter::AuthData& data) { verify(request, data); });
}

// Step 4, and the last case of D.6. Steps 5 and 6 are the registrar's.
void GibaAuthenticator::verify(const Register& request, const diameter::AuthData& data) {
  if (!data.address) return refuse(*request, {"D.5.1", "the HSS sent no address for the user"});
  if (!is_from_bearer(*data.address, request->message())) return refuse(*request, kNotTheBearer);
  context().host.report(Step{"authenticated",
                             {"D.5.1", "the address in the UE's Via is that of the user's bearer"},
                             request->impi});
  registrar().admit(request, {Security::giba, Proof::Basis::authentication,
                              [address = *data.address](User& user, sip::Draft& /*response*/) {
                                user.keep_credentials().address = address;
                              }});
}

}  // namespace imsreg::scscf

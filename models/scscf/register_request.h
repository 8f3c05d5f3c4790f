#pragma once

#include <memory>
#include <string>
#include <vector>

#include "models/diameter/cx.h"
#include "models/scscf/config.h"
#include "models/scscf/users.h"
#include "models/sip/protection.h"
#include "models/sip/server_transactions.h"

namespace imsreg::scscf {

struct RequestedContact {
  sip::NameAddr value;
  std::uint64_t address = 0;  // As in Binding.
  std::uint64_t flow = 0;
  Duration expires{};

  // RFC 5626 6 if both are outbound contacts, and RFC 3261 10.3 step 7 otherwise.
  [[nodiscard]] bool names(const Binding& binding) const {
    return flow != 0 && binding.flow != 0 ? flow == binding.flow : address == binding.address;
  }
};

using sip::Protection;

// A well-formed REGISTER. The views point into its message.
struct RegisterRequest {
  sip::Incoming incoming;
  std::string impi;
  std::string impu;  // In canonical form.
  sip::SplitParams credentials;
  Protection protection = Protection::unmarked;
  bool path_has_ob = false;
  std::uint64_t call_id = 0;  // Digest.
  std::uint32_t cseq = 0;
  bool all_contacts = false;  // Contact: *
  std::vector<RequestedContact> contacts;

  [[nodiscard]] const sip::Message& message() const { return incoming->message(); }
  [[nodiscard]] Random random(std::string_view purpose) const {
    return incoming->random().fork(purpose);
  }
  // False for a deregistration, and for a REGISTER that only fetches the bindings.
  [[nodiscard]] bool binds() const;
  [[nodiscard]] bool names(const Binding& binding) const;
  // Whether it would bind a contact that has no reg-id and that the user does not have.
  [[nodiscard]] bool has_unknown_contact(const User& user) const;

  [[nodiscard]] bool has_response() const { return !credentials.get("response").empty(); }
  // Whether it came by the IP association or TLS session of an earlier authentication.
  [[nodiscard]] bool is_associated() const {
    return protection == Protection::ip_assoc_yes || protection == Protection::tls_yes;
  }
  [[nodiscard]] Security digest_variant() const {
    const bool tls = protection == Protection::tls_pending || protection == Protection::tls_yes;
    return tls ? Security::digest_tls : Security::digest;
  }
  // With the P-Charging-Vector that every response to it carries.
  [[nodiscard]] sip::Draft response(std::uint32_t status, const Config& config) const;
};

// It is kept by whatever it is waiting for.
using Register = std::shared_ptr<const RegisterRequest>;

// Null if the request has been rejected instead.
Register read_register(const sip::Incoming& incoming, const Config& config);

// Each of these rejects the request and returns true if there is reason to.
bool reject_too_brief(const RegisterRequest& request, const Config& config);
// `result` is null if the HSS did not answer.
bool reject_for_hss(const RegisterRequest& request, const diameter::Result* result);

}  // namespace imsreg::scscf

#pragma once

#include <botan/pk_keys.h>
#include <botan/pkix_enums.h>
#include <botan/x509cert.h>

#include <memory>
#include <string>
#include <vector>

#include "models/base/random.h"
#include "models/tls/certificate.h"

// The operator's certification authority, whose root every UE is provisioned with. Its key is the
// same in every run, and no secret.
namespace imsreg::tls {

struct Credentials {
  std::unique_ptr<Botan::Private_Key> key;
  Botan::X509_Certificate certificate;
};

// TS 33.203 O.5.1.
Credentials issue(const std::string& name, Certificate kind, Random random);

// TS 33.203 O.5.2, on a fixed day.
Botan::Certificate_Status_Code validate(const std::vector<Botan::X509_Certificate>& chain,
                                        const std::string& name);

}  // namespace imsreg::tls

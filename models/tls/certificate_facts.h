#pragma once

#include <optional>
#include <string>

#include "models/base/bytes.h"

namespace imsreg::tls {

// What a viewer shows of a certificate. The names are the common names.
struct CertificateFacts {
  std::string subject;
  std::string issuer;
  std::string expires;
};

// Any bytes will do.
std::optional<CertificateFacts> read_certificate(ByteView der);

}  // namespace imsreg::tls

#include "models/tls/authority.h"

#include <botan/certstor.h>
#include <botan/ecdsa.h>
#include <botan/pkix_types.h>
#include <botan/pubkey.h>
#include <botan/x509_ca.h>
#include <botan/x509_ext.h>
#include <botan/x509_key.h>
#include <botan/x509path.h>

#include <chrono>
#include <exception>
#include <map>
#include <mutex>
#include <utility>

#include "models/tls/certificate_facts.h"
#include "models/tls/seeded_rng.h"

namespace imsreg::tls {
namespace {

using Day = std::chrono::sys_days;

constexpr Day new_year(int year) { return std::chrono::year(year) / 1 / 1; }

// A run has no calendar, and must not depend on the real one.
constexpr Day kToday = new_year(2025);
constexpr Day kIssued = new_year(2020);
constexpr Day kExpired = new_year(2021);
constexpr Day kExpires = new_year(2049);

constexpr std::size_t kLongestCommonName = 64;  // RFC 5280's ub-common-name.
constexpr std::size_t kVerdictsKept = 4096;

// Without an issuer, a root.
Credentials certify(const std::string& name, const Credentials* issuer, Day expires,
                    Random random) {
  namespace extension = Botan::Cert_Extension;
  SeededRng rng(random);
  auto key = std::make_unique<Botan::ECDSA_PrivateKey>(rng, Botan::EC_Group("secp256r1"));
  Botan::X509_DN subject;
  subject.add_attribute("X520.Organization", "imsreg");
  subject.add_attribute("X520.CommonName", name.substr(0, kLongestCommonName));

  Botan::Extensions extensions;
  if (issuer == nullptr) {
    extensions.add(new extension::Basic_Constraints(true, 0), true);
    extensions.add(new extension::Key_Usage(Botan::KEY_CERT_SIGN), true);
  } else {
    extensions.add(new extension::Key_Usage(Botan::DIGITAL_SIGNATURE), true);
    extensions.add(new extension::Extended_Key_Usage({Botan::OID::from_string("PKIX.ServerAuth")}));
    extensions.add(new extension::Subject_Alternative_Name(Botan::AlternativeName("", "", name)));
  }

  Botan::AlgorithmIdentifier algorithm;
  const std::unique_ptr<Botan::PK_Signer> signer(
      Botan::choose_sig_format(issuer != nullptr ? *issuer->key : *key, rng, "SHA-256", algorithm));
  const Botan::X509_Certificate certificate = Botan::X509_CA::make_cert(
      signer.get(), rng, algorithm, Botan::X509::BER_encode(*key), Botan::X509_Time(kIssued),
      Botan::X509_Time(expires), issuer != nullptr ? issuer->certificate.subject_dn() : subject,
      subject, extensions);
  return {std::move(key), certificate};
}

const Credentials& trusted_root() {
  static const Credentials root = certify("Operator Root CA", nullptr, kExpires, Random(0));
  return root;
}

}  // namespace

Credentials issue(const std::string& name, Certificate kind, Random random) {
  if (kind == Certificate::untrusted) {
    const Credentials root = certify("Unknown Root CA", nullptr, kExpires, random.fork("root"));
    return certify(name, &root, kExpires, random);
  }
  return certify(kind == Certificate::wrong_name ? "another-server.invalid" : name, &trusted_root(),
                 kind == Certificate::expired ? kExpired : kExpires, random);
}

std::optional<CertificateFacts> read_certificate(ByteView der) {
  try {
    const Botan::X509_Certificate certificate(der.data(), der.size());
    return CertificateFacts{certificate.subject_dn().get_first_attribute("CN"),
                            certificate.issuer_dn().get_first_attribute("CN"),
                            certificate.not_after().readable_string()};
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

// All the UEs of a P-CSCF ask the same question, and the answer costs a third of a handshake.
Botan::Certificate_Status_Code validate(const std::vector<Botan::X509_Certificate>& chain,
                                        const std::string& name) {
  static std::mutex mutex;
  static std::map<std::string, Botan::Certificate_Status_Code> verdicts;
  std::string question = name;
  for (const Botan::X509_Certificate& link : chain) question += ' ' + link.fingerprint("SHA-256");

  const std::lock_guard lock(mutex);
  if (const auto known = verdicts.find(question); known != verdicts.end()) return known->second;
  Botan::Certificate_Store_In_Memory roots(trusted_root().certificate);
  const Botan::Path_Validation_Result result =
      Botan::x509_path_validate(chain, Botan::Path_Validation_Restrictions(), {&roots}, name,
                                Botan::Usage_Type::TLS_SERVER_AUTH, kToday);
  if (verdicts.size() == kVerdictsKept) verdicts.clear();
  return verdicts[question] =
             result.successful_validation() ? Botan::Certificate_Status_Code::OK : result.result();
}

}  // namespace imsreg::tls

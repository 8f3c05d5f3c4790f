#include "models/tls/session.h"

#include <botan/credentials_manager.h>
#include <botan/mem_ops.h>
#include <botan/tls_client.h>
#include <botan/tls_exceptn.h>
#include <botan/tls_policy.h>
#include <botan/tls_server.h>

#include <exception>
#include <utility>

#include "models/base/text.h"
#include "models/tls/authority.h"
#include "models/tls/records.h"
#include "models/tls/seeded_rng.h"

namespace imsreg::tls {
namespace {

// Botan's pool of locked memory is otherwise made on first use, and so destroyed at exit before a
// static Identity or Session that still has keys in it.
const Botan::Allocator_Initializer kPoolFirst;

namespace botan = Botan::TLS;
using Names = std::vector<std::string>;

// One suite, so that neither Botan's release nor the processor decides. x25519 is there for speed.
class Profile final : public botan::Policy {
 public:
  [[nodiscard]] Names allowed_ciphers() const override { return {"AES-128/GCM"}; }
  [[nodiscard]] Names allowed_signature_hashes() const override { return {"SHA-256"}; }
  [[nodiscard]] Names allowed_macs() const override { return {"AEAD"}; }
  [[nodiscard]] Names allowed_key_exchange_methods() const override { return {"ECDH"}; }
  [[nodiscard]] Names allowed_signature_methods() const override { return {"ECDSA"}; }
  [[nodiscard]] std::vector<botan::Group_Params> key_exchange_groups() const override {
    return {botan::Group_Params::X25519, botan::Group_Params::SECP256R1};
  }
  // What the lists above come to. Botan would sift all its suites for each hello.
  [[nodiscard]] std::vector<std::uint16_t> ciphersuite_list(botan::Protocol_Version /*version*/,
                                                            bool /*have_srp*/) const override {
    return {0xc02b};
  }
  [[nodiscard]] bool allow_tls10() const override { return false; }
  [[nodiscard]] bool allow_tls11() const override { return false; }
  [[nodiscard]] bool include_time_in_hello_random() const override { return false; }
  [[nodiscard]] bool negotiate_encrypt_then_mac() const override { return false; }
  [[nodiscard]] bool support_cert_status_message() const override { return false; }
  [[nodiscard]] bool require_cert_revocation_info() const override { return false; }
};

const Profile& profile() {
  static const Profile the_profile;
  return the_profile;
}

// RFC 5246 7.2.2.
std::pair<botan::Alert::Type, std::string> objection(Botan::Certificate_Status_Code status,
                                                     const std::string& name) {
  using Code = Botan::Certificate_Status_Code;
  if (status == Code::CERT_HAS_EXPIRED) {
    return {botan::Alert::CERTIFICATE_EXPIRED, "the certificate has expired"};
  }
  if (status == Code::CERT_NAME_NOMATCH) {
    return {botan::Alert::BAD_CERTIFICATE, cat("the certificate is not for ", name)};
  }
  if (status == Code::CERT_ISSUER_NOT_FOUND || status == Code::CANNOT_ESTABLISH_TRUST) {
    return {botan::Alert::UNKNOWN_CA, "no trusted authority has signed the certificate"};
  }
  return {botan::Alert::BAD_CERTIFICATE, "the certificate is not valid"};
}

}  // namespace

std::shared_ptr<const Credentials> Identity::credentials() {
  if (!credentials_) {
    credentials_ = std::make_shared<Credentials>(issue(name_, certificate_, random_));
  }
  return credentials_;
}

// All that Botan's channel refers to.
class Session::End final : public botan::Callbacks, public Botan::Credentials_Manager {
 public:
  explicit End(Random random) : rng(random) {}

  // Botan has sent the alert, if one is due, by the time that it throws.
  template <typename Action>
  void attempt(const Action& action) {
    try {
      action();
    } catch (const std::exception& error) {
      fail(error.what());
    }
  }

  void fail(std::string_view why) {
    if (state == State::failed) return;
    state = State::failed;
    failure = why;
  }

  // It follows the type, length and version of the ClientHello.
  void note_client_random(ByteView first_record) {
    constexpr std::size_t kAt = kRecordHeaderSize + 6;
    constexpr std::size_t kSize = 32;
    if (first_record.size() >= kAt + kSize) {
      keys.client_random = to_bytes(first_record.subspan(kAt, kSize));
    }
  }

  void tls_emit_data(const std::uint8_t* data, std::size_t size) override {
    append(output, {data, size});
  }
  void tls_record_received(std::uint64_t /*number*/, const std::uint8_t* data,
                           std::size_t size) override {
    append(plain, {data, size});
  }
  void tls_alert(botan::Alert alert) override {
    if (alert.type() == botan::Alert::CLOSE_NOTIFY) {
      state = State::closed;
    } else if (alert.is_fatal()) {
      fail(cat("the peer sent the alert ", alert.type_string()));
    }
  }
  // False, since an initial registration may not build on an earlier session (TS 33.203 O.2.2).
  bool tls_session_established(const botan::Session& session) override {
    keys.session_id = session.session_id();
    keys.master_secret = to_bytes(session.master_secret());
    return false;
  }
  void tls_session_activated() override { state = State::up; }
  void tls_verify_cert_chain(
      const std::vector<Botan::X509_Certificate>& chain,
      const std::vector<std::shared_ptr<const Botan::OCSP::Response>>& /*ocsp*/,
      const std::vector<Botan::Certificate_Store*>& /*roots*/, Botan::Usage_Type /*usage*/,
      const std::string& name, const botan::Policy& /*policy*/) override {
    const Botan::Certificate_Status_Code status = validate(chain, name);
    if (status == Botan::Certificate_Status_Code::OK) return;
    const auto [alert, why] = objection(status, name);
    refused_certificate = true;
    fail(why);
    throw botan::TLS_Exception(alert, why);
  }

  std::vector<Botan::X509_Certificate> cert_chain(const Names& key_types,
                                                  const std::string& /*type*/,
                                                  const std::string& /*context*/) override {
    if (!own || std::count(key_types.begin(), key_types.end(), "ECDSA") == 0) return {};
    return {own->certificate};
  }
  Botan::Private_Key* private_key_for(const Botan::X509_Certificate& /*certificate*/,
                                      const std::string& /*type*/,
                                      const std::string& /*context*/) override {
    return own->key.get();
  }

  SeededRng rng;
  std::shared_ptr<const Credentials> own;  // A server's.
  botan::Session_Manager_Noop no_sessions;
  std::unique_ptr<botan::Channel> channel;
  State state = State::handshaking;
  bool refused_certificate = false;
  std::string failure;
  Keys keys;
  Bytes output;
  Bytes plain;
};

// Neither end reserves room for the longest record, which would be 20 kB for each.
Session::Session(Random random, std::string_view server_name)
    : end_(std::make_unique<End>(random)) {
  End& end = *end_;
  end.attempt([&] {
    end.channel =
        std::make_unique<botan::Client>(end, end.no_sessions, end, profile(), end.rng,
                                        botan::Server_Information(std::string(server_name)),
                                        botan::Protocol_Version::TLS_V12, Names(), 0);
  });
  end.note_client_random(end.output);
}

Session::Session(Random random, Identity& server) : end_(std::make_unique<End>(random)) {
  End& end = *end_;
  end.attempt([&] {
    end.own = server.credentials();
    end.channel =
        std::make_unique<botan::Server>(end, end.no_sessions, end, profile(), end.rng, false, 0);
  });
}

Session::~Session() = default;

Bytes Session::receive(ByteView data) {
  End& end = *end_;
  if (end.state > State::up) return {};
  if (end.keys.client_random.empty()) {
    // So a server draws the same for a client whoever else it serves.
    end.note_client_random(data);
    end.rng.fork(as_text(end.keys.client_random));
  }
  end.attempt([&] { end.channel->received_data(data.data(), data.size()); });
  return std::exchange(end.plain, {});
}

Bytes Session::seal(ByteView message) {
  if (state() != State::up) return {};
  end_->attempt([&] { end_->channel->send(message.data(), message.size()); });
  return take_output();
}

void Session::close() {
  if (state() > State::up) return;
  end_->state = State::closed;
  end_->attempt([&] { end_->channel->close(); });
}

Bytes Session::take_output() { return std::exchange(end_->output, {}); }
Session::State Session::state() const { return end_->state; }
std::string_view Session::failure() const { return end_->failure; }
bool Session::refused_certificate() const { return end_->refused_certificate; }
const Session::Keys& Session::keys() const { return end_->keys; }

}  // namespace imsreg::tls

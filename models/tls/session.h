#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "models/base/bytes.h"
#include "models/base/random.h"
#include "models/tls/certificate.h"

namespace imsreg::tls {

struct Credentials;

// A server's name, key and certificate. The last two are made when a session first needs them.
class Identity {
 public:
  Identity(std::string_view name, Certificate certificate, Random random)
      : name_(name), certificate_(certificate), random_(random) {}

  std::shared_ptr<const Credentials> credentials();

 private:
  std::string name_;
  Certificate certificate_;
  Random random_;
  std::shared_ptr<const Credentials> credentials_;
};

// One end of a TLS 1.2 connection, after TS 33.203 O.2.1. It does no I/O, reads no clock and throws
// nothing: its bytes follow from `random` and from what it receives.
class Session {
 public:
  enum class State : std::uint8_t { handshaking, up, closed, failed };
  struct Keys {
    Bytes session_id;
    Bytes client_random;
    Bytes master_secret;
  };

  // A client, whose ClientHello is waiting in take_output().
  Session(Random random, std::string_view server_name);
  Session(Random random, Identity& server);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  // Gives the application data that these bytes complete.
  Bytes receive(ByteView data);
  // The records that carry `message`. Only while it is up.
  Bytes seal(ByteView message);
  // With close_notify.
  void close();
  // The handshake messages and alerts that are due to the peer.
  Bytes take_output();

  [[nodiscard]] State state() const;
  // Once it has failed: why, in plain words.
  [[nodiscard]] std::string_view failure() const;
  [[nodiscard]] bool refused_certificate() const;
  // Once it has been up.
  [[nodiscard]] const Keys& keys() const;

 private:
  class End;

  std::unique_ptr<End> end_;
};

}  // namespace imsreg::tls

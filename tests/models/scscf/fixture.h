#pragma once

#include <gtest/gtest.h>

#include "models/diameter/profile.h"
#include "models/regevent/reginfo.h"
#include "models/scscf/scscf.h"
#include "models/sip/draft.h"
#include "tests/models/diameter/far_end.h"

namespace imsreg::scscf {

inline const test::Names kOk{"REGISTER 200"};

using sip::Header;
using test::Names;

inline constexpr const char* kImpi = "alice@home.test";
inline constexpr const char* kTemporary = "sip:temp@home.test";  // Barred.
inline constexpr const char* kAlice = "sip:alice@home.test";
inline constexpr const char* kTel = "tel:+15550100";
inline constexpr const char* kWork = "sip:work@home.test";  // A set of its own.
inline constexpr const char* kContact = "sip:alice@192.0.2.1:6001";
inline constexpr const char* kOtherContact = "sip:alice@192.0.2.1:7001";
inline constexpr const char* kPath = "<sip:token@pcscf.visited.test:5060;lr;ob>";

// An S-CSCF, with the UE, the proxies and the HSS played by hand.
class ScscfTest : public testing::Test {
 protected:
  // What the next REGISTER says.
  struct Ue {
    std::string impi = kImpi;
    std::string impu = kAlice;
    std::string contact = kContact;
    std::string params;
    std::string path = kPath;
    std::string call_id = "call-1";
    std::uint32_t cseq = 0;
    std::string nonce;
    std::string answer = "response=\"\"";
  };

  ScscfTest();

  // Each of the functions that return Names gives what the S-CSCF has sent since the last did.
  Names sent();
  Names send(const sip::Draft& message);
  Names wait(Duration duration);
  void deliver(ByteView datagram);

  sip::Draft request(std::string_view method, std::string_view uri, std::string_view to,
                     std::string_view call_id, std::uint32_t cseq);
  sip::Draft register_request(std::string_view protection, std::uint32_t expires = 600);
  Names send_register(std::string_view protection, std::uint32_t expires = 600) {
    return send(register_request(protection, expires));
  }
  // To the latest request with this method, or to the one that was sent `back` before it.
  Names respond(std::string_view method, std::uint32_t status, std::size_t back = 0);

  void open_cx();
  [[nodiscard]] StreamId stream() const { return static_cast<StreamId>(host.connected.size()); }
  Names send_cx(const Bytes& message);
  // Also makes the UE's answer from the 401.
  Names send_maa();
  Names send_saa();
  void compute_answer(ByteView res, std::string_view qop = "auth");

  void challenge(std::string_view protection = "no");
  // Challenge, answer and SAA. Returns what follows the SAA.
  Names authenticate(std::string_view protection = "no", std::uint32_t expires = 600);
  // Gives the UE another contact or flow, and with it another Call-ID.
  void become(std::string_view contact, std::uint32_t reg_id = 0);

  [[nodiscard]] const test::FakeHost::Sent& latest(std::string_view method,
                                                   std::size_t back = 0) const;
  [[nodiscard]] sip::Message message(std::string_view method, std::size_t back = 0) const;
  // A header field of the latest response to a REGISTER, its lines joined.
  [[nodiscard]] std::string field(Header header) const;
  [[nodiscard]] diameter::Sar sar() const { return test::content_of<diameter::Sar>(latest("SAR")); }
  [[nodiscard]] int sar_type() const { return static_cast<int>(sar().type); }
  // Whether a ping from this identity is answered with 200.
  bool is_registered(std::string_view impu = kAlice);

  test::FakeHost host;
  Config config{"scscf.home.test", "home.test", "hss.home.test"};
  Scscf scscf{host, config, test::ip("10.0.0.3")};
  Ue ue;
  const Bytes xres{0x00, 0x5e, 0xce, 0x9b, 0x00, 0x4d, 0x6b, 0xf5};

 private:
  std::size_t seen_ = 0;
  int branches_ = 0;
  std::uint8_t vectors_ = 0;
};

}  // namespace imsreg::scscf

#include "sim/recording/wireshark.h"

#include <array>
#include <utility>

#include "models/base/text.h"
#include "models/net/datagram.h"
#include "models/sip/values.h"

namespace imsreg::sim {
namespace {

// Node names come from the capture itself; nothing is to be looked up on the network. Sequence
// analysis would take each ESP packet that passes a NAT, and so is captured twice, for a replay.
constexpr std::string_view kPreferences = R"(esp.enable_encryption_decode: TRUE
esp.enable_authentication_check: TRUE
esp.do_esp_sequence_analysis: FALSE
nameres.network_name: TRUE
nameres.use_external_name_resolver: FALSE
)";

using Translation = std::pair<std::string_view, std::string_view>;

// Wireshark has no AES-GMAC (RFC 4543), so those packets stay plain ESP.
constexpr std::array<Translation, 3> kIntegrity{{
    {"hmac-sha-1-96", "HMAC-SHA-1-96 [RFC2404]"},
    {"hmac-md5-96", "HMAC-MD5-96 [RFC2403]"},
    {"null", "NULL"},
}};
constexpr std::array<Translation, 4> kEncryption{{
    {"aes-cbc", "AES-CBC [RFC3602]"},
    {"aes-gcm", "AES-GCM with 16 octet ICV [RFC4106]"},
    {"des-ede3-cbc", "TripleDES-CBC [RFC2451]"},
    {"null", "NULL"},
}};

constexpr std::uint16_t kDiameterPort = 3868;
constexpr std::string_view kSip = "SIP";
constexpr std::string_view kEspInUdp = "UDPENCAP";

template <std::size_t N>
std::string_view translate(const std::array<Translation, N>& table, std::string_view ours) {
  for (const auto& [name, theirs] : table) {
    if (name == ours) return theirs;
  }
  return {};
}

constexpr std::string_view kKeyLog = "tls_keys.log";
constexpr std::size_t kKeysHeldBack = 8192;

const std::filesystem::path& made(const std::filesystem::path& folder) {
  make_folder(folder);
  return folder;
}

std::string key(ByteView bytes) { return bytes.empty() ? "" : "0x" + to_hex(bytes); }

}  // namespace

WiresharkProfile::WiresharkProfile(const std::filesystem::path& folder)
    : folder_(made(folder)),
      key_file_(folder / "esp_sa"),
      ports_{{net::kEncapsulationPort, kEspInUdp}, {sip::kPort, kSip}},
      sip_ports_{sip::kPort} {}

// A NAT changes the UE's address, so an SA is known by its SPI and the P-CSCF's address. A UE that
// is challenged twice in a row keys its SPIs twice. Wireshark takes one key, so it gets the later.
void WiresharkProfile::add(Role at, const SaKeyed& sa) {
  const std::string_view integrity = translate(kIntegrity, sa.alg);
  const std::string_view encryption = translate(kEncryption, sa.ealg);
  if (integrity.empty() || encryption.empty()) return;
  const bool uplink = at != Role::ue;
  const std::string selector =
      cat('"', sa.source.address.is_v6() ? "IPv6" : "IPv4", "\",\"",
          uplink ? "*" : sa.source.address.text(), "\",\"",
          uplink ? sa.destination.address.text() : "*", "\",\"0x", hex_digits<4>(sa.spi));
  if (keys_[1].size() == kKeysHeldBack) write_older_keys();
  keys_[0].erase(selector);
  keys_[1][selector] = cat("\",\"", encryption, "\",\"", key(sa.encryption_key), "\",\"", integrity,
                           "\",\"", key(sa.integrity_key), "\"\n");
  claim(sa.source.port, kSip);
  claim(sa.destination.port, kSip);
}

// At a carrier NAT, the inside of a mapping is the outside of a home NAT's.
void WiresharkProfile::add(const MappingChanged& mapping) {
  if (mapping.state == MappingState::expired) {
    tunnel_ends_.erase(mapping.outside);
    insides_.erase(mapping.outside);
    return;
  }
  insides_[mapping.outside] = mapping.inside;
  const bool esp =
      mapping.inside.port == net::kEncapsulationPort || tunnel_ends_.contains(mapping.inside);
  if (esp) tunnel_ends_.insert(mapping.outside);
  claim(mapping.outside.port, esp ? kEspInUdp : kSip);
}

// The server has the keys first, and has them whenever the client gets them.
void WiresharkProfile::add(Role at, const TlsShown& end) {
  if (at == Role::ue) return;
  if (end.stage == TlsShown::Stage::begun) {
    // Through a carrier's NAT, and then the home's.
    auto mapping = insides_.find(end.remote);
    for (int nats = 0; nats < 2 && mapping != insides_.end(); ++nats) {
      tls_ports_.insert(mapping->first.port);
      mapping = insides_.find(mapping->second);
    }
  }
  if (end.stage != TlsShown::Stage::up) return;
  key_log_ +=
      cat("CLIENT_RANDOM ", to_hex(end.client_random), ' ', to_hex(end.master_secret), '\n');
}

// A port that was drawn at random may be one that Wireshark knows for something else. Where a port
// has both our uses it gets no entry, and the packet's other port decides.
void WiresharkProfile::claim(std::uint16_t port, std::string_view protocol) {
  std::string_view& use = ports_.emplace(port, protocol).first->second;
  if (use != protocol) use = {};
  if (protocol == kSip && port != kDiameterPort) sip_ports_.insert(port);
}

void WiresharkProfile::write_older_keys() {
  for (const auto& [selector, transforms] : keys_[0]) key_file_.write(selector + transforms);
  keys_[0] = std::exchange(keys_[1], {});
}

void WiresharkProfile::close() {
  write_older_keys();
  write_older_keys();
  key_file_.close();
  write_file(folder_ / kKeyLog, key_log_);
  std::string entries;
  for (const auto& [port, protocol] : ports_) {
    if (protocol.empty()) continue;
    entries += cat("decode_as_entry: udp.port,", port, ",(none),", protocol, '\n');
  }
  for (const std::uint16_t port : sip_ports_) {
    // Without an entry the server's port decides, and Wireshark knows 5061 for SIP in TLS.
    if (tls_ports_.contains(port) && port != sip::kPort) continue;
    entries += cat("decode_as_entry: tcp.port,", port, ",(none),", kSip, '\n');
  }
  write_file(folder_ / "decode_as_entries", entries);
  write_file(folder_ / "preferences", kPreferences);
}

}  // namespace imsreg::sim

#include "sim/recording/capture.h"

#include "models/base/text.h"

// The format is that of draft-ietf-opsawg-pcapng. A writer chooses its byte order; this one is
// big-endian on every machine, so that a run gives the same bytes everywhere.
namespace imsreg::sim {
namespace {

constexpr std::uint32_t kSectionHeader = 0x0a0d0d0a;
constexpr std::uint32_t kInterfaceDescription = 1;
constexpr std::uint32_t kNameResolution = 4;
constexpr std::uint32_t kEnhancedPacket = 6;
constexpr std::uint32_t kDecryptionSecrets = 10;

constexpr std::uint32_t kByteOrderMagic = 0x1a2b3c4d;
constexpr std::uint64_t kUnknownLength = ~std::uint64_t{0};
constexpr std::uint16_t kLinkTypeRaw = 101;
constexpr Octets<4> kEndOfEntries{};  // A code and a length of zero.
constexpr std::uint16_t kTimestampResolution = 9;
constexpr Octets<1> kNanoseconds{9};
constexpr std::uint16_t kIpv4Name = 1;
constexpr std::uint16_t kIpv6Name = 2;
constexpr std::uint32_t kTlsKeyLog = 0x544c534b;

void append_padded(Bytes& out, ByteView bytes) {
  append(out, bytes);
  out.resize((out.size() + 3) / 4 * 4);
}

// A list of one option, or of one name record.
void append_only_entry(Bytes& out, std::uint16_t code, ByteView value) {
  Octets<4> head{};
  write_be<2>(head, 0, code);
  write_be<2>(head, 2, value.size());
  append(out, head);
  append_padded(out, value);
  append(out, kEndOfEntries);
}

std::string block_of(std::uint32_t type, const Bytes& body) {
  Octets<8> header{};
  write_be<4>(header, 0, type);
  write_be<4>(header, 4, body.size() + 12);
  return cat(as_text(header), as_text(body), as_text(header).substr(4));
}

}  // namespace

Capture::Capture(const std::filesystem::path& path) : file_(path) {
  Bytes section;
  append_be<4>(section, kByteOrderMagic);
  append_be<2>(section, 1);  // Version 1.0.
  append_be<2>(section, 0);
  append_be<8>(section, kUnknownLength);

  Bytes interface;
  append_be<2>(interface, kLinkTypeRaw);
  append_be<2>(interface, 0);
  append_be<4>(interface, 0);  // No packet is cut short.
  append_only_entry(interface, kTimestampResolution, kNanoseconds);
  const std::string head =
      block_of(kSectionHeader, section) + block_of(kInterfaceDescription, interface);
  file_.write(head);
  head_size_ = head.size();
}

void Capture::name(const net::Address& address, std::string_view name) {
  Bytes record = to_bytes(address.bytes());
  append(record, as_bytes(name));
  record.push_back(0);
  Bytes body;
  append_only_entry(body, address.is_v6() ? kIpv6Name : kIpv4Name, record);
  file_.write(block_of(kNameResolution, body));
}

void Capture::packet(Time time, ByteView ip_packet) {
  Bytes body;
  append_be<4>(body, 0);  // The interface.
  append_be<8>(body, static_cast<std::uint64_t>(time.count()));
  append_be<4>(body, ip_packet.size());  // As captured, and as it was.
  append_be<4>(body, ip_packet.size());
  append_padded(body, ip_packet);
  file_.write(block_of(kEnhancedPacket, body));
}

void Capture::close(std::string_view tls_key_log) {
  if (tls_key_log.empty()) return file_.close();
  Bytes body;
  append_be<4>(body, kTlsKeyLog);
  append_be<4>(body, tls_key_log.size());
  append_padded(body, as_bytes(tls_key_log));
  file_.close_inserting(head_size_, block_of(kDecryptionSecrets, body));
}

}  // namespace imsreg::sim

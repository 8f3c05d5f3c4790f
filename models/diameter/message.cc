#include "models/diameter/message.h"

#include <utility>

namespace imsreg::diameter {
namespace {

constexpr std::uint8_t kVersion = 1;
constexpr std::uint8_t kRequestFlag = 0x80;
constexpr std::uint8_t kProxiableFlag = 0x40;
constexpr std::uint8_t kErrorFlag = 0x20;
constexpr std::uint8_t kVendorFlag = 0x80;
constexpr std::uint8_t kMandatoryFlag = 0x40;
constexpr std::size_t kAvpHeaderSize = 8;
constexpr std::size_t kUsualSize = 512;

constexpr std::size_t padded(std::size_t size) { return (size + 3) / 4 * 4; }

// From the first four bytes of a message.
std::optional<std::size_t> announced_size(ByteView bytes) {
  const std::size_t size = read_be<3>(bytes, 1);
  if (bytes[0] != kVersion || size < kHeaderSize || size > kMaxMessageSize || size % 4 != 0) {
    return std::nullopt;
  }
  return size;
}

// RFC 6733 4.1. Removes the AVP from `bytes`, unless there is no whole one.
[[gnu::always_inline]] inline std::optional<Avp> take_avp(ByteView& bytes) {
  if (bytes.size() < kAvpHeaderSize) return std::nullopt;
  const bool has_vendor = (bytes[4] & kVendorFlag) != 0;
  const std::size_t header = kAvpHeaderSize + (has_vendor ? 4 : 0);
  const std::size_t size = read_be<3>(bytes, 5);
  if (size < header || padded(size) > bytes.size()) return std::nullopt;
  const Avp avp{read_be<4>(bytes, 0), has_vendor ? read_be<4>(bytes, kAvpHeaderSize) : 0,
                bytes.subspan(header, size - header)};
  bytes = bytes.subspan(padded(size));
  return avp;
}

// Passes over the AVPs with other codes, whose lengths are known to add up. False at the end.
bool skip_to(ByteView& bytes, std::uint32_t code) {
  while (!bytes.empty() && read_be<4>(bytes, 0) != code)
    bytes = bytes.subspan(padded(read_be<4>(bytes, 4) & 0xffffff));
  return !bytes.empty();
}

}  // namespace

std::string_view name(Command command, bool request) {
  switch (command) {
    case Command::capabilities_exchange:
      return request ? "CER" : "CEA";
    case Command::accounting:
      return request ? "ACR" : "ACA";
    case Command::device_watchdog:
      return request ? "DWR" : "DWA";
    case Command::disconnect_peer:
      return request ? "DPR" : "DPA";
    case Command::user_authorization:
      return request ? "UAR" : "UAA";
    case Command::server_assignment:
      return request ? "SAR" : "SAA";
    case Command::location_info:
      return request ? "LIR" : "LIA";
    case Command::multimedia_auth:
      return request ? "MAR" : "MAA";
    case Command::registration_termination:
      return request ? "RTR" : "RTA";
    case Command::user_data:
      return request ? "UDR" : "UDA";
  }
  return "unknown";
}

std::optional<Avps> Avps::parse(ByteView bytes) {
  Avps avps;
  avps.bytes_ = bytes;
  while (!bytes.empty()) {
    if (!take_avp(bytes)) return std::nullopt;
  }
  return avps;
}

std::vector<Avp> Avps::list() const {
  std::vector<Avp> avps;
  ByteView rest = bytes_;
  while (const auto avp = take_avp(rest)) avps.push_back(*avp);
  return avps;
}

std::optional<ByteView> Avps::find(AvpId id) const {
  ByteView rest = bytes_;
  while (skip_to(rest, id.code)) {
    if (const auto avp = take_avp(rest); avp && avp->is(id)) return avp->data;
  }
  return std::nullopt;
}

std::vector<ByteView> Avps::all(AvpId id) const {
  std::vector<ByteView> found;
  ByteView rest = bytes_;
  while (skip_to(rest, id.code)) {
    if (const auto avp = take_avp(rest); avp && avp->is(id)) found.push_back(avp->data);
  }
  return found;
}

std::optional<std::uint32_t> Avps::number(AvpId id) const { return to_number(octets(id)); }

std::optional<std::uint32_t> to_number(ByteView data) {
  if (data.size() != 4) return std::nullopt;
  return read_be<4>(data, 0);
}

// RFC 6733 3.
std::optional<Message> parse_message(ByteView bytes) {
  if (bytes.size() < kHeaderSize || announced_size(bytes) != bytes.size()) return std::nullopt;
  const auto avps = Avps::parse(bytes.subspan(kHeaderSize));
  if (!avps) return std::nullopt;
  return Message{{.command = static_cast<Command>(read_be<3>(bytes, 5)),
                  .request = (bytes[4] & kRequestFlag) != 0,
                  .proxiable = (bytes[4] & kProxiableFlag) != 0,
                  .error = (bytes[4] & kErrorFlag) != 0,
                  .application = read_be<4>(bytes, 8),
                  .hop_by_hop = read_be<4>(bytes, 12),
                  .end_to_end = read_be<4>(bytes, 16)},
                 *avps};
}

Writer::Writer(const Header& header) {
  extend(kHeaderSize);
  bytes_[0] = kVersion;
  bytes_[4] = (header.request ? kRequestFlag : 0) | (header.proxiable ? kProxiableFlag : 0) |
              (header.error ? kErrorFlag : 0);
  write_be<3>(bytes_, 5, static_cast<std::uint32_t>(header.command));
  write_be<4>(bytes_, 8, header.application);
  write_be<4>(bytes_, 12, header.hop_by_hop);
  write_be<4>(bytes_, 16, header.end_to_end);
}

std::span<std::uint8_t> Writer::extend(std::size_t size) {
  size_ += size;
  if (padded(size_) > bytes_.size()) bytes_.resize(padded(size_) + kUsualSize);
  return std::span(bytes_).subspan(size_ - size, size);
}

void Writer::add(AvpId id, ByteView data) {
  const std::size_t begin = open(id);
  std::copy(data.begin(), data.end(), extend(data.size()).begin());
  close(begin);
}

void Writer::add(AvpId id, std::uint32_t number) {
  const std::size_t begin = open(id);
  write_be<4>(extend(4), 0, number);
  close(begin);
}

std::size_t Writer::open(AvpId id) {
  const std::size_t begin = size_;
  const auto header = extend(kAvpHeaderSize + (id.vendor != 0 ? 4 : 0));
  write_be<4>(header, 0, id.code);
  header[4] = (id.vendor != 0 ? kVendorFlag : 0) | (id.mandatory ? kMandatoryFlag : 0);
  if (id.vendor != 0) write_be<4>(header, kAvpHeaderSize, id.vendor);
  return begin;
}

// An AVP's length leaves out its own padding, but not that of its members.
void Writer::close(std::size_t begin) {
  write_be<3>(bytes_, begin + 5, size_ - begin);
  size_ = padded(size_);
}

Bytes Writer::finish() && {
  bytes_.resize(size_);
  write_be<3>(bytes_, 1, size_);
  return std::move(bytes_);
}

void Framer::feed(ByteView data) {
  if (broken_) return;
  buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(taken_));
  taken_ = 0;
  append(buffer_, data);
}

std::optional<ByteView> Framer::next() {
  const ByteView rest = ByteView(buffer_).subspan(taken_);
  if (rest.size() < 4) return std::nullopt;
  const auto size = announced_size(rest);
  broken_ = !size;
  if (!size || *size > rest.size()) return std::nullopt;
  taken_ += *size;
  return rest.first(*size);
}

}  // namespace imsreg::diameter

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/net/address.h"

// Session descriptions (RFC 4566) and their use as offers and answers (RFC 3264).
namespace imsreg::sdp {

inline constexpr std::string_view kContentType = "application/sdp";

// The session level or one media description. Lines that nothing edits keep their text and order.
class Section {
 public:
  // The value of the first line of this type, such as 'c'.
  [[nodiscard]] std::optional<std::string_view> value(char type) const;
  // In the place of the first line of this type, or else where RFC 4566 5 has it.
  void set(char type, std::string_view value);
  void remove(char type);

  // What follows "a=name:" in the first such line; empty for a flag.
  [[nodiscard]] std::optional<std::string_view> attribute(std::string_view name) const;
  // As "sendrecv" or "rtpmap:0 PCMU/8000".
  void add_attribute(std::string_view text);
  void remove_attributes(std::string_view name);

 private:
  friend struct Description;

  std::vector<std::string> lines_;
};

struct Media : Section {
  std::string type = "audio";
  std::uint16_t port = 0;        // Zero for a stream that is refused or removed (RFC 3264 6, 8.2).
  std::uint16_t port_count = 1;  // The number after a slash.
  std::string protocol = "RTP/AVP";
  std::string formats;
};

struct Description {
  // Nothing unless it begins with v=0, every line is `letter=value`, each m= line is whole, and
  // each stream that has a port has a c= line.
  static std::optional<Description> parse(std::string_view text);
  // With no media yet. `address` goes into its o= and c= lines.
  static Description create(const net::Address& address, std::uint64_t session_id);
  [[nodiscard]] std::string text() const;

  // A stream of `type` audio (PCMU) or video (H.263).
  Media& add_media(std::string_view type, std::uint16_t port);
  // The host that a stream's c= line names, or else the session's. It may be a name.
  [[nodiscard]] std::string_view host_of(const Media& stream) const;
  // Nothing for a name.
  [[nodiscard]] std::optional<net::Endpoint> endpoint_of(const Media& stream) const;
  // Makes `address` that of the session and of every stream.
  void set_address(const net::Address& address);
  // The address in its o= line.
  void set_origin(const net::Address& address);
  // RFC 3264 8: a description that differs from the last one has the next version in its o= line.
  void next_version();

  // ICE (RFC 8839 5.1).
  [[nodiscard]] bool has_candidates() const;
  // A host candidate for each stream, and the credentials that ICE needs beside them.
  void add_host_candidates(std::uint64_t secret);
  // With the other attributes of ICE, which mean nothing without them.
  void remove_candidates();

  Section session;
  std::vector<Media> media;
};

// The value of a c= line.
std::string connection(const net::Address& address);

// RFC 3264 6: accepts each stream of `offer` that has a port, with its first format and the
// opposite direction. Stream i gets the port `first_port` + 2i.
Description answer_to(const Description& offer, const net::Address& address,
                      std::uint16_t first_port, std::uint64_t session_id);

}  // namespace imsreg::sdp

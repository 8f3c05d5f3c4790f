#pragma once

#include <string>

#include "models/host/events.h"

// Binary messages as text, one field a line. Any bytes will do: what cannot be read is shown in
// hex.
namespace imsreg::sim::details {

// Line ends become spaces, so that a value cannot pass for further fields.
inline std::string one_line(std::string_view text) {
  std::string out(text);
  for (char& c : out) c = c == '\n' || c == '\r' ? ' ' : c;
  return out;
}

std::string diameter_text(ByteView message);
std::string stun_text(ByteView message);
std::string tls_text(ByteView flight);

// Empty for the other protocols.
inline std::string content_of(Protocol protocol, ByteView message) {
  if (protocol == Protocol::diameter) return diameter_text(message);
  if (protocol == Protocol::tls) return tls_text(message);
  return protocol == Protocol::stun ? stun_text(message) : std::string();
}

}  // namespace imsreg::sim::details

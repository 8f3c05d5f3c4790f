#pragma once

#include <string>
#include <vector>

#include "models/base/random.h"
#include "models/diameter/cx.h"
#include "tests/support/fake_host.h"

// The other end of a Diameter connection, played by hand.
namespace imsreg::test {

inline diameter::Message diameter_of(const FakeHost::Sent& sent) {
  return diameter::parse_message(as_bytes(sent.message)).value();
}

template <typename Content>
Content content_of(const FakeHost::Sent& sent) {
  return diameter::read<Content>(diameter_of(sent).avps);
}

// A CER, or a CEA if it has a result.
inline Bytes capabilities(std::string_view origin, std::uint32_t result = 0,
                          std::uint32_t application = 16777216) {
  diameter::Writer out({.command = diameter::Command::capabilities_exchange,
                        .request = result == 0,
                        .hop_by_hop = 1});
  if (result != 0) out.add({268}, result);
  out.add({264}, origin);
  out.add({296}, "home.test");
  out.group({260}, [&] { out.add({258}, application); });
  return std::move(out).finish();
}

inline diameter::Writer begin_cx_request(diameter::Command command) {
  diameter::Writer out({.command = command,
                        .request = true,
                        .proxiable = true,
                        .application = 16777216,
                        .hop_by_hop = 77,
                        .end_to_end = 88});
  out.add({263}, "far.home.test;1;2");
  out.group({260}, [&] { out.add({258}, 16777216U); });
  out.add({277}, 1U);
  out.add({264}, "far.home.test");
  out.add({296}, "home.test");
  out.add({293}, "near.home.test");
  out.add({283}, "home.test");
  return out;
}

template <typename Request>
Bytes cx_request(const Request& request) {
  diameter::Writer out = begin_cx_request(Request::kCommand);
  write(out, request);
  return std::move(out).finish();
}

template <typename Answer>
Bytes cx_answer(const FakeHost::Sent& request, const Answer& answer) {
  diameter::Header header = diameter_of(request).header;
  header.request = false;
  diameter::Writer out(header);
  write(out, answer.result);
  write(out, answer);
  return std::move(out).finish();
}

// Changes, removes or repeats a few bytes.
inline Bytes mutated(ByteView original, Random& random) {
  Bytes bytes = to_bytes(original);
  for (auto edits = random.between(1, 4); edits > 0 && !bytes.empty(); --edits) {
    const auto at = bytes.begin() + static_cast<std::ptrdiff_t>(random.next() % bytes.size());
    const auto length = std::min<std::ptrdiff_t>(bytes.end() - at, random.next() % 12);
    const auto kind = random.next() % 6;
    if (kind == 0) {
      bytes.erase(at, at + length);
    } else if (kind == 1) {
      const Bytes part(at, at + length);
      bytes.insert(at, part.begin(), part.end());
    } else {
      *at = static_cast<std::uint8_t>(random.next());
    }
  }
  return bytes;
}

using Names = std::vector<std::string>;

// What was sent from `from` on, as "MAR" or "REGISTER 401".
inline Names names_of(const FakeHost& host, std::size_t from = 0) {
  Names names;
  for (std::size_t i = from; i < host.sent.size(); ++i) {
    const FakeHost::Sent& sent = host.sent[i];
    names.push_back(sent.method + (sent.status != 0 ? " " + std::to_string(sent.status) : ""));
  }
  return names;
}

}  // namespace imsreg::test

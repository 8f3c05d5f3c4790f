#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "models/diameter/cx.h"
#include "models/net/address.h"

// The accounting by which a GGSN tells the HSS of a UE's bearer (TS 33.203 T.4, RFC 6733 9).
namespace imsreg::diameter {

// RFC 6733 9.8.1.
enum class RecordType : std::uint32_t { start = 2, interim = 3, stop = 4 };

struct Aca {
  Result result;
  RecordType type = RecordType::start;
  std::uint32_t number = 0;
};

struct Acr {
  using Answer = Aca;
  static constexpr Command kCommand = Command::accounting;

  RecordType type = RecordType::start;
  std::uint32_t number = 0;
  std::string imsi;
  std::optional<net::Address> address;
};

void write(Writer& out, const Acr& request);
void write(Writer& out, const Aca& answer);
template <>
Acr read(const Avps& avps);
template <>
Aca read(const Avps& avps);

}  // namespace imsreg::diameter

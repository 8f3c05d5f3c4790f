#pragma once

#include <string_view>

#include "models/base/time.h"
#include "models/net/address.h"
#include "sim/recording/output_file.h"

namespace imsreg::sim {

// A pcapng file with one interface of raw IP packets, stamped in nanoseconds of simulated time.
class Capture {
 public:
  explicit Capture(const std::filesystem::path& path);

  // Lets a reader show the name in place of the address.
  void name(const net::Address& address, std::string_view name);
  void packet(Time time, ByteView ip_packet);
  void close() { file_.close(); }

 private:
  void write_block(std::uint32_t type, const Bytes& body);

  OutputFile file_;
};

}  // namespace imsreg::sim

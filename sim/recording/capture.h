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
  // A key log that is not empty goes before the packets, where Wireshark needs it.
  void close(std::string_view tls_key_log = {});

 private:
  OutputFile file_;
  std::size_t head_size_ = 0;
};

}  // namespace imsreg::sim

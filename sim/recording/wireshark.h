#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <set>
#include <string_view>

#include "models/host/host.h"
#include "sim/recording/output_file.h"
#include "sim/topology/directory.h"

namespace imsreg::sim {

// A configuration folder with which Wireshark 4.0 reads the capture: the keys, and the ports.
class WiresharkProfile {
 public:
  // Makes the folder.
  explicit WiresharkProfile(const std::filesystem::path& folder);

  // `at` is the role of the end that receives on the SA.
  void add(Role at, const SaKeyed& sa);
  void add(const MappingChanged& mapping);
  // `at` is the role of the node that has this end.
  void add(Role at, const TlsShown& end);
  void close();
  // A profile can name a key log only by its absolute path, so the capture carries a copy.
  [[nodiscard]] std::string_view tls_key_log() const { return key_log_; }

 private:
  void write_older_keys();
  void claim(std::uint16_t port, std::string_view protocol);

  std::filesystem::path folder_;
  OutputFile key_file_;
  std::string key_log_;
  // The two halves of each line of esp_sa that a later key might still replace: the older ones,
  // and the newer.
  std::array<std::map<std::string, std::string>, 2> keys_;
  std::map<std::uint16_t, std::string_view> ports_;  // Wireshark's name for what each carries.
  std::set<std::uint16_t> sip_ports_;
  std::set<std::uint16_t> tls_ports_;               // Those that a NAT has given to TLS.
  std::map<net::Endpoint, net::Endpoint> insides_;  // Of the mappings, by their outsides.
  std::set<net::Endpoint> tunnel_ends_;  // The mappings that carry ESP, as seen from outside.
};

}  // namespace imsreg::sim

#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "models/base/stored_text.h"
#include "models/base/table.h"
#include "models/diameter/cx.h"
#include "models/diameter/location.h"
#include "models/host/host.h"
#include "models/hss/bearers.h"
#include "models/hss/vectors.h"

namespace imsreg::hss {

// What the HSS does with each Cx request (TS 29.228 6.1 and 6.3), and the state that this leaves.
// Each command has a file: authorisation.cc, authentication.cc, assignment.cc, location.cc and
// termination.cc.
class CxServer {
 public:
  // False if that S-CSCF is not connected.
  using SendRtr = std::function<bool(std::string_view to, const diameter::Rtr&, Random)>;

  CxServer(Host& host, const Config& config, const Subscribers& subscribers, SendRtr send_rtr);

  // If it leaves the choice of a first S-CSCF to the I-CSCF, `shared` gets the shared identities.
  [[nodiscard]] diameter::Uaa authorise(const diameter::Uar& request,
                                        std::vector<std::string>& shared) const;
  // `origin` is the sender's DiameterIdentity.
  diameter::Maa authenticate(const diameter::Mar& request, std::string_view origin);
  diameter::Saa assign(const diameter::Sar& request, std::string_view origin);
  diameter::Aca account(const diameter::Acr& request);
  [[nodiscard]] diameter::Lia locate(const diameter::Lir& request) const;
  bool deregister(std::string_view impi, bool may_return);

  void on_connected(std::string_view origin);
  void restart();

 private:
  using Servers = std::map<std::string, std::string>;  // Server-Name to DiameterIdentity.

  // Exists from a subscriber's first MAR or SAR on.
  struct Record {
    StoredText impi;
    Vectors vectors;
    Random sessions;
    // All of a subscription's identities have the same S-CSCF.
    const Servers::value_type* server = nullptr;
    std::u32string registered;  // Implicit registration sets. A few need no allocation.
    // The set whose authentication is pending. An S-CSCF has one challenge out per user.
    std::optional<std::uint32_t> pending;

    [[nodiscard]] bool is_registered(std::uint32_t set) const;
    [[nodiscard]] bool has_other_server(std::string_view name) const {
      return server != nullptr && server->first != name;
    }
    void release_server_if_idle() {
      if (registered.empty() && !pending) server = nullptr;
    }
    void deregister() {
      registered.clear();
      pending.reset();
      server = nullptr;
    }
  };

  // The subscriber and the implicit registration set that a request names, unless it is refused.
  struct Identified {
    std::optional<Subscription> subscription;
    std::uint32_t set = 0;
    std::optional<diameter::Result> refusal;
  };

  // The first steps of a UAR, MAR and SAR, each under its own `clause`.
  [[nodiscard]] Identified identify(std::string_view impi, std::string_view impu,
                                    std::string_view clause) const;
  [[nodiscard]] Record* find(std::string_view impi) const;
  Record& record_of(const std::string& impi, const Subscription& subscription);
  void store_server(Record& record, const std::string& name, std::string_view origin);
  // Both report the refusal, and give its result.
  diameter::Result refuse(diameter::Result result, const Cause& cause, std::string_view impi) const;
  [[nodiscard]] diameter::Result refuse_unknown(std::string_view impu,
                                                std::string_view clause) const;

  [[nodiscard]] std::string server_of_sharers(const Subscription& subscription) const;
  bool resynchronise(Record& record, const diameter::Mar& request,
                     const Subscription& subscription);
  [[nodiscard]] diameter::Saa assign_unregistered(const diameter::Sar& request) const;
  [[nodiscard]] diameter::Saa download(const diameter::Sar& request,
                                       const Subscription& subscription, std::uint32_t set) const;
  [[nodiscard]] diameter::ChargingInformation charging_functions() const;
  void cancel_old_server(Record& record, const diameter::Mar& request,
                         const Subscription& subscription, std::uint32_t set);
  bool tell_address_gone(const Bearers::Tenant& tenant);
  void terminate(Record& record, const diameter::Rtr& request);

  Host& host_;
  const Config& config_;
  const Subscribers& subscribers_;
  SendRtr send_rtr_;
  Random random_;
  Servers servers_;
  Bearers bearers_{host_};
  std::vector<Bearers::Tenant> untold_;  // Their address went while their S-CSCF was not connected.
  Table<std::string_view, std::unique_ptr<Record>> records_;  // By IMPI.
};

}  // namespace imsreg::hss

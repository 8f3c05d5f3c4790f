#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "models/base/stored_text.h"
#include "models/base/table.h"
#include "models/diameter/profile.h"
#include "models/host/host.h"
#include "models/host/security.h"
#include "models/regevent/reginfo.h"
#include "models/scscf/credentials.h"
#include "models/scscf/stored_vector.h"
#include "models/sip/dialog.h"

// What the S-CSCF stores about registered users.
namespace imsreg::scscf {

// Stands for a text that is only ever compared.
inline std::uint64_t digest_of(std::string_view text) {
  return std::hash<std::string_view>()(text);
}

// One contact of an implicit registration set, bound to each of its unbarred identities.
struct Binding {
  StoredText contact;          // <URI> and its parameters, without `expires`.
  StoredText path;             // The preloaded route.
  std::uint64_t address = 0;   // Digest of the URI's canonical form.
  std::uint64_t flow = 0;      // Digest of instance-id and reg-id; 0 without outbound.
  std::uint64_t instance = 0;  // Digest of the instance-id; 0 without outbound.
  std::uint64_t call_id = 0;   // Digest.
  std::uint64_t nonce = 0;     // Digest of the one that its REGISTER had.
  // When a REGISTER last showed that the flow works; the lowest once a request has gone unanswered.
  Time proved{};
  std::uint32_t cseq = 0;
  regevent::ContactEvent event = regevent::ContactEvent::registered;  // The latest.
  // A binding that has ended stays until the subscribers have been told.
  bool active = true;
  StoredVector charging;  // Of the latest REGISTER.
  Timer expiry;

  [[nodiscard]] std::string_view uri() const { return sip::uri_of(contact); }
  // RFC 3327 5.4: the Path is the route to the contact.
  [[nodiscard]] std::string_view next_hop() const {
    std::string_view hops = path;
    return hops.empty() ? uri() : sip::uri_of(sip::take_item(hops, ','));
  }
  // Rounded down, but never to 0, which would mean that it has ended.
  [[nodiscard]] std::uint32_t seconds_left(Time now) const;
};

struct ImplicitSet {
  // URIs are in canonical form. The first unbarred one is the default.
  std::vector<diameter::ProfileIdentity> identities;
  std::size_t registered_as = 0;  // Which of them the first REGISTER named.
  std::string_view charging_addresses;
  const diameter::FilterCriteria* filter_criteria = nullptr;  // Null for none.
  std::vector<Binding> bindings;                              // The newest is last.

  [[nodiscard]] const diameter::ProfileIdentity* find(std::string_view impu) const;
  [[nodiscard]] std::string_view default_identity() const;
  [[nodiscard]] std::string_view identity() const { return identities[registered_as].uri; }
  [[nodiscard]] bool is_registered() const;
};

// Who subscribes. The user's own subscriptions are notified first.
enum class Watcher : std::uint8_t { ue, pcscf };

struct Subscription {
  Watcher watcher = Watcher::ue;
  // It lasts only while a binding has this address (a UE's) or this host in its Path (a P-CSCF's).
  std::uint64_t anchor = 0;
  std::uint32_t version = 0;  // Of the next document.
  StoredText event;           // As subscribed, with any `id`.
  sip::Dialog dialog;
  Timer expiry;
};

// Exists only while it has a binding.
struct User {
  StoredText impi;
  Random random;
  Subject subject = Subject::none;
  Security security = Security::aka;  // By which it last authenticated.
  bool must_reauthenticate = false;
  Time authenticated{};
  std::uint64_t nonce = 0;  // Digest of the one that it then answered.
  std::unique_ptr<Credentials> credentials;
  std::vector<ImplicitSet> sets;
  std::vector<Subscription> subscriptions;

  Credentials& keep_credentials() {
    if (!credentials) credentials = std::make_unique<Credentials>();
    return *credentials;
  }
  [[nodiscard]] bool uses_digest() const {
    return security == Security::digest || security == Security::digest_tls;
  }
  [[nodiscard]] ImplicitSet* find_set(std::string_view impu);
  // Whether `impu` is registered and not barred.
  [[nodiscard]] bool may_use(std::string_view impu) const;
  // Whether an authentication succeeded with this nonce. Each flow repeats that of its own.
  [[nodiscard]] bool has_proved(std::string_view text) const {
    const std::uint64_t digest = digest_of(text);
    return nonce == digest || any_binding([&](const Binding& one) { return one.nonce == digest; });
  }
  // A stream for one new request.
  Random next_random() { return Random(random.next()); }

  template <typename Predicate>
  [[nodiscard]] bool any_binding(const Predicate& matches) const {
    for (const ImplicitSet& set : sets) {
      for (const Binding& binding : set.bindings) {
        if (binding.active && matches(binding)) return true;
      }
    }
    return false;
  }
};

// Finds users by a text that several of them may share.
class Index {
 public:
  void add(std::string_view key, User& user) { entries_.add(digest_of(key), &user); }
  void remove(std::string_view key, User& user) { entries_.remove(digest_of(key), &user); }
  void clear() { entries_.clear(); }

  // The earliest under `key` that `matches`, which also has to rule out a collision of digests.
  template <typename Predicate>
  User* find(std::string_view key, const Predicate& matches) const {
    return entries_.find(digest_of(key), [&](User* user) { return matches(*user); });
  }

 private:
  MultiTable<User*> entries_;
};

// A user's address does not change while it exists.
class Users {
 public:
  [[nodiscard]] User* find(std::string_view impi);
  User& add(const std::string& impi, Random random, Subject subject);
  // In the order of their names.
  [[nodiscard]] std::vector<const User*> all() const;
  // Each of its sets and subscriptions has gone.
  void remove(const User& user) { users_.take(user.impi); }
  void clear();

  Index by_identity;
  Index by_subscription;  // The key is the Call-ID.

 private:
  Table<std::string_view, std::unique_ptr<User>> users_;
};

}  // namespace imsreg::scscf

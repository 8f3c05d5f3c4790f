#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace imsreg::sim {

// In the order of a ladder's lanes. The router joins the access links to the P-CSCFs. It has no
// name and no address.
enum class Role : std::uint32_t {
  ue,
  nat,
  pcscf,
  clf,
  agw,
  ibcf,
  icscf,
  scscf,
  as,
  slf,
  hss,
  ggsn,
  router
};

inline constexpr std::size_t kRoles = static_cast<std::size_t>(Role::router) + 1;

struct CoreKind {
  Role role;
  std::string_view name;
  std::string_view key;     // Of its list in a scenario.
  std::string_view phrase;  // For messages.
  bool speaks_sip;
};

// In the order of Role.
inline constexpr std::array kCoreKinds{
    CoreKind{Role::pcscf, "pcscf", "pcscfs", "a P-CSCF", true},
    CoreKind{Role::clf, "clf", "clfs", "a location function", false},
    CoreKind{Role::agw, "agw", "access_gateways", "an access gateway", false},
    CoreKind{Role::ibcf, "ibcf", "ibcfs", "an IBCF", true},
    CoreKind{Role::icscf, "icscf", "icscfs", "an I-CSCF", true},
    CoreKind{Role::scscf, "scscf", "scscfs", "an S-CSCF", true},
    CoreKind{Role::as, "as", "application_servers", "an application server", true},
    CoreKind{Role::slf, "slf", "slfs", "an SLF", false},
    CoreKind{Role::hss, "hss", "hss", "an HSS", false},
    CoreKind{Role::ggsn, "ggsn", "ggsns", "a GGSN", false},
};

constexpr bool is_core(Role role) { return role >= Role::pcscf && role < Role::router; }

// These two are for the core's roles.
constexpr std::size_t core_rank(Role role) {
  return static_cast<std::size_t>(role) - static_cast<std::size_t>(Role::pcscf);
}
constexpr const CoreKind& core_kind(Role role) { return kCoreKinds.at(core_rank(role)); }

constexpr std::string_view name(Role role) {
  if (is_core(role)) return core_kind(role).name;
  if (role == Role::router) return "router";
  return role == Role::ue ? "ue" : "nat";
}

}  // namespace imsreg::sim

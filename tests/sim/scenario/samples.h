#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "models/base/text.h"
#include "sim/scenario/reader.h"

namespace imsreg::sim {

inline constexpr std::string_view kSmallest = R"({"duration": "1min", "ues": [{"name": "alice"}]})";

// Every key, each with a value that is not its default where it can have one.
inline constexpr std::string_view kEveryKey = R"({
  "$schema": "schema.json", "version": 1, "description": "Zoë's \"test\"\n",
  "seed": 18446744073709551615, "duration": "2h", "fabric": "auto",
  "rules": {"base": "standard", "lifetime_margin": 7, "keep_longer_lifetime": false,
            "repeat_security_client": false, "security_verify_in_refresh": false,
            "ue_deletes_old_set": "at-expiry", "require_repeated_security_client": false,
            "require_offer_in_refresh": false, "integrity_protected": "any-set",
            "changeover": "at-once", "t1_multiple": 8, "pcscf_deletes_old_set": "at-expiry",
            "old_set_traffic_deletes_new": true, "follow_port_uenc": true,
            "initial_authentication_deletes_old": false, "limit_sas": false,
            "sets_outlast_deregistration": true},
  "domain": "Home.Test", "core_transport": "auto", "recovery_bound": "5min",
  "dns": [{"name": "phones-1.ue.test", "address": "2001:db8::9"}],
  "enum": [{"number": "tel:+1555{n}", "uri": "sip:phones-{n}@home.test"}],
  "timers": {"core": {"t1": "100ms", "t2": "1s", "t4": "2s"},
             "radio": {"t1": "3s", "t2": "20s", "t4": "21s"}, "reg_await_auth": "90s"},
  "record": {"ues": ["alice", "phones-2"], "interval": "250ms", "per_ue": "all"},
  "ues": [
    {"name": "alice", "start": 2.5, "security": ["aka", "digest"], "access": "fixed",
     "password": "sesame", "line": "dslam 7/{n}", "card": "sim",
     "network_security": ["nass", "giba", "digest", "aka"],
     "q": 0.5, "calls": {"answer_after": 3, "status": 486, "ice": true},
     "rules": {"base": "standard", "lifetime_margin": 7, "keep_longer_lifetime": false,
               "repeat_security_client": false, "security_verify_in_refresh": false,
               "ue_deletes_old_set": "at-expiry", "require_repeated_security_client": false,
               "require_offer_in_refresh": false, "integrity_protected": "any-set",
               "changeover": "at-once", "t1_multiple": 8, "pcscf_deletes_old_set": "at-expiry",
               "old_set_traffic_deletes_new": true, "follow_port_uenc": true,
               "initial_authentication_deletes_old": false, "limit_sas": false,
            "sets_outlast_deregistration": true},
     "transport": "auto", "ip": 4, "flows": 1, "register_size": 1700,
     "radio": {"inactivity_timer": 4, "idle_current": 1, "connected_current": 2, "wakeup_charge": 3},
     "expires": "10min", "subscribe": false,
     "nat": "home", "pcscfs": ["p2", "Edge_1"], "outbound": false,
     "identities": ["sip:a&b@home.test", "tel:+15550100"],
     "max_invalid_challenges": 3, "max_failed_authentications": 4,
     "link": {"delay": {"uniform": ["5ms", "6ms"]}, "jitter": "7us", "loss": 0.125,
              "rate": "1.5Mbps", "mtu": 1280},
     "keepalive": {"method": "natt", "interval": {"uniform": [20, 25]}},
     "ipsec": {"algorithms": ["hmac-md5-96/3des", "null/aes-gcm"], "udp_encapsulation": false,
               "port_range": [6000, 6100]},
     "backoff": {"base": "2s", "base_with_a_flow": "3s", "max": "8s"},
     "usim": {"k": "000102030405060708090A0B0C0D0E0F", "op": "11111111 11111111 11111111 11111111",
              "sqn": "000000000020", "ind_bits": 3, "max_ahead": 1e3},
     "subscription": {"k": "ff0102030405060708090a0b0c0d0e0f", "amf": "b9b9", "sqn": "ffffffffffff",
                      "security": ["nass"], "password": "other", "lines": ["a", "b"],
                      "address": "198.18.0.9",
                      "rand": ["22222222222222222222222222222222"],
                      "identities": ["sip:a&b@home.test",
                                     {"uri": "tel:+15550100", "display_name": "Zoë \"Z\" <&>",
                                      "barred": true, "implicit_set": 2, "shared": true}],
                      "filter_criteria": [
                        {"server": "app", "priority": 7, "default_handling": "terminate",
                         "service_info": "<gold>",
                         "when": {"method": ["INVITE"], "session_case": ["terminating"],
                                  "request_uri": "test$", "header": "Subject: a", "sdp": "m=audio"},
                         "unless": {"method": ["MESSAGE"], "session_case": ["originating"],
                                    "request_uri": "^x", "header": "Privacy", "sdp": "m=video"}}],
                      "visited_networks": ["visited.test"], "hss": "db",
                      "mandatory_capabilities": [1], "optional_capabilities": [2, 3]}},
    {"name": "phones", "count": 3, "ip": 6, "fqdn": "{name}.ue.test", "spread": false,
     "usim": {"opc": "33333333333333333333333333333333"},
     "subscription": {"provisioned": false}}],
  "nats": [{"name": "home", "udp_timeout": {"uniform": ["30s", "1min"]},
            "mapping": "address-dependent", "filtering": "endpoint-independent",
            "ports": "sequential", "ues_per_device": 4, "behind": "carrier"},
           {"name": "carrier", "udp_unanswered_timeout": 5, "tcp_timeout": 6,
            "tcp_transitory_timeout": 7, "refresh": "both", "port_range": [2000, 2999],
            "addresses": 2, "pooling": "arbitrary", "fragments": "drop"}],
  "pcscfs": [{"name": "Edge_1", "wrong_route": "reject", "dialog_timeout": 900, "ice": "remove",
              "certificate": "expired", "nass": {"timeout": 3, "with_digest": false},
              "processing_delay": "3ms", "security": ["aka"],
              "rules": {"base": "standard", "lifetime_margin": 7, "keep_longer_lifetime": false,
                "repeat_security_client": false, "security_verify_in_refresh": false,
                "ue_deletes_old_set": "at-expiry", "require_repeated_security_client": false,
                "require_offer_in_refresh": false, "integrity_protected": "any-set",
                "changeover": "at-once", "t1_multiple": 8, "pcscf_deletes_old_set": "at-expiry",
                "old_set_traffic_deletes_new": true, "follow_port_uenc": true,
                "initial_authentication_deletes_old": false, "limit_sas": false,
            "sets_outlast_deregistration": true},
              "network": "visited.test", "icscfs": ["i2"],
              "exit_points": ["exit"], "omit_exit_point": true, "entry_points": ["border"],
              "failover_timeout": "9s", "subscribe": false, "keep": 25,
              "flow_timer": 25, "outbound": false, "nat_traversal": false, "tcp_idle_timeout": 11,
              "count": 1, "spread": true,
              "capacity": {"workers": 2, "service_time": {"exponential": "2ms"}, "queue": 9,
                           "service_time_for": {"stun": "1us"},
                           "reject": {"above": 3, "retry_after": 7, "service_time": "4us"}},
              "ipsec": {"algorithms": ["aes-gmac/null"], "max_sets": 12}},
             {"name": "p2"}],
  "icscfs": [{"name": "i1", "processing_delay": "4ms", "scscfs": ["s2"], "failover_timeout": "3s",
              "count": 1, "spread": true,
              "capacity": {"workers": 2, "service_time": 1, "service_time_for": {}, "queue": 9,
                           "reject": {"above": 3, "retry_after": null, "service_time": 0}},
              "reselect_protected": true, "cx_timeout": "6s"},
             {"name": "i2"}],
  "scscfs": [{"name": "s1", "processing_delay": "5ms", "security": ["aka"], "capabilities": [7],
              "max_expires": 900, "min_expires": 30, "reauthenticate": "5min", "qop": false,
              "nonce_lifetime": 14, "nextnonce": true, "expires_jitter": 13, "count": 1,
              "capacity": {"workers": 2, "service_time": 1, "service_time_for": {}, "queue": 9,
                           "reject": {"above": 3, "retry_after": null, "service_time": 0}},
              "forking": "sequential", "search_timeout": 15, "failover_timeout": 16,
              "anonymise_from": false, "dialog_timeout": 17,
              "shortened_expires": 45, "max_subscription_expires": "1d", "cx_timeout": "7s"},
             {"name": "s2", "capabilities": [1, 2], "reauthenticate": "always", "weight": 2.5}],
  "hss": [{"name": "db", "processing_delay": "6ms", "cx_timeout": "8s",
           "capacity": {"workers": 2, "service_time": 1, "service_time_for": {}, "queue": 9,
                        "reject": {"above": 3, "service_time": 0}}}],
  "ibcfs": [{"name": "border", "processing_delay": "7ms", "icscfs": ["i1"], "topology_hiding": true,
             "capacity": {"workers": 2, "service_time": 1, "service_time_for": {}, "queue": 9,
                          "reject": {"above": 3, "retry_after": null, "service_time": 0}},
             "network": "home.test", "entry_points": [], "failover_timeout": "5s",
             "trusted_networks": ["visited.test"]},
            {"name": "exit", "network": "visited.test", "entry_points": ["border"]}],
  "slfs": [{"name": "locator", "processing_delay": "8ms",
            "capacity": {"workers": 2, "service_time": 1, "service_time_for": {}, "queue": 9,
                         "reject": {"above": 3, "service_time": 0}}}],

  "ggsns": [{"name": "bearers", "processing_delay": "12ms"}],

  "clfs": [{"name": "lines", "processing_delay": "9ms"}],

  "application_servers": [{"name": "app", "processing_delay": "10ms", "mode": "proxy",
                           "record_route": true, "forward_to": "tel:+15550199",
                           "psis": [{"uri": "sip:news@home.test", "direct": false}]},
                          {"name": "barrier", "mode": "reject", "status": 603}],

  "access_gateways": [{"name": "gateway", "processing_delay": "11ms", "max_ports": 6,
                       "heartbeat": 45}],
  "links": [{"between": ["s1", "db"], "delay": "9ms", "jitter": "1ms", "loss": 1, "rate": 64000,
             "mtu": 9000, "enabled": false},
            {"between": ["p2", "i1"]}],
  "events": [
    {"at": "10s", "do": "deregister", "node": "alice", "identity": "tel:+15550100",
     "all_contacts": true, "over": 3},
    {"at": "20s", "do": "network_deregister", "node": "phones-3", "reason": "deactivated",
     "by": "hss"},
    {"at": "1d", "do": "restart", "node": "home"},
    {"at": 30, "do": "message", "node": "alice", "to": "tel:+15550101", "text": "Grüße <b>\r\n",
     "identity": "sip:other@example.org", "headers": {"Privacy": "id"}},
    {"at": 40, "do": "call", "node": "phones", "to": "alice", "per_hour": 0.5, "until": "1h",
     "cancel_after": 20, "duration": {"uniform": [10, 20]}, "offer": false},
    {"at": 50, "do": "reinvite", "node": "alice", "media": "add"}],
  "faults": [
    {"do": "delay", "by": "1.5s", "from": "p2", "to": "phones", "after": 5, "until": 6, "skip": 2,
     "times": 3, "match": {"protocol": "sip", "method": "REGISTER", "status": 401}},
    {"do": "edit", "set": {"Content-Type": "text/xml", "X-Note": "\"a\" <b>"}, "remove": ["Path"],
     "match": {"status": 200}, "set_status": 504, "set_body": "<a/>"},
    {"do": "duplicate", "match": {"method": "MAA", "status": 2001}}],
  "expect": [
    {"description": "once", "after": 1, "until": 2, "equals": 1,
     "trace": {"event": "send", "node": "phones-1", "sa": null, "retransmission": false,
               "status": 200, "t": {"min": "1500ms"}, "text": {"contains": "a", "lacks": ["b", "c"]}}},
    {"figure": "drops.no_sa", "min": 1, "max": 2.5},
    {"trace": {"state": "old"}}]
})";

// Empty if the input is accepted.
inline std::string refusal(std::string_view file, const std::vector<Override>& overrides = {}) {
  try {
    read_scenario(file, overrides);
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

// A scenario with further top-level keys, or further keys for alice.
inline std::string with_keys(std::string_view keys) {
  return cat(R"({"duration": "1min", "ues": [{"name": "alice"}, {"name": "phones", "count": 3}], )",
             keys, '}');
}
inline std::string with_ue_keys(std::string_view keys) {
  return cat(R"({"duration": "1min", "ues": [{"name": "alice", )", keys, "}]}");
}

}  // namespace imsreg::sim

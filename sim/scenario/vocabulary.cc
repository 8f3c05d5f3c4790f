#include "sim/scenario/vocabulary.h"

#include <array>

namespace imsreg::sim {

std::string_view name(Invariant invariant) { return name_in(invariant_words(), invariant); }
std::string_view name(Protocol protocol) { return name_in(protocol_words(), protocol); }
std::string_view name(DropReason reason) { return name_in(drop_reason_words(), reason); }
std::string_view name(Action action) { return name_in(action_words(), action); }
std::string_view name(FaultAction action) { return name_in(fault_action_words(), action); }

const Words& invariant_words() {
  static const Words words{
      {"keys-hidden", "CK or IK was sent on the access link."},
      {"integrity-protected", "A P-CSCF marked a REGISTER as protected against 5.2.2.2."},
      {"live-sa", "A message was accepted on a deleted or expired SA."},
      {"six-sas",
       "A node had more than six SAs per direction for one registered contact, or a P-CSCF for all "
       "of a user's unregistered ones."},
      {"shared-sa", "A registered UE and its P-CSCF had no usable SA set in common."},
      {"nothing-left", "State outlived its lifetime."},
      {"recovery", "A UE was not registered and reachable within the bound."},
  };
  return words;
}

const Words& protocol_words() {
  static const Words words{{"sip"},  {"diameter"}, {"stun"},  {"crlf"},
                           {"natt"}, {"tls"},      {"megaco"}};
  return words;
}

const Words& drop_reason_words() {
  static const Words words{
      {"fault", "An entry of `faults` dropped it."},
      {"link_loss", "The link's random loss took it."},
      {"queue_full", "The queue in front of a link, or of a node's workers, was full."},
      {"node_down", "The node was down."},
      {"no_route", "No route, open port or connection led to its destination."},
      {"bad_checksum", "Its checksum was wrong."},
      {"incomplete", "Some of its fragments never came."},
      {"no_mapping", "The NAT had no mapping for it."},
      {"filtered", "The NAT had a mapping, but not for that sender."},
      {"no_ports", "The NAT had no free port."},
      {"not_translatable", "The NAT cannot translate its protocol, as with raw ESP."},
      {"no_sa",
       "The receiver had no security association with its SPI, or the sender none left to send it "
       "on."},
      {"bad_icv", "Its ESP integrity check failed."},
      {"replay", "Its ESP sequence number was repeated or too old."},
      {"wrong_sa", "It came on a security association that is not the one for it."},
      {"unprotected", "It came in clear where protection is required."},
      {"malformed", "It could not be parsed."},
      {"no_transaction", "It answered no request that was still waiting."},
      {"no_nat_traversal", "It came through a NAT without offering UDP encapsulation."},
      {"policy", "Another rule of the receiver told it to discard the message."},
  };
  return words;
}

const Words& purpose_words() {
  static const Words words{
      {"keepalive", "Those for STUN, CRLF, RFC 3948 and a P-CSCF's OPTIONS, answers included."},
      {"registration", "Those for REGISTER, the reg event, Cx, and TLS handshakes and alerts."},
      {"other", "The rest, such as those for calls, `ping` and `probe`."},
  };
  return words;
}

const Words& action_words() {
  static const Words words{
      {"register", "The UE registers."},
      {"reregister", "The UE refreshes its registration now."},
      {"deregister", "The UE ends its registration."},
      {"fetch_bindings", "The UE asks for its bindings with a REGISTER that has no Contact."},
      {"ping", "The UE sends OPTIONS to its S-CSCF."},
      {"message", "The UE sends a MESSAGE."},
      {"call", "The UE makes a call."},
      {"reinvite", "The UE sends a re-INVITE in each of its answered calls."},
      {"hang_up", "The UE ends, cancels or declines each of its calls."},
      {"probe", "The S-CSCF sends OPTIONS to the UE."},
      {"network_reauthenticate", "The S-CSCF asks the UE to authenticate again."},
      {"network_deregister", "The network ends the UE's registration."},
      {"network_release", "The S-CSCF ends the UE's calls, with a BYE to each end."},
      {"power_off", "The UE loses its state without a word, and does nothing until `power_on`."},
      {"power_on", "A UE that is off boots and registers."},
      {"restart", "The node loses its state and carries on."},
      {"down", "The node stops sending and receiving."},
      {"up", "The node sends and receives again."},
      {"change_address", "The UE, or the NAT on its outside, gets a new address."},
  };
  return words;
}

const Words& fault_action_words() {
  static const Words words{
      {"drop", "The message is lost."},
      {"delay", "The message arrives late."},
      {"duplicate", "The message arrives twice."},
      {"corrupt", "The message is damaged on the wire."},
      {"edit",
       "Headers, the status or the body of a SIP message are changed before its sender protects "
       "it."},
  };
  return words;
}

const Words& method_words(Protocol protocol) {
  static const std::array<Words, 7> words{
      Words{{"REGISTER"},
            {"SUBSCRIBE"},
            {"NOTIFY"},
            {"OPTIONS"},
            {"MESSAGE"},
            {"INVITE"},
            {"ACK"},
            {"CANCEL"},
            {"BYE"}},
      Words{{"CER"},
            {"CEA"},
            {"UAR"},
            {"UAA"},
            {"MAR"},
            {"MAA"},
            {"SAR"},
            {"SAA"},
            {"LIR"},
            {"LIA"},
            {"RTR"},
            {"RTA"},
            {"UDR"},
            {"UDA"},
            {"ACR"},
            {"ACA"}},
      Words{{"Binding"}, {"BindingSuccess"}, {"BindingError"}},
      Words{{"ping"}, {"pong"}},
      Words{},
      Words{{"ClientHello"}, {"ServerHello"}, {"ClientKeyExchange"}, {"Finished"}, {"Alert"}},
      Words{{"Add"}, {"Modify"}, {"Subtract"}, {"Notify"}, {"ServiceChange"}, {"Reply"}, {"Error"}},
  };
  return words.at(static_cast<std::size_t>(protocol));
}

const Words& method_words() {
  static const Words all = [] {
    Words words;
    for (const Protocol protocol : {Protocol::sip, Protocol::diameter, Protocol::stun,
                                    Protocol::crlf, Protocol::tls, Protocol::megaco}) {
      words.insert(words.end(), method_words(protocol).begin(), method_words(protocol).end());
    }
    return words;
  }();
  return all;
}

}  // namespace imsreg::sim

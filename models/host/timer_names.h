#pragma once

#include "models/host/timer.h"

// The timers that a viewer shows.
namespace imsreg::timer_names {

inline constexpr TimerName kE{"Timer E", "RFC 3261 17.1.2.2"};
inline constexpr TimerName kF{"Timer F", "RFC 3261 17.1.2.2"};
inline constexpr TimerName kK{"Timer K", "RFC 3261 17.1.2.2"};
inline constexpr TimerName kJ{"Timer J", "RFC 3261 17.2.2"};
inline constexpr TimerName kA{"Timer A", "RFC 3261 17.1.1.2"};
inline constexpr TimerName kB{"Timer B", "RFC 3261 17.1.1.2"};
inline constexpr TimerName kC{"Timer C", "RFC 3261 16.6"};
inline constexpr TimerName kD{"Timer D", "RFC 3261 17.1.1.2"};
inline constexpr TimerName kG{"Timer G", "RFC 3261 17.2.1"};
inline constexpr TimerName kH{"Timer H", "RFC 3261 17.2.1"};
inline constexpr TimerName kI{"Timer I", "RFC 3261 17.2.1"};
inline constexpr TimerName kL{"Timer L", "RFC 6026 7.1"};
inline constexpr TimerName kM{"Timer M", "RFC 6026 7.2"};
inline constexpr TimerName kCancelled{"wait for the 487", "RFC 3261 9.1"};
inline constexpr TimerName kAck{"wait for the ACK", "RFC 3261 13.3.1.4"};
inline constexpr TimerName kRinging{"ringing", "RFC 3261 13.3.1.1"};
inline constexpr TimerName kAnswer{"wait for an answer", "RFC 3261 13.2.1"};
inline constexpr TimerName kInvitation{"expiry of the INVITE", "RFC 3261 13.3.1"};
inline constexpr TimerName kCall{"length of the call"};
inline constexpr TimerName kByes{"wait for the answers to BYE", "5.1.1.6"};
// A proxy's, in place of a Timer F that would outlast the sender's.
inline constexpr TimerName kPatience{"wait for the next hop"};
inline constexpr TimerName kIdleConnection{"idle connection", "RFC 3261 18"};
inline constexpr TimerName kTlsHandshake{"wait for the TLS handshake"};
inline constexpr TimerName kDiameterAnswer{"wait for the answer"};

inline constexpr TimerName kRegAwaitAuth{"reg-await-auth", "5.4.1.2.1"};
inline constexpr TimerName kRefresh{"refresh", "5.1.1.4.1"};
inline constexpr TimerName kRetry{"wait to register again"};
inline constexpr TimerName kBackoff{"back-off", "RFC 5626 4.5"};
inline constexpr TimerName kRetryAfter{"Retry-After", "RFC 3261 20.33"};
inline constexpr TimerName kRegistrationAtUe{"registration expiry", "5.1.1.4.1"};
inline constexpr TimerName kRegistrationAtPcscf{"registration expiry", "5.2.2.1"};
inline constexpr TimerName kRegistrationAtScscf{"registration expiry", "5.4.1.2.2"};

inline constexpr TimerName kTemporarySetAtUe{"reg-await-auth", "5.1.1.5.1", "temporary set"};
inline constexpr TimerName kTemporarySetAtPcscf{"reg-await-auth", "5.2.2.2", "temporary set"};
inline constexpr TimerName kSaLifetimeAtUe{"SA lifetime", "TS 33.203 7.4.1a"};
inline constexpr TimerName kSaLifetimeAtPcscf{"SA lifetime", "5.2.2.2"};
inline constexpr TimerName kChangeover{"64*T1 before expiry", "table 5.2.2-1", "old set"};
inline constexpr TimerName kAssociation{"association lifetime"};
inline constexpr TimerName kTlsAgreement{"reg-await-auth", "K.2.2.2", "answer in TLS"};
inline constexpr TimerName kLastNotify{"wait for the last NOTIFY", "TS 33.203 7.4.2a"};

inline constexpr TimerName kSubscription{"subscription expiry", "RFC 6665 4.1.2.2"};
inline constexpr TimerName kSubscriptionAtNotifier{"subscription expiry", "RFC 6665 4.2.1.4"};
inline constexpr TimerName kResubscribe{"subscription refresh", "RFC 6665 4.1.2.2"};

inline constexpr TimerName kKeepalive{"keep-alive"};
inline constexpr TimerName kPong{"wait for the pong", "RFC 5626 4.4.1"};
inline constexpr TimerName kStunRto{"STUN RTO", "RFC 5389 7.2.1"};
inline constexpr TimerName kFlowTimer{"Flow-Timer", "RFC 5626 5.4", "next check for silence"};

inline constexpr TimerName kDialogAtPcscf{"dialog timeout"};
inline constexpr TimerName kIqReply{"wait for the reply", "RFC 3525 D.1.3"};
inline constexpr TimerName kHeartbeat{"heartbeat of a context"};

}  // namespace imsreg::timer_names

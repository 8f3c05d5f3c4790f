#pragma once

#include "sim/check/exchanges.h"

// Whose a message is, and on which side of the P-CSCF.
namespace imsreg::check {

// Fills in all that the message belongs to, so that it can be judged.
void place(Message& message, Exchanges& exchanges, Knowledge& known);

// Fills in the user and an unknown side, if one end is known as a UE's.
void find_ue(const Route& route, std::shared_ptr<User>& user, Side& side, Users& users);
// These two teach find_ue(): the end from which a UE has sent, and the one in its REGISTER's Via.
void note_ue(const Route& route, const std::shared_ptr<User>& user, Side side, Users& users);
void note_listening(const Message& message, Users& users);

}  // namespace imsreg::check

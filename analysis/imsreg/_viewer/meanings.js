// What each kind of message is for.

/** @type {Record<string, Entry>} */
const REQUESTS = {
  "sip REGISTER": [
    "Asks the S-CSCF to bind the user's public identity to the UE's address, so that requests can find it.",
    "RFC 3261 10.2",
  ],
  "sip SUBSCRIBE": [
    "Asks to be told of changes. With the reg event, the network can then shorten or end a registration.",
    "RFC 6665 4.1.2",
  ],
  "sip NOTIFY": [
    "Tells a subscriber the present state. With the reg event, the body lists the user's contacts.",
    "RFC 6665 4.2.2",
  ],
  "sip OPTIONS": [
    "Asks what the other end can do. Any answer also shows that the path works.",
    "RFC 3261 11",
  ],
  "sip INVITE": ["Starts or changes a session.", "RFC 3261 13"],
  "sip ACK": ["Confirms the final response to an INVITE.", "RFC 3261 13"],
  "sip CANCEL": ["Withdraws a request that has no final response yet.", "RFC 3261 9"],
  "sip BYE": ["Ends a session.", "RFC 3261 15"],
  "sip MESSAGE": ["Carries a short text, outside any session.", "RFC 3428 4"],
  "tls ClientHello": [
    "Opens the TLS handshake with the cipher suites that the UE offers. It has waited for TCP's own handshake, which is not drawn.",
    "TS 33.203 O.2.1",
  ],
  "tls ServerHello": [
    "The P-CSCF chooses a suite, and proves who it is. The UE needs no certificate: it has a password.",
    "TS 33.203 O.2.1",
  ],
  "tls ClientKeyExchange": [
    "The UE has verified the certificate. It sends its half of the key, and starts to encrypt.",
    "RFC 5246 7.3",
  ],
  "tls Finished": ["The P-CSCF ends the handshake, and SIP may follow.", "RFC 5246 7.3"],
  "tls Alert": ["Ends the TLS connection: in good order, or with an error.", "RFC 5246 7.2"],
  "megaco Add": ["Asks the access gateway for an address to relay a stream.", "RFC 3525 7.2.1"],
  "megaco Modify": ["Tells the gateway where a stream's media is to go.", "RFC 3525 7.2.2"],
  "megaco Subtract": ["Gives addresses back to the gateway.", "RFC 3525 7.2.3"],
  "megaco Notify": ["The gateway asks whether an address is still needed.", "RFC 3525 7.2.7"],
  "megaco ServiceChange": ["Says that the sender has restarted.", "RFC 3525 7.2.8"],
  "megaco Reply": ["The commands have been carried out.", "RFC 3525 8"],
  "megaco Error": ["A command has failed.", "RFC 3525 8"],
  "diameter ACR": [
    "Accounting-Request: the GGSN tells the HSS which address a UE has, or no longer has.",
    "TS 33.203 T.4",
  ],
  "diameter ACA": ["Accounting-Answer: the HSS has noted it.", "TS 33.203 T.4"],
  "diameter UDR": [
    "User-Data-Request: the P-CSCF asks the fixed network which line has this address.",
    "TS 33.203 R.3",
  ],
  "diameter UDA": ["User-Data-Answer: that line's identifier.", "TS 33.203 R.3"],
  "diameter CER": ["Capabilities-Exchange-Request: opens a Diameter connection.", "RFC 6733 5.3"],
  "diameter CEA": [
    "Capabilities-Exchange-Answer: completes the opening of the connection.",
    "RFC 6733 5.3",
  ],
  "diameter UAR": [
    "User-Authorization-Request: may this user register here, and which S-CSCF serves them?",
    "TS 29.228 6.1.1",
  ],
  "diameter UAA": [
    "User-Authorization-Answer: the user's S-CSCF or, if there is none yet, how to choose one.",
    "TS 29.228 6.1.1",
  ],
  "diameter MAR": [
    "Multimedia-Auth-Request: the S-CSCF has no keys, so it asks the HSS how to authenticate the user.",
    "TS 29.228 6.3",
  ],
  "diameter MAA": [
    "Multimedia-Auth-Answer: under AKA, a challenge with the right answer and the keys CK and IK. Otherwise the password's hash, the UE's address or the user's lines.",
    "TS 29.228 6.3",
  ],
  "diameter SAR": [
    "Server-Assignment-Request: tells the HSS that this S-CSCF now serves the user, or no longer does.",
    "TS 29.228 6.1.2",
  ],
  "diameter SAA": [
    "Server-Assignment-Answer: the HSS has noted it and, for a registration, sends the user's profile.",
    "TS 29.228 6.1.2",
  ],
  "diameter RTR": [
    "Registration-Termination-Request: the HSS tells an S-CSCF to stop serving the user.",
    "TS 29.228 6.1.3",
  ],
  "diameter RTA": ["Registration-Termination-Answer: the S-CSCF has done so.", "TS 29.228 6.1.3"],
  "diameter LIR": [
    "Location-Info-Request: which S-CSCF serves the user that a request is for?",
    "TS 29.228 6.1.4",
  ],
  "diameter LIA": ["Location-Info-Answer: that user's S-CSCF.", "TS 29.228 6.1.4"],
  "stun Binding": [
    "A keep-alive. Going out, it keeps a NAT's mapping open; its answer shows that the flow works.",
    "RFC 5626 4.4.2",
  ],
  "stun BindingSuccess": [
    "The answer to a keep-alive: the flow works in both directions.",
    "RFC 5626 4.4.2",
  ],
  "stun BindingError": [
    "An error in answer to a keep-alive, which fails the flow.",
    "RFC 5626 4.4.2",
  ],
  "crlf ping": [
    "A keep-alive of two empty lines. On TCP it is to be answered within 10 s; over UDP it only keeps a NAT's mapping open.",
    "RFC 5626 4.4.1",
  ],
  "crlf pong": ["One empty line. On TCP, it is the answer to a keep-alive.", "RFC 5626 4.4.1"],
  "natt ": [
    "One byte that keeps a NAT's mapping open. Nothing answers it, so it cannot find a dead path.",
    "RFC 3948 2.3",
  ],
  "esp ": [
    "An IPsec packet whose keys are not known, so its content cannot be shown.",
    "RFC 4303 2",
  ],
};

/** @type {Record<string, Entry>} */
const RESPONSES = {
  100: ["The next hop has the request and is working on it.", "RFC 3261 21.1.1"],
  180: ["The callee's device is ringing.", "RFC 3261 21.1.2"],
  183: ["The call is progressing.", "RFC 3261 21.1.5"],
  200: ["The request has succeeded.", "RFC 3261 21.2.1"],
  "200 REGISTER": [
    "The REGISTER has succeeded. Contact lists what is now bound, and for how long.",
    "RFC 3261 10.3",
  ],
  "200 INVITE": ["The call, or its change, is accepted. An ACK has to follow.", "RFC 3261 13.3.1.4"],
  "200 CANCEL": ["The CANCEL has arrived. The INVITE gets a response of its own.", "RFC 3261 9.2"],
  202: ["The request is accepted, but may not have reached its user yet.", "RFC 3428 7"],
  302: ["The request should be sent elsewhere.", "RFC 3261 21.3.3"],
  305: ["The sender should use another proxy.", "RFC 3261 21.3.4"],
  400: ["The request was malformed.", "RFC 3261 21.4.1"],
  401: [
    "A challenge, and no failure: the UE is to prove that it has the user's key or password.",
    "RFC 3261 21.4.2",
  ],
  403: ["A refusal that repeating the request will not change.", "RFC 3261 21.4.4"],
  404: ["The user is not known here.", "RFC 3261 21.4.5"],
  405: ["The receiver does not allow this method.", "RFC 3261 21.4.6"],
  408: ["No answer came in time.", "RFC 3261 21.4.9"],
  420: ["The request requires an extension that the server lacks.", "RFC 3261 21.4.15"],
  421: ["The server needs an extension that the request did not offer.", "RFC 3261 21.4.16"],
  423: ["The period asked for is too short. Min-Expires has the least.", "RFC 3261 21.4.17"],
  430: ["The P-CSCF no longer has this flow to the UE. Another flow may work.", "RFC 5626 11.5"],
  439: ["The UE asked for outbound, but its first hop cannot keep flows.", "RFC 5626 11.6"],
  480: ["The user or the network cannot be reached just now.", "RFC 3261 21.4.18"],
  481: ["The receiver knows nothing that the request could belong to.", "RFC 3261 21.4.19"],
  482: ["The request has come round in a loop, or by two ways.", "RFC 3261 21.4.20"],
  483: ["Max-Forwards has run out.", "RFC 3261 21.4.21"],
  486: ["The callee is busy on this device.", "RFC 3261 21.4.24"],
  487: ["A CANCEL or BYE has ended the request.", "RFC 3261 21.4.25"],
  488: ["The session description is not acceptable.", "RFC 3261 21.4.26"],
  491: ["Both ends are changing the session at once.", "RFC 3261 21.4.27"],
  494: ["The security agreement is missing, or is not the one that was made.", "RFC 3329 2.3.1"],
  500: ["The server could not carry out the request.", "RFC 3261 21.5.1"],
  503: ["The server is overloaded or out of service for now.", "RFC 3261 21.5.4"],
  504: ["A server further on did not answer in time.", "RFC 3261 21.5.5"],
  600: ["The callee is busy on all devices.", "RFC 3261 21.6.1"],
  603: ["The callee declines, so no other device is tried.", "RFC 3261 21.6.2"],
};

/**
 * Where the sender's role says more than the kind of message.
 * @type {Record<string, Entry>}
 */
const BY_SENDER = {
  "pcscf REGISTER": [
    "The P-CSCF passes the REGISTER to the home network. Its job is to add itself in Path, and to say whether the request was protected.",
    "5.2.2.1",
  ],
  "icscf REGISTER": [
    "The I-CSCF passes the REGISTER to the user's S-CSCF. It keeps no record of the user.",
    "5.3.1.2",
  ],
  "ibcf REGISTER": [
    "The IBCF passes the REGISTER across the border, and adds itself in Path for the way back.",
    "5.10.2",
  ],
  "scscf REGISTER": [
    "A third-party REGISTER: the S-CSCF tells an application server of the user's registration.",
    "5.4.1.7",
  ],
  "scscf REGISTER 401": [
    "A challenge, and no failure. The S-CSCF keeps the right answer, and sends CK and IK along for the P-CSCF.",
    "5.4.1.2.1",
  ],
  "pcscf REGISTER 401": [
    "The challenge goes on to the UE. The P-CSCF has to take out CK and IK, and to add its own half of the security agreement.",
    "5.2.2.2",
  ],
};

/** @type {Record<string, Entry>} */
const FROM_UE = {
  crlf: [
    "One empty line, which the P-CSCF ignores. Some UEs send it to keep a NAT's mapping open.",
    "RFC 3261 7.5",
  ],
  auts: [
    "The card did not find the challenge fresh. In place of an answer, this REGISTER carries AUTS.",
    "5.1.1.5.3",
  ],
  answer: [
    "The answer to the challenge. It travels over the temporary SAs, which shows that the UE has the same keys.",
    "5.1.1.5.1",
  ],
  digest: [
    "A digest of the password and the challenge's nonce proves who the user is.",
    "TS 33.203 N.2.1.1",
  ],
  bare: [
    "With no Authorization and no offer of security, it leaves the access network to vouch for the user.",
    "5.2.2.1",
  ],
  removal: [
    "With an expiry of 0, a REGISTER asks for the binding to be removed.",
    "RFC 3261 10.2.2",
  ],
  protected: [
    "A REGISTER over SAs that exist already. It offers new ports and SPIs, in case the network challenges it.",
    "5.1.1.4.2",
  ],
};

/** @type {Record<string, Entry>} */
const TURNS = {
  early: [
    "No challenge: the card is a SIM, which cannot do IMS AKA. The UE is to try GIBA.",
    "D.6",
  ],
  stale: [
    "The password was right, but the nonce or its count too old. The UE answers at once.",
    "TS 33.203 N.2.3",
  ],
  tls: [
    "A digest challenge. The P-CSCF has chosen TLS, so the answer has to come in a new TLS session.",
    "TS 33.203 O.2.2",
  ],
  redirect: ["No failure: the SLF names the HSS that holds this user.", "TS 29.228 6.4"],
};

/** @param {string} text A 401's. */
function turnOf(text) {
  if (/\nError-Info:/i.test(text) && !/\nWWW-Authenticate:/i.test(text)) return TURNS.early;
  if (/stale\s*=\s*"?true/i.test(text)) return TURNS.stale;
  return /\nSecurity-Server: *tls\b/i.test(text) ? TURNS.tls : undefined;
}

/**
 * @param {TraceEvent} message
 * @param {string} role The sender's.
 * @param {boolean} isOnTemporarySet
 * @returns {Entry | undefined}
 */
export function meaningOf(message, role, isOnTemporarySet) {
  const { protocol, method = "", status, result = 0, text = "" } = message;
  const special = BY_SENDER[[role, method, status].filter(Boolean).join(" ")];
  // Only an AKA challenge has keys.
  if (special && (status !== 401 || /algorithm\s*=\s*"?AKAv/i.test(text))) return special;
  if (role === "ue" && protocol === "crlf" && method === "pong") return FROM_UE.crlf;
  if (status === 401) return turnOf(text) ?? RESPONSES[401];
  if (result === 3006) return TURNS.redirect;
  if (status) return RESPONSES[`${status} ${method}`] ?? RESPONSES[Number(status)];
  if (result >= 3000) {
    return [`The Diameter request has failed, with result ${result}.`, "RFC 6733 7.1"];
  }
  if (role === "ue" && method === "REGISTER") {
    if (/[ ,]auts="[^"]/.test(text)) return FROM_UE.auts;
    if (isOnTemporarySet) return FROM_UE.answer;
    if (/(;expires=|\nExpires: *)0\b/i.test(text)) return FROM_UE.removal;
    if (message.sa) return FROM_UE.protected;
    if (/[ ,]response="[^"]/.test(text) && !/algorithm\s*=\s*"?AKAv/i.test(text)) {
      return FROM_UE.digest;
    }
    if (!/\n(Authorization|Security-Client):/i.test(text)) return FROM_UE.bare;
  }
  return REQUESTS[`${protocol} ${method}`];
}

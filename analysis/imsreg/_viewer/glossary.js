// What headers, fields and layers are for. An entry is a sentence and its clause.

/**
 * @template V
 * @param {Record<string, V>} entries A Map, since the keys looked up come from packets.
 */
function terms(entries) {
  return new Map(Object.entries(entries));
}

export const ROLES = terms({
  ue: "The phone. Its card holds the secret key K; for SIP digest it has a password.",
  nat: "Swaps the UE's private address for a public one, and forgets a mapping that is not used.",
  pcscf: "The proxy that is the UE's only contact with the IMS, and the other end of its IPsec or TLS.",
  icscf: "The way into the home network. It asks the HSS which S-CSCF serves the user.",
  scscf: "The registrar. It authenticates the user and remembers where to reach the UE.",
  hss: "The subscriber database, with the only other copy of K.",
  ggsn: "The gateway of cellular access. It tells the HSS which address each UE has.",
  slf: "Says which of several HSSs holds a user.",
  ibcf: "The border of a network. It screens what crosses, and may hide the names inside.",
  clf: "The fixed network's location function. It knows the line behind each address.",
  as: "An application server. The S-CSCF sends it the requests that a user's filters choose.",
  agw: "The access gateway. It lends public addresses to the media of a UE behind a NAT.",
});

/**
 * Always explained.
 * @type {Map<string, Entry>}
 */
export const HEADERS = terms({
  authorization: [
    "Names the private identity and, after a challenge, carries the answer to it.",
    "RFC 3310 3.3",
  ],
  "www-authenticate": [
    "The challenge. Under AKA its nonce is RAND and AUTN, in base64; under SIP digest, any fresh value.",
    "RFC 3310 3.2",
  ],
  "security-client": [
    "What the UE offers: tls, or IPsec algorithms with its own SPIs and protected ports. Only the P-CSCF reads it.",
    "TS 33.203 7.2",
  ],
  "security-server": [
    "The P-CSCF's choice: tls, or its IPsec algorithms, best first, with its own SPIs and protected ports.",
    "TS 33.203 7.2",
  ],
  "security-verify": [
    "Security-Server sent back under protection, so that the P-CSCF can tell if anyone weakened the list on its way.",
    "RFC 3329 2.3.1",
  ],
  path: ["Tells the S-CSCF to send later requests for this UE through this P-CSCF.", "RFC 3327 4"],
  "service-route": [
    "The route that the UE must give its own requests, so that they reach its S-CSCF.",
    "RFC 3608 6",
  ],
  "p-associated-uri": [
    "The public identities that the user may now use. The first is the default.",
    "RFC 7315 4.1",
  ],
  "p-called-party-id": [
    "The identity that was called, which the first line no longer shows.",
    "RFC 7315 4.2",
  ],
  "p-visited-network-id": [
    "The network that the P-CSCF is in, by which the home network allows or refuses roaming.",
    "RFC 7315 4.3",
  ],
  "p-access-network-info": [
    "How and where the UE is attached, such as its radio technology and cell.",
    "RFC 7315 4.4",
  ],
  "p-charging-function-addresses": [
    "Where the nodes should send their charging records.",
    "RFC 7315 4.5",
  ],
  "p-charging-vector": [
    "An identifier that ties the nodes' charging records together, and the networks involved.",
    "RFC 7315 4.6",
  ],
  "p-asserted-identity": [
    "The sender's identity as the network vouches for it. From may say anything.",
    "RFC 3325 9.1",
  ],
  "p-preferred-identity": [
    "Which of its identities the UE would like the network to assert.",
    "RFC 3325 9.2",
  ],
  privacy: [
    "Asks the network to keep the sender's identity from those that it does not trust.",
    "RFC 3325 7",
  ],
  "authentication-info": [
    "The network's own part of SIP digest, by which the UE authenticates it.",
    "RFC 2617 3.2.3",
  ],
  "error-info": [
    "More about a failure. “Early security required” tells a UE with a SIM to use GIBA.",
    "D.6",
  ],
  unsupported: [
    "The required extensions that the server lacks. With sec-agree, it has neither IPsec nor TLS for this UE.",
    "RFC 3261 20.40",
  ],
  reason: ["Why a call is being ended or cancelled.", "RFC 3326 2"],
  "request-disposition": [
    "How the caller wants the callee's devices tried: all at once, in turn, or only one.",
    "RFC 3841 9.1",
  ],
  "p-profile-key": ["The wildcarded identity that this one falls under.", "RFC 5002 5"],
  "p-served-user": [
    "For whom the application server is to act, and whether as caller or callee.",
    "RFC 5502 6",
  ],
  "flow-timer": [
    "How many seconds the server is prepared to go without a keep-alive.",
    "RFC 5626 4.4",
  ],
  event: [
    "What the subscription is to. With reg, it is the user's registrations.",
    "RFC 6665 8.2.1",
  ],
  "subscription-state": ["Whether the subscription goes on, and for how long.", "RFC 6665 8.2.3"],
});

/**
 * Explained on request, or where a hop adds or removes them.
 * @type {Map<string, Entry>}
 */
export const PLAIN_HEADERS = terms({
  via: [
    "The way back for the response. Each proxy puts its own on top, and takes it off the response.",
    "RFC 3261 20.42",
  ],
  "max-forwards": ["How many more hops are allowed, so that a loop ends.", "RFC 3261 20.22"],
  from: ["Who sends the request.", "RFC 3261 20.20"],
  to: [
    "Whom the request is for. In a REGISTER, the public identity being registered.",
    "RFC 3261 20.39",
  ],
  "call-id": ["The same in all messages of one registration or dialog.", "RFC 3261 20.8"],
  cseq: [
    "Numbers the requests of one Call-ID. A retransmission keeps its number.",
    "RFC 3261 20.16",
  ],
  contact: [
    "The address at which the sender can be reached. A REGISTER binds it to the identity in To.",
    "RFC 3261 20.10",
  ],
  expires: [
    "For how many seconds the registration or subscription is asked for, or granted.",
    "RFC 3261 20.19",
  ],
  "min-expires": ["The shortest period that the server grants.", "RFC 3261 20.23"],
  supported: ["The extensions that the sender can use.", "RFC 3261 20.37"],
  require: ["The extensions that the receiver has to understand.", "RFC 3261 20.32"],
  "proxy-require": ["The extensions that a proxy has to understand.", "RFC 3261 20.29"],
  route: [
    "The proxies that the request has yet to visit. Each takes itself off.",
    "RFC 3261 20.34",
  ],
  "record-route": ["The proxies that want to see the rest of the dialog.", "RFC 3261 20.30"],
  "retry-after": ["How many seconds to wait before trying again.", "RFC 3261 20.33"],
  warning: ["More about what went wrong.", "RFC 3261 20.43"],
  "accept-contact": ["The features that the callee's device should have.", "RFC 3841 9.2"],
  accept: ["The kinds of body that the sender can read.", "RFC 3261 20.1"],
  allow: ["The methods that the sender understands.", "RFC 3261 20.5"],
  "allow-events": ["The events that can be subscribed to at the sender.", "RFC 6665 8.2.2"],
  "user-agent": ["The software that made the request.", "RFC 3261 20.41"],
  server: ["The software that made the response.", "RFC 3261 20.35"],
  "content-type": ["The kind of the body.", "RFC 3261 20.15"],
  "content-length": [
    "The size of the body in bytes. On TCP it shows where the message ends.",
    "RFC 3261 20.14",
  ],
});

/**
 * By header and parameter, or by parameter alone.
 * @type {Map<string, Entry>}
 */
export const PARAMETERS = terms({
  "via received": [
    "is the address that the packet really came from. If Via gives another IP address, there is a NAT.",
    "RFC 3261 18.2.1",
  ],
  "via rport": [
    "asks for, and then holds, the port that the packet really came from.",
    "RFC 3581 4",
  ],
  "via keep": [
    "offers keep-alives. A value accepts them: the interval in seconds, or 0 to leave it to the UE.",
    "RFC 6223 4.4",
  ],
  "contact +sip.instance": ["names this device, whatever its address.", "RFC 5626 4.1"],
  "contact reg-id": [
    "numbers the device's flows, so that a new one replaces the old.",
    "RFC 5626 4.2.1",
  ],
  "contact expires": [
    "is the period in seconds that is asked for or granted. 0 deregisters.",
    "RFC 3261 20.10",
  ],
  "path ob": [
    "says that the P-CSCF can send requests back along the UE's own flow.",
    "RFC 5626 5.1",
  ],
  "authorization nonce": ["repeats the challenge that is being answered.", "RFC 2617 3.2.2"],
  "authorization response": [
    "is a digest of the password, which under AKA is RES. Neither is ever sent.",
    "RFC 2617 3.2.2",
  ],
  "authorization nc": [
    "counts the uses of this nonce, so that a copy of an old request is noticed.",
    "RFC 2617 3.2.2",
  ],
  "authorization cnonce": ["is the UE's own random part of the digest.", "RFC 2617 3.2.2"],
  "www-authenticate stale": [
    "says that the password was right, and only the nonce or its count too old.",
    "TS 33.203 N.2.3",
  ],
  "authentication-info rspauth": [
    "is a digest like the UE's, which shows that the network knows the password too.",
    "RFC 2617 3.2.3",
  ],
  "authentication-info nextnonce": ["is the nonce for the next REGISTER.", "RFC 2617 3.2.3"],
  "p-access-network-info network-provided": [
    "marks what the P-CSCF has found out itself. It removes any such claim from a UE.",
    "TS 33.203 P.3",
  ],
  "p-access-network-info dsl-location": [
    "is the line that the request came over, for the S-CSCF to compare with the user's.",
    "TS 33.203 R.3",
  ],
  "p-charging-vector icid-value": ["is the same in every node's records.", "RFC 7315 4.6"],
  "p-charging-vector orig-ioi": ["names the network that the request comes from.", "RFC 7315 4.6"],
  "p-charging-vector term-ioi": ["names the network that answers.", "RFC 7315 4.6"],
  odi: [
    "is the original dialog identifier, by which the S-CSCF knows the request when it comes back.",
    "5.4.3.2",
  ],
  "contact q": ["ranks this device among the user's: the highest is tried first.", "RFC 3261 16.6"],
  "tokenized-by": [
    "marks entries that this network's IBCF has encrypted, and that only it can restore.",
    "5.10.4",
  ],
  "authorization auts": [
    "gives the HSS the card's own sequence number, concealed and signed.",
    "RFC 3310 3.4",
  ],
  "authorization integrity-protected": [
    "is the P-CSCF's word to the S-CSCF on whether the request came under the user's own protection: yes or no for IPsec; for SIP digest ip-assoc- or tls-, with pending until the user has been authenticated there.",
    "5.2.2.2",
  ],
  "www-authenticate ck": [
    "is the cipher key, meant for the P-CSCF alone. The UE's card works out its own copy.",
    "5.2.2.2",
  ],
  "www-authenticate ik": [
    "is the integrity key, which must not reach the access link either.",
    "5.2.2.2",
  ],
  "require sec-agree": [
    "asks the P-CSCF to agree on security. It concerns no later hop.",
    "RFC 3329 2.3.1",
  ],
  "require outbound": ["confirms that the registration is tied to this flow.", "RFC 5626 6"],
});

/**
 * Diameter's AVPs, STUN's attributes and TLS's messages.
 * @type {Map<string, Entry>}
 */
export const AVPS = terms({
  "User-Name": ["The private identity: whose key it is.", "RFC 6733 8.14"],
  "Public-Identity": ["The address under which others reach the user.", "TS 29.229 6.3.2"],
  "Visited-Network-Identifier": ["Where the user is, for the roaming check.", "TS 29.229 6.3.1"],
  "Server-Name": ["The S-CSCF that serves the user.", "TS 29.229 6.3.3"],
  "Server-Capabilities": [
    "What an S-CSCF needs in order to serve this user. The I-CSCF chooses by it.",
    "TS 29.229 6.3.4",
  ],
  "User-Data": ["The user's profile: identities and services.", "TS 29.229 6.3.7"],
  "SIP-Auth-Data-Item": ["One authentication vector, or the request for one.", "TS 29.229 6.3.13"],
  "SIP-Authenticate": ["The challenge: RAND, then AUTN.", "TS 29.229 6.3.10"],
  "SIP-Authorization": [
    "In an answer, XRES. In a request, RAND and the card's AUTS.",
    "TS 29.229 6.3.11",
  ],
  "Confidentiality-Key": ["CK, with which ESP encrypts.", "TS 29.229 6.3.27"],
  "Integrity-Key": ["IK, with which ESP signs.", "TS 29.229 6.3.28"],
  "Server-Assignment-Type": ["Why the S-CSCF is telling the HSS.", "TS 29.229 6.3.15"],
  "Deregistration-Reason": ["Why the HSS ends the registration.", "TS 29.229 6.3.16"],
  "Experimental-Result-Code": [
    "A result that 3GPP defines. 2001 is a first registration, and 2002 one that has an S-CSCF already.",
    "TS 29.229 6.2",
  ],
  "SIP-Authentication-Scheme": [
    "The mechanism. With Unknown, the S-CSCF leaves the choice to the HSS.",
    "TS 29.229 6.3.9",
  ],
  "Digest-HA1": [
    "A hash of the identity, realm and password: enough to check a digest, and to make one.",
    "TS 33.203 N.2.1.1",
  ],
  "Framed-IP-Address": ["The address that the access network gave the UE.", "TS 29.229 6.3.53"],
  "Framed-IPv6-Prefix": ["The prefix that the access network gave the UE.", "TS 29.229 6.3.54"],
  "Line-Identifier": ["A fixed line, such as one port of a DSL multiplexer.", "TS 33.203 R.3"],
  "3GPP-IMSI": ["The subscriber, as the cellular network has authenticated them.", "TS 33.203 T.4"],
  "Redirect-Host": ["The HSS that holds this user.", "RFC 6733 6.12"],
  "Charging-Information": ["Where the user's charging records go.", "TS 29.229 6.3.19"],
  "Server name": ["The name that the certificate has to have.", "TS 33.203 O.5.1"],
  "Cipher suite": ["How keys are agreed and records protected.", "RFC 5246 7.4.1.2"],
  Certificate: [
    "The P-CSCF's public key, signed by an authority that the UE trusts.",
    "TS 33.203 O.5.2",
  ],
  "Key share": [
    "This end's half of a Diffie-Hellman exchange. Both halves together give the secret.",
    "RFC 5246 7.4.3",
  ],
  Signature: ["Shows that the key share is the certificate's owner's.", "RFC 5246 7.4.3"],
  ChangeCipherSpec: ["From here on, this end encrypts.", "RFC 5246 7.1"],
  Finished: ["A hash of the whole handshake, which shows any tampering.", "RFC 5246 7.4.9"],
  "Encrypted alert": ["As a rule close_notify: this end has finished.", "RFC 5246 7.2.1"],
  "XOR-MAPPED-ADDRESS": [
    "The address and port from which the server saw the request come.",
    "RFC 5389 15.2",
  ],
});

/**
 * By a line's type, or its attribute.
 * @type {Map<string, Entry>}
 */
export const SDP_LINES = terms({
  o: ["Names the description. Its version rises with each change.", "RFC 4566 5.2"],
  c: [
    "Where media is to be sent. For a UE behind a NAT, the P-CSCF puts the access gateway here.",
    "RFC 4566 5.7",
  ],
  m: ["One stream: its kind, port and formats. Port 0 removes or refuses it.", "RFC 4566 5.14"],
  "a=rtpmap": ["The codec behind a format's number.", "RFC 4566 6"],
  "a=candidate": ["An address that ICE may try for this stream.", "RFC 8839 5.1"],
  "a=ice-ufrag": ["With ice-pwd, authenticates ICE's checks.", "RFC 8839 5.4"],
});

/** @type {Map<string, Entry>} */
export const LAYERS = terms({
  TLS: [
    "A record adds a header, a nonce and a tag: 29 bytes. The tag shows that nothing inside was changed.",
    "RFC 5246 6.2.3.3",
  ],
  "TLS itself": ["Records with no application data: the handshake, or an alert.", "RFC 5246 6.2.1"],
  fragment: ["A fragment: the datagram is too large for the link, and travels in parts.", ""],
  "UDP for ESP": [
    "ESP has no ports for a NAT to translate, so it is wrapped in UDP, on port 4500.",
    "RFC 3948 2.1",
  ],
  ESP: [
    "IPsec. The SPI tells the receiver which SA, and so which keys. The ICV shows that nothing inside was changed.",
    "RFC 4303 2",
  ],
  "inner IP": [
    "The tunnel's own packet, which no NAT can rewrite. So on the SAs of a UE behind a NAT, the UE's address here is its public one.",
    "TS 33.203 M.7.1",
  ],
  "protected ports": [
    "The ports inside ESP. On a UE's SAs they are the protected ones, from Security-Client and Security-Server.",
    "TS 33.203 7.1",
  ],
});

export const AKA_VALUES = terms({
  RAND: "The random challenge.",
  SQN: "The sequence number, against replay.",
  AK: "Conceals SQN.",
  "AK*": "Conceals SQN_MS.",
  MAC: "Proves that the network knows K.",
  XMAC: "What MAC has to be.",
  "MAC-S": "Proves that AUTS is the card's.",
  "XMAC-S": "What MAC-S has to be.",
  AUTN: "The network's proof to the card.",
  AUTS: "The card's request to resynchronise.",
  RES: "Proves that the card knows K.",
  XRES: "What RES has to be.",
  CK: "The cipher key.",
  IK: "The integrity key.",
  CK_ESP: "Encrypts ESP.",
  IK_ESP: "Signs ESP.",
  nc: "The nonce count, against replay.",
  rspauth: "Proves that the network knows the password.",
  "master secret": "All the session's keys come from it.",
});

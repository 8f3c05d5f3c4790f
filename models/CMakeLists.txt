# Codecs and mechanisms.
imsreg_library(base EXTERNAL PkgConfig::nettle pugixml::pugixml tsl::robin_map)
imsreg_library(net USES base)
imsreg_library(host USES net)
imsreg_library(sip USES host)
imsreg_library(aka USES base)
imsreg_library(ipsec USES sip)
imsreg_library(stun USES net)
imsreg_library(diameter USES host )
imsreg_library(regevent USES sip )
imsreg_library(sdp COLD USES net)

# Network elements. None uses another.
imsreg_library(ue USES aka ipsec regevent sdp stun)
imsreg_library(nat USES host)
imsreg_library(pcscf USES ipsec regevent sdp stun)
imsreg_library(icscf USES diameter sip)
imsreg_library(scscf USES aka diameter regevent)
imsreg_library(hss USES aka diameter sip)

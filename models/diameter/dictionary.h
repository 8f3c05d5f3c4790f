#pragma once

#include "models/diameter/message.h"

namespace imsreg::diameter {

inline constexpr std::uint16_t kPort = 3868;
// TS 29.229 6.
inline constexpr std::uint32_t kVendor3gpp = 10415;
inline constexpr std::uint32_t kCxApplication = 16777216;
inline constexpr std::uint32_t kVendorEtsi = 13019;
// RFC 6733 2.4.
inline constexpr std::uint32_t kAccountingApplication = 3;

struct Application {
  std::uint32_t vendor = kVendor3gpp;
  std::uint32_t id = kCxApplication;
  std::string_view failure_step = "cx_failed";  // For a request that gets no answer.
};

namespace avp {

// RFC 6733 4.5.
inline constexpr AvpId kUserName{1};
inline constexpr AvpId kHostIpAddress{257};
inline constexpr AvpId kAuthApplicationId{258};
inline constexpr AvpId kAcctApplicationId{259};
inline constexpr AvpId kVendorSpecificApplicationId{260};
inline constexpr AvpId kSessionId{263};
inline constexpr AvpId kOriginHost{264};
inline constexpr AvpId kSupportedVendorId{265};
inline constexpr AvpId kVendorId{266};
inline constexpr AvpId kResultCode{268};
inline constexpr AvpId kProductName{.code = 269, .mandatory = false};
inline constexpr AvpId kAuthSessionState{277};
inline constexpr AvpId kFailedAvp{279};
inline constexpr AvpId kDestinationRealm{283};
inline constexpr AvpId kProxyInfo{284};
inline constexpr AvpId kRedirectHost{292};
inline constexpr AvpId kDestinationHost{293};
inline constexpr AvpId kOriginRealm{296};
inline constexpr AvpId kExperimentalResult{297};
inline constexpr AvpId kExperimentalResultCode{298};
inline constexpr AvpId kAccountingRecordType{480};
inline constexpr AvpId kAccountingRecordNumber{485};

// What TS 29.229 6.3.37 to 6.3.42 and 6.3.53 to 6.3.55 take from elsewhere.
inline constexpr AvpId kFramedIpAddress{8};
inline constexpr AvpId kFramedInterfaceId{96};
inline constexpr AvpId kFramedIpv6Prefix{97};
inline constexpr AvpId kDigestRealm{104};
inline constexpr AvpId kDigestQop{110};
inline constexpr AvpId kDigestAlgorithm{111};
inline constexpr AvpId kDigestHa1{121};
inline constexpr AvpId kLineIdentifier{500, kVendorEtsi, false};

// 3GPP-IMSI, of TS 29.061.
inline constexpr AvpId kImsi{1, kVendor3gpp};

// TS 29.229 6.3.
inline constexpr AvpId kVisitedNetworkIdentifier{600, kVendor3gpp};
inline constexpr AvpId kPublicIdentity{601, kVendor3gpp};
inline constexpr AvpId kServerName{602, kVendor3gpp};
inline constexpr AvpId kServerCapabilities{603, kVendor3gpp};
inline constexpr AvpId kMandatoryCapability{604, kVendor3gpp};
inline constexpr AvpId kOptionalCapability{605, kVendor3gpp};
inline constexpr AvpId kUserData{606, kVendor3gpp};
inline constexpr AvpId kSipNumberAuthItems{607, kVendor3gpp};
inline constexpr AvpId kSipAuthenticationScheme{608, kVendor3gpp};
inline constexpr AvpId kSipAuthenticate{609, kVendor3gpp};
inline constexpr AvpId kSipAuthorization{610, kVendor3gpp};
inline constexpr AvpId kSipAuthDataItem{612, kVendor3gpp};
inline constexpr AvpId kServerAssignmentType{614, kVendor3gpp};
inline constexpr AvpId kDeregistrationReason{615, kVendor3gpp};
inline constexpr AvpId kReasonCode{616, kVendor3gpp};
inline constexpr AvpId kChargingInformation{618, kVendor3gpp};
inline constexpr AvpId kPrimaryEventChargingFunctionName{619, kVendor3gpp};
inline constexpr AvpId kPrimaryChargingCollectionFunctionName{621, kVendor3gpp};
inline constexpr AvpId kUserAuthorizationType{623, kVendor3gpp};
inline constexpr AvpId kUserDataAlreadyAvailable{624, kVendor3gpp};
inline constexpr AvpId kConfidentialityKey{625, kVendor3gpp};
inline constexpr AvpId kIntegrityKey{626, kVendor3gpp};
inline constexpr AvpId kWildcardedPublicIdentity{634, kVendor3gpp, false};
inline constexpr AvpId kSipDigestAuthenticate{635, kVendor3gpp, false};

}  // namespace avp

// A Result-Code, or an Experimental-Result of 3GPP's. The two use the same numbers for different
// things. The code is 0 in an answer that has neither.
struct Result {
  std::uint32_t code = 0;
  bool experimental = false;

  [[nodiscard]] bool is_success() const { return code / 1000 == 2; }
  bool operator==(const Result&) const = default;
};

// RFC 6733 7.1.
inline constexpr Result kSuccess{2001};
inline constexpr Result kCommandUnsupported{3001};
inline constexpr Result kTooBusy{3004};
inline constexpr Result kRedirectIndication{3006};
inline constexpr Result kApplicationUnsupported{3007};
inline constexpr Result kAuthorizationRejected{5003};
inline constexpr Result kMissingAvp{5005};
inline constexpr Result kNoCommonApplication{5010};
inline constexpr Result kUnableToComply{5012};

// TS 29.229 6.2.
inline constexpr Result kFirstRegistration{2001, true};
inline constexpr Result kSubsequentRegistration{2002, true};
inline constexpr Result kUnregisteredService{2003, true};
inline constexpr Result kServerNameNotStored{2004, true};
inline constexpr Result kUserUnknown{5001, true};
inline constexpr Result kIdentitiesDontMatch{5002, true};
inline constexpr Result kIdentityNotRegistered{5003, true};
inline constexpr Result kRoamingNotAllowed{5004, true};
inline constexpr Result kIdentityAlreadyRegistered{5005, true};
inline constexpr Result kAuthSchemeNotSupported{5006, true};
inline constexpr Result kErrorInAssignmentType{5007, true};

}  // namespace imsreg::diameter

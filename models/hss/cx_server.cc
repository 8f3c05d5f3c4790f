#include "models/hss/cx_server.h"

#include <algorithm>
#include <utility>

#include "models/hss/subscription.h"

namespace imsreg::hss {

bool CxServer::Record::is_registered(std::uint32_t set) const {
  return std::find(registered.begin(), registered.end(), set) != registered.end();
}

CxServer::CxServer(Host& host, const Config& config, const Subscribers& subscribers,
                   SendRtr send_rtr)
    : host_(host),
      config_(config),
      subscribers_(subscribers),
      send_rtr_(std::move(send_rtr)),
      random_(host.random("subscribers")) {}

// The SQNs go back to where they began, but no RAND is drawn twice.
void CxServer::restart() {
  records_.clear();
  random_ = random_.fork("restart");
}

CxServer::Identified CxServer::identify(std::string_view impi, std::string_view impu,
                                        std::string_view clause) const {
  Identified user{subscribers_.find(impi)};
  if (!user.subscription) {
    user.refusal = refuse(diameter::kUserUnknown,
                          {clause, "no subscription has this private user identity"}, impi);
  } else if (const PublicIdentity* identity = find_identity(*user.subscription, impu)) {
    user.set = identity->implicit_set;
  } else {
    user.refusal =
        refuse(diameter::kIdentitiesDontMatch,
               {clause, "the public user identity is not one of this subscriber's"}, impi);
  }
  return user;
}

CxServer::Record* CxServer::find(std::string_view impi) const {
  const auto* found = records_.find(impi);
  return found != nullptr ? found->get() : nullptr;
}

CxServer::Record& CxServer::record_of(const std::string& impi, const Subscription& subscription) {
  if (Record* known = find(impi)) return *known;
  const Random random = random_.fork(impi);
  auto record = std::make_unique<Record>(
      Record{impi, Vectors(subscription, random.fork("rand")), random.fork("session")});
  std::unique_ptr<Record>& place = records_[record->impi];
  return *(place = std::move(record));
}

void CxServer::store_server(Record& record, const std::string& name, std::string_view origin) {
  record.server = &*servers_.insert_or_assign(name, origin).first;
}

diameter::Result CxServer::refuse(diameter::Result result, const Cause& cause,
                                  std::string_view impi) const {
  host_.report(Step{"refused", cause, impi});
  return result;
}

diameter::Result CxServer::refuse_unknown(std::string_view impu, std::string_view clause) const {
  return refuse(diameter::kUserUnknown, {clause, "no subscription has this public identity"}, impu);
}

}  // namespace imsreg::hss

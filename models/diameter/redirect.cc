#include "models/diameter/redirect.h"

#include "models/base/text.h"

namespace imsreg::diameter {
namespace {

constexpr std::string_view kUriScheme = "aaa://";  // RFC 6733 4.3.1.

}  // namespace

void write(Writer& out, const Redirect& answer) {
  if (answer.host_name.empty()) return;
  out.add(avp::kRedirectHost, cat(kUriScheme, answer.host_name, ':', kPort, ";transport=tcp"));
}

template <>
Redirect read(const Avps& avps) {
  Redirect answer{read<Result>(avps)};
  std::string_view uri = avps.text(avp::kRedirectHost);
  if (!uri.starts_with(kUriScheme)) return answer;
  uri.remove_prefix(kUriScheme.size());
  answer.host_name = uri.substr(0, uri.find_first_of(":;"));
  return answer;
}

}  // namespace imsreg::diameter

#include "models/sip/charging.h"

#include "models/base/bytes.h"
#include "models/base/text.h"

namespace imsreg::sip {
namespace {

std::string written(const Ioi& ioi) {
  return ioi.style == Ioi::Style::bare && is_token(ioi.network) ? std::string(ioi.network)
                                                                : quote(ioi.network);
}

}  // namespace

std::string new_vector(Random random) {
  return cat("icid-value=", hex_digits<8>(random.fork("icid").next()));
}

std::string onward_vector(const Message& request, Random random) {
  const Params vector(request.value(Header::p_charging_vector));
  return vector.has("icid-value") ? vector.without("orig-ioi", "term-ioi") : new_vector(random);
}

std::string with_orig_ioi(std::string_view vector, const Ioi& ioi) {
  return cat(vector, ";orig-ioi=", written(ioi));
}

std::string with_term_ioi(const Params& vector, const Ioi& ioi) {
  return vector.with("term-ioi", written(ioi));
}

std::string visited_network_of(const Message& request) {
  return unquote(parse_parameterised(request.first(Header::p_visited_network_id)).token);
}

}  // namespace imsreg::sip

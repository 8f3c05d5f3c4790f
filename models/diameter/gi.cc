#include "models/diameter/gi.h"

#include "models/diameter/framed_address.h"

namespace imsreg::diameter {
namespace {

void add_record(Writer& out, RecordType type, std::uint32_t number) {
  out.add(avp::kAccountingRecordType, static_cast<std::uint32_t>(type));
  out.add(avp::kAccountingRecordNumber, number);
}

RecordType record_type(const Avps& avps) {
  return static_cast<RecordType>(avps.number(avp::kAccountingRecordType).value_or(0));
}

}  // namespace

// RFC 6733 9.7.1.
void write(Writer& out, const Acr& request) {
  add_record(out, request.type, request.number);
  out.add(avp::kImsi, request.imsi);
  if (request.address) add_framed_address(out, *request.address);
}

template <>
Acr read(const Avps& avps) {
  return {record_type(avps), avps.number(avp::kAccountingRecordNumber).value_or(0),
          std::string(avps.text(avp::kImsi)), framed_address(avps)};
}

// RFC 6733 9.7.2.
void write(Writer& out, const Aca& answer) { add_record(out, answer.type, answer.number); }

template <>
Aca read(const Avps& avps) {
  return {read<Result>(avps), record_type(avps),
          avps.number(avp::kAccountingRecordNumber).value_or(0)};
}

}  // namespace imsreg::diameter

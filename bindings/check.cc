#include "bindings/check.h"

#include <poll.h>
#include <pybind11/stl.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <system_error>

#include "sim/check/check.h"
#include "sim/recording/output_file.h"

namespace imsreg::sim {
namespace {

// Signal handlers run between reads. One that came just before the wait for a silent pipe would
// not interrupt it, so the wait is short.
capture::Source from_descriptor(int descriptor) {
  using Clock = std::chrono::steady_clock;
  static constexpr int kMilliseconds = 50;
  return [descriptor, next = Clock::now()](std::span<std::uint8_t> out) mutable -> std::size_t {
    while (true) {
      if (Clock::now() >= next) {
        const pybind11::gil_scoped_acquire acquire;
        if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
        next = Clock::now() + std::chrono::milliseconds(kMilliseconds);
      }
      pollfd waiting{descriptor, POLLIN};
      if (::poll(&waiting, 1, kMilliseconds) <= 0) continue;
      const ssize_t size = ::read(descriptor, out.data(), out.size());
      if (size >= 0) return size;
      if (errno != EINTR && errno != EAGAIN) {
        throw capture::NotACapture("cannot be read: " + std::generic_category().message(errno));
      }
    }
  };
}

Octets<16> key_of(const std::string& bytes) {
  if (const auto key = to_octets<16>(as_bytes(bytes))) return *key;
  throw pybind11::value_error("a key has 16 bytes");
}

std::string check_capture(int descriptor, const std::optional<std::string>& k,
                          const std::string& op, bool is_opc,
                          const std::optional<std::string>& password, const std::string& key_log,
                          const std::optional<std::string>& out) {
  check::Options options{.password = password, .key_log = capture::KeyLog(key_log)};
  if (k) options.card = {key_of(*k), is_opc ? key_of(op) : aka::derive_opc(key_of(*k), key_of(op))};
  const pybind11::gil_scoped_release release;
  if (!out) return check::check(from_descriptor(descriptor), options);
  OutputFile trace(std::filesystem::path(*out) / "trace.jsonl");
  OutputFile details(std::filesystem::path(*out) / "details.jsonl");
  options.trace = [&](std::string_view line) { trace.write(line); };
  options.details = [&](std::string_view line) { details.write(line); };
  std::string report = check::check(from_descriptor(descriptor), options);
  trace.close();
  details.close();
  return report;
}

}  // namespace

void define_check(pybind11::module_& module) {
  pybind11::register_local_exception<capture::NotACapture>(module, "NotACapture");
  module.def("check", check_capture);
}

}  // namespace imsreg::sim

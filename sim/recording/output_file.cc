#include "sim/recording/output_file.h"

#include <cerrno>
#include <system_error>
#include <utility>

#include "models/base/text.h"

namespace imsreg::sim {
namespace {

[[noreturn]] void cannot_write(const std::filesystem::path& path, std::error_code error) {
  throw OutputError(cat("cannot write ", path.string(), ": ", error.message()));
}

}  // namespace

OutputFile::OutputFile(std::filesystem::path path)
    : path_(std::move(path)), file_(std::fopen(path_.c_str(), "wbx"), &std::fclose) {
  if (!file_) fail();
}

void OutputFile::write(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail();
}

void OutputFile::close() {
  if (std::fclose(file_.release()) != 0) fail();
}

void OutputFile::fail() const { cannot_write(path_, {errno, std::generic_category()}); }

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  const std::filesystem::path partial = path.string() + ".partial";
  OutputFile file(partial);
  file.write(bytes);
  file.close();
  std::error_code error;
  std::filesystem::rename(partial, path, error);
  if (error) cannot_write(path, error);
}

void make_folder(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::create_directory(path, error);
  if (error) cannot_write(path, error);
}

}  // namespace imsreg::sim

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

void move_file(const std::filesystem::path& from, const std::filesystem::path& to) {
  std::error_code error;
  std::filesystem::rename(from, to, error);
  if (error) cannot_write(to, error);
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

void OutputFile::close_inserting(std::size_t offset, std::string_view bytes) {
  close();
  file_.reset(std::fopen(path_.c_str(), "rb"));
  if (!file_) fail();
  OutputFile copy(path_.string() + ".partial");
  const auto pass_on = [&](std::size_t most) {
    std::string piece(most, '\0');
    piece.resize(std::fread(piece.data(), 1, most, file_.get()));
    if (std::ferror(file_.get()) != 0) fail();
    copy.write(piece);
    return !piece.empty();
  };
  pass_on(offset);
  copy.write(bytes);
  while (pass_on(std::size_t{1} << 16)) {
  }
  close();
  copy.close();
  move_file(copy.path_, path_);
}

void OutputFile::fail() const { cannot_write(path_, {errno, std::generic_category()}); }

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  const std::filesystem::path partial = path.string() + ".partial";
  OutputFile file(partial);
  file.write(bytes);
  file.close();
  move_file(partial, path);
}

void make_folder(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::create_directory(path, error);
  if (error) cannot_write(path, error);
}

}  // namespace imsreg::sim

// Replacing a file leaves the old bytes or the new, and nothing else.
#include "vm/io/atomic_file.hpp"

#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <utility>
#include <vector>

#include "homs/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"
#include "tools/product/common/files/row_file.hpp"

using namespace homs;
namespace fs = std::filesystem;

namespace {
std::vector<fs::path> syncedPaths;
}

// Takes the place of the C library's function in this program.
extern "C" int fsync(int fd) {
  syncedPaths.push_back(fs::read_symlink("/proc/self/fd/" + std::to_string(fd)));
  return static_cast<int>(::syscall(SYS_fsync, fd));
}

TEST_CASE("a file's contents reach the disk, and then its name") {
  const test::TemporaryFolder temporary;
  const fs::path folder = fs::canonical(temporary.path());
  vm::replaceFile(folder / "file", "bytes");
  CHECK(syncedPaths.end()[-2].parent_path() == folder);
  CHECK(std::exchange(syncedPaths, {}).back() == folder);

  vm::copyDurably(folder / "file", folder / "copy");
  CHECK(temporary.read("copy") == "bytes");
  CHECK(std::exchange(syncedPaths, {}) == std::vector{folder / "copy", folder});
  CHECK_THROWS_AS(vm::copyDurably(folder / "file", folder / "copy"), FileError);
  CHECK(temporary.has("copy"));

  common::RowFile rows(folder / "rows.csv", std::array{Column{"t"}}, true);
  rows.create();
  rows.sync();
  CHECK(syncedPaths == std::vector{folder / "rows.csv", folder});
}

TEST_CASE("a replaced file keeps its mode and the links to it") {
  const test::TemporaryFolder folder;
  vm::replaceFile(folder.path() / "file", "old");
  const auto mode = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(folder.path() / "file", mode);
  fs::create_symlink("file", folder.path() / "link");

  vm::replaceFile(folder.path() / "link", "new");
  CHECK(folder.read("file") == "new");
  CHECK(fs::is_symlink(folder.path() / "link"));
  CHECK(fs::status(folder.path() / "file").permissions() == mode);
  CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 2);
}

TEST_CASE("a write that fails midway leaves the old file alone") {
  const test::TemporaryFolder folder;
  folder.write("file", "old");
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{10, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  CHECK_THROWS_AS(vm::replaceFile(folder.path() / "file", std::string(100, 'x')), FileError);
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  CHECK(folder.read("file") == "old");
  CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 1);
}

TEST_CASE("a path that cannot be a file is named in the error") {
  const test::TemporaryFolder folder;
  CHECK_THROWS_WITH(vm::replaceFile(folder.path() / "no/file", "x"), test::mentions("no/file"));
  CHECK_THROWS_AS(vm::replaceFile(folder.path(), "x"), FileError);
}

// homsvm: runs compiled models. This file lists the commands and turns errors into exit codes.
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <string_view>

#include "homs/error.hpp"
#include "homs/settings.hpp"
#include "tools/product/common/files/row_file.hpp"
#include "tools/product/homsvm/command.hpp"
#include "tools/product/homsvm/output/console.hpp"
#include "vm/number/memory.hpp"

namespace {

int exitWith(int code, std::string_view message) {
  homs::cli::printMessage("homsvm: error: " + homs::withFlags(message));
  return code;
}

// Allocates nothing, and may run on any thread.
[[noreturn]] void endOutOfMemory() {
  std::fputs(
      "homsvm: error: out of memory; use a smaller model, fewer --digits or fewer --threads\n",
      stderr);
  std::_Exit(2);
}

}  // namespace

int main(int argc, char** argv) {
  namespace cli = homs::cli;
  homs::vm::recycleMultiprecisionMemory(endOutOfMemory);
  // A closed pipe or a full quota then fails the write, which is reported where it happens.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return cli::dispatch({cli::runCommand(), cli::ensembleCommand(), cli::resumeCommand(),
                          cli::convergeCommand(), cli::tuneCommand(), cli::periodicCommand(),
                          cli::evalCommand(), cli::infoCommand(), cli::disasmCommand()},
                         argc, argv);
  } catch (const homs::common::ReaderGone&) {
    return 0;
  } catch (const homs::FileError& error) {
    return exitWith(1, error.what());
  } catch (const homs::ModelError& error) {
    cli::printMessage(homs::withFlags(error.what()));
    return 2;
  } catch (const homs::NumericalError& error) {
    return exitWith(3, error.what());
  } catch (const std::bad_alloc&) {
    endOutOfMemory();
  } catch (const std::exception& error) {
    return exitWith(2, error.what());
  }
}

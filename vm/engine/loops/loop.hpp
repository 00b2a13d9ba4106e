// A sweep over a domain, ready to run on any of its patches on any thread.
#pragma once

#include <vector>

#include "vm/engine/link/layout.hpp"
#include "vm/engine/loops/index_runs.hpp"
#include "vm/engine/machine/machine.hpp"

namespace homs::vm {

class Loop {
 public:
  /// An array that the loop uses, directly or through a transfer.
  struct Stream {
    Offset array = 0;
    bool written = false;
    bool scatter = false;
    const TiledRuns* runs = nullptr;
    /// Where a transfer's result goes, from the start of the thread's working space.
    Offset local = 0;
    /// The words of the code that name it.
    std::vector<std::uint32_t> uses;
  };

  /// A register that the loop reads, and the patch that must hold its copies.
  struct Broadcast {
    Offset copies;
    Offset scalar;

    friend auto operator<=>(const Broadcast&, const Broadcast&) = default;
  };

  Loop(const Sweep& sweep, const Plan& plan, Layout& layout, RunTables& tables);

  std::size_t patches() const { return (size_ + kPatch - 1) / kPatch; }
  /// A rough count of the operations in all terms.
  std::size_t work() const { return work_; }
  const std::vector<Stream>& streams() const { return streams_; }
  const std::vector<Broadcast>& broadcasts() const { return broadcasts_; }
  /// The runs of a stream that a patch takes.
  std::span<const IndexRun> runsOf(const Stream& stream, std::size_t patch) const;

  /// The elements that each thread needs for the locals.
  std::size_t workspace() const { return workspace_; }
  /// Gives the next thread its working space, and its own copy of the code.
  void addThread(Offset workspace);

  void run(Machine& machine, Context& context, std::size_t patch);

 private:
  struct Copy {
    Offset workspace;
    std::vector<Word> code;
  };

  Offset fetch(Machine& machine, Context& context, const Stream& stream, std::size_t begin) const;

  std::size_t size_;
  std::size_t tile_ = kPatch;
  std::size_t work_ = 0;
  std::size_t workspace_ = 0;
  std::vector<Word> code_;
  std::vector<std::uint32_t> localUses_;
  std::vector<Stream> streams_;
  std::vector<Broadcast> broadcasts_;
  std::vector<Copy> copies_;
};

}  // namespace homs::vm

// Each function gives arbitrary bytes to one reader, and uses what it accepts. It returns whether
// they were accepted. A refusal is fine; a crash, a hang or any other exception is a fault.
#pragma once

#include <string_view>

namespace homs::fuzz {

bool tryModel(std::string_view bytes);
bool tryBytecode(std::string_view bytes);
bool tryTable(std::string_view bytes);
bool tryCheckpoint(std::string_view bytes);

}  // namespace homs::fuzz

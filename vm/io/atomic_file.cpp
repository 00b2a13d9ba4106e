#include "vm/io/atomic_file.hpp"

#include "compiler/text/source.hpp"

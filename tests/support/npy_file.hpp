// An .npy file of version 1, assembled from the format's description.
#pragma once

#include <string>

namespace homs::test {

inline std::string npyFile(const std::string& type, const std::string& shape,
                           const std::string& data, const std::string& fortran = "False") {
  const std::string header =
      "{'descr': " + type + ", 'fortran_order': " + fortran + ", 'shape': " + shape + ", }  \n";
  return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) + '\0' + header + data;
}

}  // namespace homs::test

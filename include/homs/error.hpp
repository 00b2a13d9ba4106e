// Everything the libraries throw. Messages are complete sentences for the user.
#pragma once

#include <stdexcept>

namespace homs {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A file could not be read or written. The programs exit with 1.
class FileError : public Error {
 public:
  using Error::Error;
};

/// Bad usage or input, or a limit exceeded. The programs exit with 2.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A fault in a model's text. The message starts with `file:line:column: error:`.
class ModelError : public InputError {
 public:
  using InputError::InputError;
};

/// The work would need more memory than there is.
class MemoryError : public InputError {
 public:
  using InputError::InputError;
};

/// An iteration did not converge, or a value is not finite. The programs exit with 3.
class NumericalError : public Error {
 public:
  using Error::Error;
};

}  // namespace homs

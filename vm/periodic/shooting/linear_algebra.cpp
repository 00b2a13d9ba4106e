#include "vm/periodic/shooting/linear_algebra.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "homs/error.hpp"
#include "homs/limits.hpp"

// What Eigen asks of a scalar beyond Number's own operators.
namespace homs {
static Number& operator+=(Number& a, const Number& b) {
  return a = a + b;
}
static Number& operator-=(Number& a, const Number& b) {
  return a = a - b;
}
static Number& operator*=(Number& a, const Number& b) {
  return a = a * b;
}
[[maybe_unused]] static Number& operator/=(Number& a, const Number& b) {
  return a = a / b;
}
}  // namespace homs

// Threads would change the order of sums.
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace {

/// Eigen takes the precision from the type, and a Number has its own.
thread_local homs::Precision eigenPrecision;

}  // namespace

template <>
struct Eigen::NumTraits<homs::Number> : GenericNumTraits<homs::Number> {
  static constexpr int IsSigned = 1;               // NOLINT(readability-identifier-naming)
  static constexpr int RequireInitialization = 1;  // NOLINT(readability-identifier-naming)
  static homs::Number epsilon() { return homs::Number::epsilon(eigenPrecision); }
};

namespace homs::vm {
namespace {

template <class Scalar>
using EigenMatrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

template <class Scalar>
EigenMatrix<Scalar> toEigen(const DenseMatrix<Number>& matrix, Precision precision) {
  EigenMatrix<Scalar> result(matrix.rows, matrix.columns);
  std::ranges::transform(matrix.cells, result.data(), [&](const Number& cell) {
    if constexpr (std::is_same_v<Scalar, double>) {
      return cell.toDouble();
    } else {
      return cell.to(precision);
    }
  });
  return result;
}

template <class Scalar>
std::vector<Eigenvalue> eigenvaluesIn(std::span<const DenseMatrix<Number>> factors,
                                      Precision precision) {
  eigenPrecision = precision;
  EigenMatrix<Scalar> product = toEigen<Scalar>(factors.front(), precision);
  for (const DenseMatrix<Number>& factor : factors.subspan(1)) {
    product = toEigen<Scalar>(factor, precision).lazyProduct(product).eval();
  }
  const Eigen::Index size = product.rows();
  // These are the steps of RealSchur::compute, less the Schur vectors, which are slow to compile.
  const Scalar largest = product.cwiseAbs().maxCoeff();
  const Scalar scale = largest == 0.0 ? Scalar(1) : largest;
  product /= scale;
  product = Eigen::HessenbergDecomposition<EigenMatrix<Scalar>>(product).matrixH();
  Eigen::RealSchur<EigenMatrix<Scalar>> schur(size);
  // Each symmetry gives a defective eigenvalue, to which the iteration converges only linearly.
  schur.setMaxIterations(4 * size * precision.bits());
  if (schur.computeFromHessenberg(product, product, false).info() != Eigen::Success) {
    throw NumericalError("the multipliers of the orbit could not be found; use more `digits`");
  }
  const EigenMatrix<Scalar> t = schur.matrixT() * scale;
  std::vector<Eigenvalue> values;
  for (Eigen::Index i = 0; i < size; ++i) {
    if (i + 1 == size || t(i + 1, i) == 0.0) {
      values.push_back({t(i, i), 0});
      continue;
    }
    const Number half = (t(i, i) - t(i + 1, i + 1)) / 2.0;
    const Number imaginary = sqrt(abs(half * half + t(i, i + 1) * t(i + 1, i)));
    values.push_back({t(i + 1, i + 1) + half, imaginary});
    values.push_back({values.back().real, -imaginary});
    ++i;
  }
  return values;
}

}  // namespace

std::vector<double> solveDamped(const DenseMatrix<double>& a, std::span<const double> b,
                                double damping) {
  const auto rows = static_cast<Eigen::Index>(a.rows);
  const auto columns = static_cast<Eigen::Index>(a.columns);
  // The right side comes as a last column, so that the one decomposition also turns it.
  Eigen::MatrixXd stacked = Eigen::MatrixXd::Zero(rows + columns, columns + 1);
  for (Eigen::Index j = 0; j < columns; ++j) {
    std::copy_n(&a(0, static_cast<std::size_t>(j)), rows, &stacked(0, j));
    stacked(rows + j, j) = damping;
  }
  std::ranges::copy(b, &stacked(0, columns));
  const Eigen::HouseholderQR<Eigen::Ref<Eigen::MatrixXd>> qr(stacked);
  Eigen::VectorXd x = stacked.col(columns).head(columns);
  stacked.topLeftCorner(columns, columns).triangularView<Eigen::Upper>().solveInPlace(x);
  return {x.data(), x.data() + columns};
}

double digitsOfProduct(std::span<const DenseMatrix<Number>> factors) {
  double digits = 0;
  Eigen::MatrixXd product;
  for (const DenseMatrix<Number>& factor : factors) {
    const Eigen::MatrixXd next = toEigen<double>(factor, {});
    product = product.size() == 0 ? next : next.lazyProduct(product).eval();
    const double largest = std::max(product.cwiseAbs().maxCoeff(), 1e-300);
    product /= largest;
    digits += std::log10(largest);
  }
  return digits;
}

std::vector<Eigenvalue> eigenvaluesOfProduct(std::span<const DenseMatrix<Number>> factors,
                                             Precision precision) {
  constexpr std::size_t kSmallMatrix = 32;
  constexpr double kGuardDigits = 20;
  // The smallest eigenvalue of a symplectic product is the inverse of the largest.
  const double spread = 2 * std::abs(digitsOfProduct(factors));
  const bool doubleWillDo =
      precision == Precision() && factors.front().rows > kSmallMatrix && spread < 6;
  const double digits =
      std::min<double>(precision.digits() + kGuardDigits + spread, limits::kPrecisionDigits);
  std::vector<Eigenvalue> values =
      doubleWillDo
          ? eigenvaluesIn<double>(factors, precision)
          : eigenvaluesIn<Number>(factors, Precision::decimalDigits(static_cast<int>(digits)));
  std::ranges::stable_sort(values, std::greater(), &Eigenvalue::modulus);
  return values;
}

}  // namespace homs::vm

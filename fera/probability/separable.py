"""Sums of functions of one standard normal each: M-DRM's picture of a response, between and beyond the grid."""

import numpy as np
from scipy.special import logsumexp

from fera.probability.arrays import Floats
from fera.probability.quadrature import gauss_hermite

_REACH = 10.0
_LATTICE = 1 << 13
_SPARSE = 0.05  # the share of nonzeros below which a sparse product is the faster


class CutSplines:
    """Natural cubic splines through `terms`, of shape (n, L), at the Gauss-Hermite nodes; straight beyond."""

    def __init__(self, terms: Floats) -> None:
        self._nodes, self._cubes, self._offsets, self._slopes = _natural_splines(terms.T)

    def __call__(self, u: Floats) -> Floats:
        """The terms at points of shape (N, n)."""
        values = self._offsets + self._slopes * u
        for node, cube in zip(self._nodes, self._cubes, strict=True):
            gap = np.abs(u - node)
            values += gap * gap * gap * cube
        return np.asarray(values)

    def exceedance(self, level: float) -> float:
        """P(sum of the terms > level), by convolution on a lattice.

        Each term is tilted by exp(rate * term) so that the sum centres on the level. That keeps the far
        tail clear of the rounding noise of the Fourier transform.
        """
        u = np.linspace(-_REACH, _REACH, 801)
        terms = self(u[:, None]).T
        level -= terms[:, len(u) // 2].sum()
        terms = terms - terms[:, len(u) // 2, None]
        if not terms.min(axis=1).sum() < level < terms.max(axis=1).sum():
            return float(level < terms.max(axis=1).sum())
        terms, level = terms / np.ptp(terms), float(level / np.ptp(terms))
        terms = terms[np.ptp(terms, axis=1) > 1e-9]
        log_weights = -(u**2) / 2 - logsumexp(-(u**2) / 2)

        def tilted(rate: float) -> tuple[Floats, float]:
            logs = log_weights + rate * terms
            totals = logsumexp(logs, axis=1, keepdims=True)
            return np.exp(logs - totals), float(totals.sum())

        low, high = 0.0, 1e3
        for _ in range(16):
            rate = (low + high) / 2
            low, high = (rate, high) if (tilted(rate)[0] * terms).sum() < level else (low, rate)
        masses, log_scale = tilted(low)
        means = (masses * terms).sum(axis=1)
        deviations = terms - means[:, None]
        spread = np.sqrt((masses * deviations**2).sum())
        step = 2 * max(12 * spread, np.abs(deviations[masses > 1e-16]).max() * 1.5) / _LATTICE
        spectrum = np.ones(_LATTICE // 2 + 1, dtype=complex)
        for places, mass in zip(deviations / step, masses, strict=True):
            spectrum *= np.fft.rfft(_binned(places, mass))
        values = means.sum() + step * (np.arange(_LATTICE) - _LATTICE // 2)
        beyond = np.clip((values - level) / step + 0.5, 0, 1) * np.exp(-low * np.maximum(values - level, -step))
        tail = np.fft.fftshift(np.fft.irfft(spectrum)) @ beyond
        return float(np.clip(tail * np.exp(log_scale - low * level), 0, 1))


class CutSums:
    """The `nominals` of m quantities plus the sums of their splines, through `terms` of shape (n, L, m)."""

    def __init__(self, nominals: Floats, terms: Floats) -> None:
        self._columns = np.flatnonzero(terms.any(axis=(1, 2)))
        self._nodes, cubes, offsets, slopes = _natural_splines(terms[self._columns].swapaxes(0, 1))
        self._constants = nominals + offsets.sum(axis=0)
        from scipy.sparse import csr_array

        matrix = np.vstack([slopes, *cubes]).T
        self._matrix = csr_array(matrix) if np.count_nonzero(matrix) < _SPARSE * matrix.size else matrix

    def __call__(self, u: Floats) -> Floats:
        """Of shape (N, m)."""
        basis = np.empty((1 + len(self._nodes), len(self._columns), len(u)))
        basis[0] = u.T[self._columns]
        for node, cube in zip(self._nodes, basis[1:], strict=True):
            gap = np.abs(basis[0] - node)
            np.multiply(gap * gap, gap, out=cube)
        return np.asarray((self._matrix @ basis.reshape(self._matrix.shape[1], len(u))).T + self._constants)


def _natural_splines(values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Through values at the nodes along the first axis: a line, plus cubes |u - node|^3 whose sum grows no faster."""
    nodes = gauss_hermite(len(values))[0]
    line = np.column_stack([np.ones(len(nodes)), nodes])
    system = np.block([[np.abs(nodes[:, None] - nodes) ** 3, line], [line.T, np.zeros((2, 2))]])
    solved = np.tensordot(np.linalg.inv(system)[:, : len(nodes)], values, axes=1)
    return nodes, solved[:-2], solved[-2], solved[-1]


def _binned(places: Floats, masses: Floats) -> Floats:
    """The masses on a circular lattice, refined eightfold first so that no comb shows through."""
    fine = np.linspace(0, len(places) - 1, 8 * len(places) - 7)
    places, masses = (np.interp(fine, np.arange(len(places)), values) for values in (places, masses))
    below, masses = np.floor(places).astype(int), masses / masses.sum()
    upper = masses * (places - below)
    cells = np.concatenate([below, below + 1]) % _LATTICE
    return np.asarray(np.bincount(cells, np.concatenate([masses - upper, upper]), _LATTICE), dtype=float)

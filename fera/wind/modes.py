"""The complex eigenvalues of a deck's two modes in the wind."""

from dataclasses import dataclass

import numpy as np

from fera.wind.deck import Deck
from fera.wind.derivatives import Complex, Real


@dataclass(frozen=True, eq=False)
class Modes:
    """x'' + C x' + K x = ω² Re(Q) x + ω Im(Q) x' for x = (h/B, a), with one Q for each reduced velocity."""

    damping: Real
    stiffness: Real
    forces: Complex

    @classmethod
    def of(cls, deck: Deck, derivatives: Complex, air_density: float) -> "Modes":
        circular = 2 * np.pi * np.array([deck.vertical_frequency, deck.torsional_frequency])
        ratios = np.array([deck.vertical_damping, deck.torsional_damping])
        air = air_density * deck.width**2 / 2 * np.array([[1 / deck.mass], [deck.width**2 / deck.inertia]])
        coupling = deck.similarity**0.5
        return cls(2 * ratios * circular, circular**2, air * np.array([[1, coupling], [coupling, 1]]) * derivatives)

    def harmonic_roots(self) -> Complex:
        """The two roots with Im λ > 0 of det[λ² (1 + Q) + λ C + K] = 0, the less damped first.

        The forces are those of a steady oscillation, so a root is exact where its damping is zero. No iteration is
        needed, and so none can lose a branch.
        """
        companion = np.zeros((len(self.forces), 4, 4), dtype=complex)  # of 1/λ, as 1 + Q can be singular
        companion[:, :2, 2:] = np.eye(2)
        companion[:, 2:, :2] = -(np.eye(2) + self.forces) / self.stiffness[:, None]
        companion[:, 2:, 2:] = -np.diag(self.damping / self.stiffness)
        roots: Complex = np.asarray(1 / np.linalg.eigvals(companion), dtype=np.complex128)
        roots = np.take_along_axis(roots, np.argsort(roots.imag)[:, 2:], axis=1)
        return np.take_along_axis(roots, np.argsort(damping_ratio(roots)), axis=1)

    def branches(self, harmonic_roots: Complex) -> Complex:
        """The vertical and the torsional root with ω = Im λ in the forces (the p-k method); NaN where none is found."""
        roots = self._followed(harmonic_roots)
        with np.errstate(all="ignore"):
            # Newton's method, as the forces change by stages from harmonic to decaying.
            for share in (0.25, 0.5, 0.75, 1, 1, 1, 1, 1):
                value, nudge = self._determinant(roots, share), 1e-7 * abs(roots)
                by_real = (self._determinant(roots + nudge, share) - value) / nudge
                by_imag = (self._determinant(roots + 1j * nudge, share) - value) / nudge
                step = (value.conj() * by_imag).imag + 1j * (by_real.conj() * value).imag
                step /= (by_real.conj() * by_imag).imag
                roots = roots - step
            return np.where((abs(step) < 1e-5 * abs(roots)) & (roots.imag > 0), roots, complex(np.nan, np.nan))

    def _determinant(self, roots: Complex, share: float) -> Complex:
        forces = self.forces.transpose(1, 2, 0)[..., None]
        decaying = roots.imag * (roots.imag * forces.real + roots * forces.imag)
        air = share * decaying - (1 - share) * roots**2 * forces
        vertical, torsional = (roots * (roots + self.damping[i]) + self.stiffness[i] - air[i, i] for i in (0, 1))
        return np.asarray(vertical * torsional - air[0, 1] * air[1, 0], dtype=np.complex128)

    def _followed(self, roots: Complex) -> Complex:
        """Each root is matched to where its branch was heading, so that frequencies may cross."""
        vertical, torsional = 1j * np.sqrt(self.stiffness / (1 + self.forces[0].diagonal()))
        followed: list[tuple[complex, complex]] = []
        for one, other in roots.tolist():
            if abs(one - vertical) + abs(other - torsional) > abs(other - vertical) + abs(one - torsional):
                one, other = other, one
            before = followed[-1] if followed else (one, other)
            vertical, torsional = 2 * one - before[0], 2 * other - before[1]
            followed.append((one, other))
        return np.array(followed)


def damping_ratio(roots: Complex) -> Real:
    return np.asarray(-roots.real / abs(roots), dtype=np.float64)

"""Response spectra against their target."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike


def plot_spectra(
    periods: ArrayLike, spectra_in_g: ArrayLike, target_in_g: ArrayLike | None = None, ax: Axes | None = None
) -> Axes:
    """Draw one spectrum a row of `spectra_in_g`, their mean and the target, on `ax` or on a new figure."""
    if ax is None:
        ax = Figure(figsize=(7, 4.2), layout="constrained").add_subplot()
    periods, spectra = np.asarray(periods), np.atleast_2d(np.asarray(spectra_in_g))
    if several := len(spectra) > 1:
        ax.plot(periods, spectra.T, color="0.72", linewidth=0.6)[0].set_label(f"{len(spectra)} motions")
    ax.plot(periods, spectra.mean(axis=0), color="#0072b2", linewidth=2, label="mean" if several else "motion")
    if target_in_g is not None:
        ax.plot(periods, np.asarray(target_in_g), color="#d55e00", linewidth=1.6, linestyle="--", label="target")
    ax.set(xscale="log", xlabel="Period (s)", ylabel="Pseudo-acceleration (g)", ylim=(0, None))
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.margins(x=0)
    ax.grid(color="0.92")
    ax.legend(frameon=False)
    return ax

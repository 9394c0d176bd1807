"""Keeps envelopes of planes fitted to a margin, and offers the best of them."""

import numpy as np

from fera.methods.auto.envelope import TRAININGS, Envelope
from fera.methods.auto.scales import scales_for
from fera.methods.auto.trials import Purpose
from fera.methods.auto.view import View
from fera.methods.problem import Limit
from fera.probability.arrays import Floats, Indices


class HiddenMembers:
    """The sample is never fitted, so it can choose between the envelopes, and later check the responses."""

    def __init__(self, limit: Limit, view: View, margins: Floats) -> None:
        self._view = view
        plain, *_, last = scales_for(limit, margins)
        self._scale = last if last.kind == "log" else plain
        ordinary = self._scale(margins[view.trials.made_for(Purpose.SAMPLE) & ~np.isnan(margins)])
        self._unit = (float(ordinary.std()) if len(ordinary) else 0.0) or 1.0
        self._middle = float(np.median(ordinary)) / self._unit if len(ordinary) else 0.0
        (nominal,), (terms,) = view.terms(self._scale(margins) / self._unit)
        self._envelopes = [Envelope.from_cuts(nominal, terms, training) for training in TRAININGS]
        self._best, self._seen, self._tangents = self._envelopes[0], 0, 0

    def fit(self, margins: Floats) -> None:
        trials, u, y = self._view.trials, self._view.u, self._scale(margins) / self._unit
        known, sample = ~np.isnan(y), trials.made_for(Purpose.SAMPLE)
        fresh = np.flatnonzero(known & (np.arange(len(y)) >= self._seen) & trials.made_for(Purpose.LEARNING))
        tangents = [rows for rows in trials.gradients[self._tangents :] if known[rows].all()]
        self._seen, self._tangents = len(y), len(trials.gradients)

        def error(envelope: Envelope, rows: Indices) -> float:
            return float(np.abs(envelope(u[rows]) - y[rows]).sum() / max(len(rows), 1))

        errors = []
        for index, (envelope, training) in enumerate(zip(self._envelopes, TRAININGS, strict=True)):
            for rows in tangents:
                envelope = envelope.with_tangent(u[rows], y[rows])
            envelope = envelope.trained(u[known & ~sample], y[known & ~sample], self._middle, training)
            probes = np.flatnonzero(known & trials.made_for(Purpose.PROBE))
            errors.append(
                error(envelope, np.flatnonzero(known & sample)) + error(envelope, fresh) + error(envelope, probes) / 3
            )
            self._envelopes[index] = envelope
        self._best = self._envelopes[int(np.argmin(errors))]

    def margin(self, u: Floats) -> Floats:
        return self._scale.inverse(self._unit * self._best(u))

    def modes(self, u: Floats) -> Floats:
        """A column for each member, negative where it fails."""
        return self._best.planes(u)

"""Running sums of a design's outputs over its samples, and the motion error that they add up to."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from freecad_tol.kinematics.solver import Solved
from freecad_tol.variation.tally import Moments


class Scatter:
    """Each array is (positions,). A sample's motion error is its RMS over the positions that count."""

    def __init__(
        self,
        nominal: Mapping[str, np.ndarray],
        aims: Mapping[str, np.ndarray],
        counted: Mapping[str, np.ndarray],
    ):
        self.nominal, self.aims, self.counted = nominal, aims, counted
        self.samples = self.failed = 0
        self.outputs = {name: Moments(values) for name, values in nominal.items()}
        self._error = Moments(np.zeros(1))

    def add(self, solved: Solved) -> None:
        """Samples that fail anywhere are counted, and left out of the sums."""
        sound = ~solved.status.any(axis=0)
        self.samples += len(sound)
        self.failed += int(np.count_nonzero(~sound))
        squares = np.zeros(np.count_nonzero(sound))
        for name, moments in self.outputs.items():
            values = solved.outputs[name] if sound.all() else solved.outputs[name][:, sound]
            moments.add(values)
            if (rows := self.counted.get(name)) is not None:
                errors = (values - self.aims[name][:, None])[slice(None) if rows.all() else rows]
                squares += np.einsum("ij,ij->j", errors, errors) / len(errors)
        self._error.add(np.sqrt(squares)[None])

    @property
    def error(self) -> tuple[float, float]:
        """The mean and σ of the motion error."""
        return float(self._error.mean[0]), float(self._error.std[0])

    def moments(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The mean and σ of an output."""
        return self.outputs[name].mean, self.outputs[name].std

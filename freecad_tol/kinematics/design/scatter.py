"""Running sums of a design's outputs over its samples, and the motion error that they add up to."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from freecad_tol.kinematics.solver import Solved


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
        self._sums = {name: np.zeros((2, len(values))) for name, values in nominal.items()}
        self._errors = np.zeros(2)

    def add(self, solved: Solved) -> None:
        """Samples that fail anywhere are counted, and left out of the sums."""
        sound = ~solved.status.any(axis=0)
        self.samples += len(sound)
        self.failed += int(np.count_nonzero(~sound))
        squares = np.zeros(np.count_nonzero(sound))
        for name, sums in self._sums.items():
            values = solved.outputs[name] if sound.all() else solved.outputs[name][:, sound]
            deviations = values - self.nominal[name][:, None]
            sums += deviations.sum(axis=1), np.einsum("ij,ij->i", deviations, deviations)
            if (rows := self.counted.get(name)) is not None:
                errors = (values - self.aims[name][:, None])[slice(None) if rows.all() else rows]
                squares += np.einsum("ij,ij->j", errors, errors) / len(errors)
        self._errors += np.sqrt(squares).sum(), squares.sum()

    @property
    def error(self) -> tuple[float, float]:
        """The mean and σ of the motion error."""
        mean, std = self._moments(self._errors)
        return float(mean), float(std)

    def moments(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The mean and σ of an output."""
        mean, std = self._moments(self._sums[name])
        return self.nominal[name] + mean, std

    def _moments(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, square = sums / max(self.samples - self.failed, 1)
        return mean, np.sqrt(np.maximum(square - mean**2, 0.0))

"""Alerts from the samples of one frequency, in the order in which they were taken."""

from collections import defaultdict

import numpy as np

from ..arrays import decibels
from ..readings import readings_at
from ..samples import Samples
from ..setup import Setup
from .alert import Alert
from .dropout import Dropout
from .surprise import Innovation, Predictor

WINDOWS = 60  # in a scan, so that two of them are well within a twentieth of it
FEWEST_CHECKS = 4
SETTLING = 3  # windows that only set the baseline
SURPRISING = 20  # times the highest power of surprise so far
FAINTEST = 2e-5  # of the strongest window's power
LOUDEST_ROOM = 0.1  # of the strongest window's power; an office's echoes are together about this strong
FAMILIAR = 2  # windows' worth of exposure to the room, as a beam can point away from its echoes in one
COMPRESSED_DB = 0.1


class Sentinel:
    """Without a setup, it notices only a lost signal."""

    def __init__(self, setup: Setup | None, freq_hz: float, planned: int) -> None:
        self._predictor = Predictor.of(setup, freq_hz) if setup else None
        self._window = int(np.clip(planned // WINDOWS, 12, 256))
        self._earlier_start = 0  # of the window before
        self._waiting: list[Samples] = []
        self._dropouts: defaultdict[int, Dropout] = defaultdict(Dropout)
        self._levels: list[float] = []
        self._exposures: list[float] = []
        self._loudest_window = self._peak = 0.0
        self._cubic = np.zeros(3, complex)  # the products that regress the surprise on y·|y|²
        self._disturbed = self._lost = self._compressed = False

    def update(self, samples: Samples) -> list[Alert]:
        """`samples` hold one frequency."""
        waiting = Samples.concatenate([*self._waiting, samples])
        whole = len(waiting) - len(waiting) % self._window
        self._waiting = [waiting[whole:]] if whole < len(waiting) else []
        windows = (waiting[start : start + self._window] for start in range(0, whole, self._window))
        return [alert for window in windows for alert in self._judge(window)]

    def finish(self) -> list[Alert]:
        return self._judge(self._waiting.pop()) if self._waiting else []

    def _judge(self, window: Samples) -> list[Alert]:
        alerts = self._lost_signal(window) or self._against_the_model(window)
        self._earlier_start = int(window.seq[0])
        return alerts

    def _lost_signal(self, window: Samples) -> list[Alert]:
        poses, lost = window.probe.seen_from(window.aut.position, window.aut.rotation), []
        pose = np.column_stack([poses.position, poses.rotation.reshape(-1, 9)])
        for row, (seq, channel) in enumerate(zip(window.seq.tolist(), window.channel.tolist(), strict=True)):
            self._dropouts[channel].add(seq, float(abs(window.values[row, 0]) ** 2), pose[row])
            if (since := self._dropouts[channel].lost_since) is not None:
                lost += [since, seq]
        is_new, self._lost = not self._lost, bool(lost)
        if not lost:
            return []
        text = f"the signal was lost at sample {min(lost) + 1}; check the cables, the source and the switch"
        return [Alert("signal", text if is_new else "", (min(lost), max(lost)))]

    def _against_the_model(self, window: Samples) -> list[Alert]:
        if self._predictor is None or not len(readings := readings_at(window, 0)):
            return []
        innovation, power = self._predictor.compare(readings), np.abs(readings.values) ** 2
        self._loudest_window, self._peak = max(self._loudest_window, power.mean()), max(self._peak, power.max())
        alerts, was_disturbed = self._compression(innovation), self._disturbed
        if len(innovation.surprise) >= FEWEST_CHECKS:
            level = float(np.mean(np.abs(innovation.surprise) ** 2))
            limit = max(SURPRISING * self._usual_level(innovation.exposure), FAINTEST * self._loudest_window)
            settled = len(self._levels) >= SETTLING and not _is_compression(_products(innovation))
            self._disturbed = settled and level > limit / (4 if was_disturbed else 1)
            if not self._disturbed:
                self._levels.append(level)
                self._exposures.append(innovation.exposure)
        if not self._disturbed:
            self._predictor.learn(innovation)
            return alerts
        first, last = int(window.seq[0]), int(window.seq[-1])
        if was_disturbed:
            return [*alerts, Alert("room", suspect=(first, last))]
        text = (
            f"by sample {last + 1}, the samples stopped fitting the earlier ones: something has entered the room "
            "or moved, or the signal has changed"
        )
        return [*alerts, Alert("room", text, (self._earlier_start, last))]

    def _usual_level(self, exposure: float) -> float:
        """The highest so far, or that of a loud room, if the samples so far could have hidden it.

        A turning AUT hides its room until it reaches a pole, or sees a direction again from the other side.
        """
        # Without the latest level, which may hold the first part of an echo that comes into view gradually.
        highest, is_familiar = max(self._levels[:-1], default=0), sum(self._exposures[:-1]) > FAMILIAR * exposure
        return highest if is_familiar else max(highest, LOUDEST_ROOM * self._loudest_window * exposure)

    def _compression(self, innovation: Innovation) -> list[Alert]:
        self._cubic += _products(innovation)
        if self._compressed or len(self._levels) < SETTLING or not _is_compression(self._cubic):
            return []
        loss_db = decibels(1 - (self._cubic[0] / self._cubic[1]).real * self._peak)
        self._compressed = loss_db > COMPRESSED_DB
        text = (
            f"the receiver compresses the strongest samples by about {loss_db:.1f} dB; lower the power and scan again"
        )
        return [Alert("compression", text)] if self._compressed else []


def _products(innovation: Innovation) -> np.ndarray:
    cubic, surprise = innovation.cubic, innovation.surprise
    return np.array([np.vdot(cubic, surprise), np.vdot(cubic, cubic), np.vdot(surprise, surprise)])


def _is_compression(products: np.ndarray) -> bool:
    """Noise and echoes also enter y·|y|², but they correlate with the other sign."""
    return bool(products[0].real < -0.6 * np.sqrt(products[1].real * products[2].real))

"""Where a device's scans gather until they are taken as one block."""

from itertools import chain

import numpy as np

from daq.model.channel import scaled_range
from daq.model.readings import Block
from daq.model.setup import Conversion, Wired
from daq.model.units import Array
from drivers import Failure, Quality, Scan

LOWEST_CURRENT = 3.6  # mA; NAMUR NE 43
HIGHEST_CURRENT = 21.0
RANGE_MARGIN = 0.02  # of the span: a healthy gauge at the end of its scale reads a little past it


_Failures = dict[tuple[int, int], Failure]  # by row and column


def _outside(reading: float, conversion: Conversion) -> Failure:
    value = reading * conversion.factor
    low, high = scaled_range(conversion.range or (0, 0), conversion.factor)
    detail = f"{value:.6g} is outside the range [{low:g}, {high:g}]"
    if low < -value < high and not conversion.loop:
        detail += f"; if its sign is reversed, give the channel scale = {-conversion.factor:g}"
    return Failure(Quality.OUT_OF_RANGE, detail)


def _add_loop_faults(currents: Array, failures: _Failures) -> None:
    """`currents` are in mA, and NaN for a channel that is no 4-20 mA input."""
    faulty = (currents < LOWEST_CURRENT) | (currents > HIGHEST_CURRENT)
    for row, column in np.argwhere(faulty).tolist():
        detail = f"{currents[row, column]:.2f} mA: the loop is broken or saturated"
        failures[row, column] = Failure(Quality.SENSOR_FAULT, detail)


class ScanBuffer:
    """One device's scans. They are converted and checked only when taken, so that adding one costs a poll little."""

    def __init__(self, wired: Wired) -> None:
        self.wired = wired
        self.last: Block | None = None
        self.failures: dict[int, Failure] = {}  # of the last scan taken
        self.bad_readings = 0
        self._times: list[float] = []
        self._scans: list[Scan] = []
        conversions = wired.conversions
        self._converts = any(each.scale != 1 or each.offset != 0 for each in conversions)
        self._scale = np.array([each.scale for each in conversions])
        self._offset = np.array([each.offset for each in conversions])
        self._milliamps: Array | None = None
        if any(each.loop for each in conversions):
            self._milliamps = np.array([each.loop or np.nan for each in conversions])
        self._ranged = any(each.range for each in conversions)
        ranges = [each.range or (-np.inf, np.inf) for each in conversions]
        low, high = np.array(ranges, float).T
        margin = RANGE_MARGIN * (high - low)
        self._low = low - margin
        self._high = high + margin

    def add(self, time: float, scan: Scan) -> None:
        self._times.append(time)
        self._scans.append(scan)

    def take(self) -> Block | None:
        """In the channels' units, before calibration."""
        times = self._times
        scans = self._scans
        if not times:
            return None
        self._times = []
        self._scans = []
        rows = len(times)
        columns = len(self.wired.columns)
        numbers = chain.from_iterable([scan.values for scan in scans])
        values = np.fromiter(numbers, float, count=rows * columns).reshape(rows, columns)

        failures: _Failures = {}
        for row, scan in enumerate(scans):
            for column, failure in scan.failures.items():
                failures[row, column] = failure
        if self._milliamps is not None:
            _add_loop_faults(values * self._milliamps, failures)
        if self._converts:
            values = values * self._scale + self._offset
        if self._ranged:
            self._add_range_failures(values, failures)

        qualities = None
        if failures:
            qualities = np.zeros(values.shape, np.uint8)
            for place, failure in failures.items():
                qualities[place] = failure.quality
                values[place] = np.nan
            self.bad_readings += len(failures)
        last_row = rows - 1
        self.failures = {column: failure for (row, column), failure in failures.items() if row == last_row}
        self.last = Block(self.wired.columns, np.array(times), values, qualities)
        return self.last

    def _add_range_failures(self, values: Array, failures: _Failures) -> None:
        """A reading that has failed already keeps that failure."""
        outside = (values < self._low) | (values > self._high)
        if not outside.any():
            return
        for row, column in np.argwhere(outside).tolist():
            failure = _outside(values[row, column], self.wired.conversions[column])
            failures.setdefault((row, column), failure)

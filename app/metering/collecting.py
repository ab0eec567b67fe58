"""Gathering a standard format's intervals one at a time, in little memory."""

from array import array

import numpy as np

from app.metering.channels import Channel, in_kwh
from app.metering.layout import Flow
from app.tables.labels import Unit


class Collected:
    def __init__(self) -> None:
        self.start_s, self.end_s = array("q"), array("q")
        self.values, self.estimated = array("d"), array("b")

    def add(self, start_s: int, end_s: int, value: float, estimated: bool) -> None:
        self.start_s.append(start_s)
        self.end_s.append(end_s)
        self.values.append(value)
        self.estimated.append(estimated)

    def channel(self, meter: str, flow: Flow, name: str, unit: Unit, factor: float = 1) -> Channel:
        start_s, end_s = np.array(self.start_s, np.int64), np.array(self.end_s, np.int64)
        kwh = in_kwh(np.array(self.values) * factor, unit, end_s - start_s)
        return Channel(meter, flow, name, start_s, end_s, kwh, np.array(self.estimated, bool))

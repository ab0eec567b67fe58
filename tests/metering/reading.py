"""Reading a file into blocks, as an import does."""

import io
from collections import Counter

from app.market.calendar import Calendar
from app.metering.layout import Layout
from app.metering.notes import Notes
from app.metering.reader import read_meters
from app.metering.resampling import NOT_GIVEN, into_blocks
from app.schemas.meters import MeterLayout
from app.tables import ReadOptions
from tests.support.meters import BERLIN

PLAIN = {"time": ["At"], "stamps": "start", "unit": "Wh", "import": ["In"]}


class Read:
    def __init__(self, file, layout=PLAIN, minutes=15, **changes):
        text = "\n".join(file) if isinstance(file, list) else file
        data, notes = text.encode() if isinstance(text, str) else text, Notes()
        if layout:
            layout = Layout.of(MeterLayout.model_validate(layout | changes).as_json())
        meters = read_meters(io.BytesIO(data), layout, ReadOptions(BERLIN), notes).meters
        self.blocks = {name: into_blocks(each, Calendar(BERLIN, minutes)) for name, each in meters.items()}
        self.warnings = "\n".join(notes.texts())

    def wh(self, flow="import", meter=""):
        blocks = self.blocks[meter]
        pairs = zip(blocks.start_s.tolist(), blocks.milliwh[flow].tolist(), strict=True)
        return {start: value / 1000 for start, value in pairs if value != NOT_GIVEN}


def wanted(values, minutes=15):
    totals = Counter()
    for start, end, wh in values:
        slots = range(int(start.timestamp()), int(end.timestamp()), 300)
        for slot in slots:
            totals[slot - slot % (minutes * 60)] += wh / len(slots)
    return dict(totals)


def table(values, stamp="%d.%m.%Y %H:%M", header="At;In", end=False):
    return [header, *(f"{times[end]:{stamp}};{wh}" for *times, wh in values)]

"""Which readings a forecast is the median of.

They are those at the block's clock time, on the days up to the participant's latest reading. So readings may
come in weeks late, a missing day is simply left out, and a holiday or a party moves a forecast very little.
"""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from app.market.calendar import local_instants

RECENT_DAYS = 14
# With fewer readings than this in the recent days, as after an outage, it looks back further.
ENOUGH_READINGS = 7
MOST_DAYS = 56


def like_blocks(block_start: datetime, last_day: date, days: int, zone: ZoneInfo) -> list[datetime]:
    """The blocks at the same clock time on `days` days up to `last_day`.

    A day on which the clocks skip that time has none, and one on which they repeat it has its first pass.
    """
    clock = block_start.astimezone(zone).time()
    readings = (datetime.combine(last_day - timedelta(days=back), clock) for back in range(days))
    return [instant for reading in readings for instant in local_instants(reading, zone)[:1]]

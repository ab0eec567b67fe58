"""Made-up meter values, and files of them in the standard formats."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
JUNE, SPRING, AUTUMN = (datetime(2030, *day, tzinfo=BERLIN) for day in [(6, 13), (3, 30), (10, 26)])


def intervals(first=JUNE, minutes=15, days=3, zone=BERLIN):
    """Start, end and whole watt-hours, which differ from one interval to the next."""
    step, start = timedelta(minutes=minutes), first.astimezone(UTC)
    count = ((first + timedelta(days=days)).astimezone(UTC) - start) // step
    times = [(start + step * index).astimezone(zone) for index in range(count + 1)]
    return [(times[index], times[index + 1], 12 * (1 + index * 7 % 23)) for index in range(count)]


def nem12(streams, day="20300613", quality="A"):
    """`streams` are the 48 values of each (NMI, suffix, unit)."""
    lines = ["100,NEM12,203006150800,MDP,RETAILER"]
    for (nmi, suffix, unit), values in streams.items():
        lines += [f"200,{nmi},E1B1,1,{suffix},N1,M1,{unit},30,"]
        lines += [f"300,{day},{','.join(map(str, values))},{quality},,,20300615080000,"]
    return "\r\n".join([*lines, "900"])


def mscons(registers, status="220"):
    """`registers` are the intervals of each (meter, OBIS code)."""
    body = []
    for (meter, obis), values in registers.items():
        body += [f"LOC+172+{meter}", "LIN+1", f"PIA+5+{obis.replace(':', '?:')}:SRW"]
        for start, end, wh in values:
            body += [f"QTY+{status}:{wh / 1000}".replace(".", ",")]
            body += [
                f"DTM+{code}:{f'{at:%Y%m%d%H%M?%z}'[:-2]}:303" for code, at in ((163, start), (164, end))
            ]
    head = ["UNB+UNOC:3+1:500+2:500+300615:0800+R1", "UNH+1+MSCONS:D:04B:UN:2.4c", "BGM+7+D1+9", "UNS+D"]
    return "UNA:+,? '" + "'\n".join([*head, *body, f"UNT+{len(body) + 4}+1", "UNZ+1+R1", ""])


def green_button(series):
    """`series` are the intervals of each (usage point, flowDirection, uom), in tenths of the unit."""
    blocks, types = [], []
    for number, ((point, direction, uom), values) in enumerate(series.items()):
        reading = f"/espi/UsagePoint/{point}/MeterReading/{number}"
        rows = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{end.timestamp() - start.timestamp():.0f}"
            f"</e:duration><e:start>{start.timestamp():.0f}</e:start></e:timePeriod>"
            f"<e:value>{wh * 10}</e:value></e:IntervalReading>"
            for start, end, wh in values
        )
        blocks += [
            f'<link rel="self" href="{reading}"/><link rel="related" href="/espi/ReadingType/{number}"/>',
            f'<link rel="self" href="{reading}/IntervalBlock/1"/><e:IntervalBlock>{rows}</e:IntervalBlock>',
        ]
        types += [
            f'<link rel="self" href="/espi/ReadingType/{number}"/><e:ReadingType><e:uom>{uom}</e:uom>'
            f"<e:flowDirection>{direction}</e:flowDirection><e:powerOfTenMultiplier>-1</e:powerOfTenMultiplier>"
            "</e:ReadingType>"
        ]
    entries = "".join(f"<entry>{entry}</entry>" for entry in blocks + types[::-1])
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{entries}</feed>'

"""Warnings about a file, each said once however often it applies."""

_NAMED_PLACES = 5


class Notes:
    def __init__(self) -> None:
        self._places: dict[str, list[str]] = {}
        self._counts: dict[str, int] = {}

    def add(self, what: str, place: str = "", count: int = 1) -> None:
        """`place` is the first of `count` that it applies to."""
        places = self._places.setdefault(what, [])
        if place not in places:
            self._counts[what] = self._counts.get(what, 0) + count
            places += [place][: _NAMED_PLACES - len(places)]

    def texts(self) -> list[str]:
        return [self._text(what, places) for what, places in self._places.items()]

    def _text(self, what: str, places: list[str]) -> str:
        more = self._counts[what] - len(places)
        return (
            f"{what}: {'; '.join(places)}" + (f"; and {more:,} more" if more else "") if any(places) else what
        )

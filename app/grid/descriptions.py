"""The size of each built-in network, and what it is."""

from typing import NamedTuple


class About(NamedTuple):
    bus_count: int
    load_count: int
    description: str


_LINDNER = "A synthetic German {}, by Lindner et al."
_KERBER = "Kerber's typical Bavarian {}"
_EXTREME = "Kerber's extreme {}"
# For the good, the average and the bad case: the buses, and the loads.
_DICKERT = {
    "short_cable_single": ("one short cable", (3, 1), (3, 1), (4, 2)),
    "short_cable_multiple": ("short cables", (8, 6), (14, 12), (22, 20)),
    "middle_cable": ("cables of middle length", (47, 45), (62, 60), (77, 75)),
    "middle_overhead": ("cables and overhead lines of middle length", (32, 30), (41, 39), (50, 48)),
    "long_cable": ("long cables", (92, 90), (122, 120), (152, 150)),
    "long_overhead": ("long cables and overhead lines", (62, 60), (92, 90), (122, 120)),
}

ABOUT_BUILTINS: dict[str, About] = {
    "cigre_lv": About(44, 15, "CIGRE's European benchmark: residential, industrial and commercial feeders"),
    "village_1": About(80, 47, _LINDNER.format("village on a 250 kVA transformer")),
    "village_2": About(74, 36, _LINDNER.format("village on a 400 kVA transformer")),
    "rural_1": About(26, 14, _LINDNER.format("rural network on a 160 kVA transformer")),
    "rural_2": About(18, 11, _LINDNER.format("rural network on a 250 kVA transformer")),
    "suburb_1": About(204, 109, _LINDNER.format("suburb on a 400 kVA transformer")),
    "european_lv": About(
        907, 55, "The IEEE European test feeder: single-phase homes, with zero-sequence data"
    ),
    "schutterwald": About(2940, 1506, "A German town with 14 substations"),
    "kerber_landnetz_freileitung_1": About(15, 13, _KERBER.format("rural overhead line, 160 kVA")),
    "kerber_landnetz_freileitung_2": About(10, 8, _KERBER.format("rural overhead lines, 100 kVA")),
    "kerber_landnetz_kabel_1": About(18, 8, _KERBER.format("rural cables, 100 kVA")),
    "kerber_landnetz_kabel_2": About(30, 14, _KERBER.format("rural cables, 160 kVA")),
    "kerber_dorfnetz": About(116, 57, _KERBER.format("village, 400 kVA")),
    "kerber_vorstadtnetz_kabel_1": About(294, 146, _KERBER.format("suburb, 630 kVA")),
    "kerber_vorstadtnetz_kabel_2": About(290, 144, _KERBER.format("suburb, second variant, 630 kVA")),
    "kerber_extreme_landnetz_freileitung": About(28, 26, _EXTREME.format("rural overhead line, 250 kVA")),
    "kerber_extreme_landnetz_kabel": About(54, 26, _EXTREME.format("rural cable, 250 kVA")),
    "kerber_extreme_landnetz_freileitung_trafo": About(
        29, 27, _EXTREME.format("rural overhead lines, 100 kVA")
    ),
    "kerber_extreme_landnetz_kabel_trafo": About(56, 27, _EXTREME.format("rural cables, 100 kVA")),
    "kerber_extreme_dorfnetz": About(118, 58, _EXTREME.format("village, 400 kVA")),
    "kerber_extreme_dorfnetz_trafo": About(236, 117, _EXTREME.format("village, 250 kVA")),
    "kerber_extreme_vorstadtnetz_1": About(292, 145, _EXTREME.format("suburb, 630 kVA")),
    "kerber_extreme_vorstadtnetz_2": About(292, 145, _EXTREME.format("suburb, second variant, 630 kVA")),
    "kerber_extreme_vorstadtnetz_trafo_1": About(384, 191, _EXTREME.format("suburb, 250 kVA")),
    "kerber_extreme_vorstadtnetz_trafo_2": About(
        386, 192, _EXTREME.format("suburb, second variant, 250 kVA")
    ),
    **{
        f"dickert_{name}_{case}": About(
            *size, f"The benchmark of Dickert et al. with {lines}: the {case} case"
        )
        for name, (lines, *sizes) in _DICKERT.items()
        for case, size in zip(("good", "average", "bad"), sizes, strict=True)
    },
}

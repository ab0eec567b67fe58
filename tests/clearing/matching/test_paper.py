"""The figures of Vieira Fernandes, Christin and Kar (2024). The hourly profiles are the authors'."""

import pytest

from app.clearing.block import BlockInput
from app.clearing.engine import clear_blocks
from app.grid.importing import builtin_network
from tests.clearing.books import baseline, buy, clear, contract, rules, sell, volume_kwh

# A household's kWh in hours 7 to 17.
SOLAR = [0.021, 0.232, 0.766, 1.026, 1.215, 1.239, 1.107, 0.908, 0.622, 0.291, 0.001]
LOAD = [2.2616, 2.3130, 2.3595, 2.3903, 2.4188, 2.3702, 2.3215, 2.3911, 2.5842, 2.8815, 3.1346]
HOUR_11 = 4
CIGRE_PAIRS = [(12, 16), (17, 18), (19, 22), (35, 36), (37, 40), (41, 42)]


@pytest.fixture(scope="module")
def cigre():
    return builtin_network("cigre_lv").network


def clear_day(network, pairs, check):
    blocks = [
        BlockInput([sell(s, solar, 0.05) for s, _ in pairs] + [buy(b, load, 0.2, "grid") for _, b in pairs])
        for solar, load in zip(SOLAR, LOAD, strict=True)
    ]
    day = clear_blocks(network, rules(check), blocks)
    assert [volume_kwh(hour) for hour in day] == pytest.approx([len(pairs) * kwh for kwh in SOLAR])
    assert [hour.load_milliwh / 1e6 for hour in day] == pytest.approx([len(pairs) * kwh for kwh in LOAD])
    assert all(hour.grid.secure and not hour.warnings for hour in day)
    return day


@pytest.mark.parametrize("check", ["dc", "ac"])
def test_table_1(cigre, check):
    hour = clear_day(cigre, CIGRE_PAIRS, check)[HOUR_11]
    load, slack = hour.load_milliwh / 1e6, (hour.generation_milliwh - hour.load_milliwh) / 1e6
    assert (volume_kwh(hour), load, slack) == pytest.approx((7.290, 14.512, -7.222), abs=0.002)
    assert round(100 * volume_kwh(hour) / load, 1) == 50.2
    assert sum(one.grid_import_milliwh for one in hour.schedules) / 1e6 == pytest.approx(-slack)


@pytest.mark.parametrize("check", ["dc", "ac"])
def test_table_2(check):
    village = builtin_network("village_1").network
    buses = village.buses.number[-40:]
    hour = clear_day(village, list(zip(buses[::2], buses[1::2], strict=True)), check)[HOUR_11]
    assert (volume_kwh(hour), hour.load_milliwh / 1e6) == pytest.approx((24.300, 48.375), abs=0.002)


def test_the_extreme_case_passes_the_dc_check_but_not_the_ac_check(cigre):
    contracts = [contract(seller, buyer, 100 * SOLAR[HOUR_11]) for seller, buyer in CIGRE_PAIRS]
    rest_of_load = [baseline(buyer, LOAD[HOUR_11] - SOLAR[HOUR_11]) for _, buyer in CIGRE_PAIRS]
    dc, ac = (clear(cigre, rules(check), [], contracts, rest_of_load) for check in ("dc", "ac"))
    assert (volume_kwh(dc), round(dc.grid.v_min_pu, 2), dc.grid.secure) == (729, 0.86, False)
    assert "below its lower limit of 0.9 pu" in dc.warnings[0]
    assert volume_kwh(ac) == pytest.approx(686, abs=1)
    assert ac.grid.secure
    assert {why.kind for trade in ac.trades for why in trade.limited_by} == {"voltage"}

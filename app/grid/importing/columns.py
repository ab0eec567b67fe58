"""What becomes of each column of pandapower's tables.

Whatever would change pandapower's power flow or its operating limits is applied, named in a warning, or
refused. A test fails when a release of pandapower has a table or a column that is not placed here.
"""

from functools import cache
from typing import Literal, get_args

from app.grid.document import BUS_COLUMNS, Document, Row

MODELS: dict[str, type[Row]] = {
    table: get_args(field.annotation)[0]
    for table, field in Document.model_fields.items()
    if field.default == []
}


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


REFUSED_TABLES = _names("""xward dcline svc ssc tcsc vsc vsc_stacked vsc_bipolar b2b_vsc bi_vsc
    line_dc load_dc source_dc""")
# These describe a study of the network, or serve only what is refused.
INERT_TABLES = _names("""measurement group protection output_writer characteristic bus_dc poly_cost pwl_cost
    q_capability_curve_table q_capability_characteristic trafo_characteristic_spline
    shunt_characteristic_spline dtypes""")

_TAP = _names("side neutral min max step_percent step_degree pos changer_type phase_shifter")
_TAP_TABLE = _names("id_characteristic_table tap_dependency_table tap_dependent_impedance")
_FIRST_TAP = (*(f"tap_{name}" for name in _TAP), *_TAP_TABLE)
# Applied, besides the fields of the document's rows.
CONVERTED = {
    "bus": _names("geo geometry"),
    "line": ("std_type",),
    "trafo": ("std_type", *_FIRST_TAP, *(f"tap2_{name}" for name in _TAP)),
    "trafo3w": ("std_type", *_FIRST_TAP, "tap_at_star_point"),
    "shunt": _names("id_characteristic_table step_dependency_table"),
    "gen": _names("index name bus vm_pu slack in_service min_p_mw max_p_mw"),
    "trafo_characteristic_table": _names("""index id_characteristic step voltage_ratio angle_deg vk_percent
        vkr_percent vk_hv_percent vkr_hv_percent vk_mv_percent vkr_mv_percent vk_lv_percent
        vkr_lv_percent"""),
    "shunt_characteristic_table": _names("index id_characteristic step q_mvar p_mw"),
}

_REACTIVE = _names("min_q_mvar max_q_mvar")
_RANGE = ("min_p_mw", "max_p_mw", *_REACTIVE)
_VOLTAGE_DEPENDENCE = tuple(f"const_{kind}{power}_percent" for kind in "zi" for power in ("_p", "_q", ""))
_DISPATCH = "its range of power is not applied, since only orders and baselines say what a bus draws"
_NO_REACTIVE_LIMIT = "its limits on reactive power are not applied"
# Named in a warning where a row in service has a value other than 0.
WARNED: dict[str, tuple[tuple[tuple[str, ...], str], ...]] = {
    "load": (
        (
            _VOLTAGE_DEPENDENCE,
            "depends on voltage, and is taken as constant power; away from nominal voltage it really draws "
            "more or less, so give its bus a baseline",
        ),
        (_RANGE, _DISPATCH),
    ),
    "sgen": ((_RANGE, _DISPATCH),),
    "storage": ((_RANGE, _DISPATCH),),
    "ext_grid": ((_REACTIVE, _NO_REACTIVE_LIMIT),),
    "gen": (
        (_REACTIVE, _NO_REACTIVE_LIMIT),
        (("min_vm_pu", "max_vm_pu"), "its range of voltage is not applied, since it holds vm_pu"),
    ),
    "impedance": ((_names("gf0_pu bf0_pu gt0_pu bt0_pu"), "its zero-sequence shunts are not applied"),),
}

_CAPABILITY = "controllable id_q_capability_characteristic reactive_capability_curve curve_style"
_PHASE_RATINGS = "sn_mva sn_a_mva sn_b_mva sn_c_mva current_source"
# No part in the power flow: labels, data for short circuits and dispatch, and the data of options that are
# off unless `user_pf_options` sets them, which is warned of.
INERT = {
    "bus": _names("type zone"),
    "line": _names("""type geo geometry g0_us_per_km endtemp_degree alpha temperature_degree_celsius tdpf
        wind_speed_m_per_s wind_angle_degree conductor_outer_diameter_m air_temperature_degree_celsius
        reference_temperature_degree_celsius solar_radiation_w_per_sq_m solar_absorptivity emissivity
        r_theta_kelvin_per_mw mc_joule_per_m_k"""),
    "trafo": _names("oltc power_station_unit pt_percent"),
    # The three-phase flow refuses a three-winding transformer, as pandapower's does.
    "trafo3w": _names("""vector_group vk0_hv_percent vk0_mv_percent vk0_lv_percent vkr0_hv_percent
        vkr0_mv_percent vkr0_lv_percent vk0_x vkr0_x"""),
    "switch": ("type",),
    "ext_grid": _names("slack_weight controllable s_sc_min_mva rx_min x0x_min r0x0_min"),
    "gen": _names(f"""p_mw sn_mva scaling type slack_weight vn_kv xdss_pu rdss_ohm cos_phi pg_percent
        power_station_trafo {_CAPABILITY}"""),
    "shunt": ("max_step",),
    "load": _names("sn_mva type controllable zone"),
    "sgen": _names(f"sn_mva type current_source generator_type k kappa lrc_pu max_ik_ka rx {_CAPABILITY}"),
    "storage": _names("sn_mva type controllable soc_percent min_e_mwh max_e_mwh"),
    "motor": _names("cos_phi_n efficiency_n_percent lrc_pu vn_kv rx"),
    "asymmetric_load": _names(_PHASE_RATINGS),
    "asymmetric_sgen": _names(_PHASE_RATINGS),
}

Kind = Literal["reference", "text", "flag", "number"]
_TEXTS = _names("""name std_type type zone geo geometry et vector_group loss_side curve_style generator_type
    tap_side tap2_side tap_changer_type tap2_changer_type version format_version""")
_FLAGS = _names("""in_service closed slack controllable current_source reactive_capability_curve oltc tdpf
    power_station_unit tap_dependency_table step_dependency_table tap_dependent_impedance tap_at_star_point
    tap_phase_shifter tap2_phase_shifter""")
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("index", "element", *BUS_COLUMNS), "reference"),
    **dict.fromkeys(_TEXTS, "text"),
    **dict.fromkeys(_FLAGS, "flag"),
}


def kind_of(column: str) -> Kind:
    return _KINDS.get(column, "number")


@cache
def model_columns(table: str) -> tuple[str, ...]:
    fields = MODELS[table].model_fields if table in MODELS else ()
    return tuple(name for name in fields if name not in ("taps", "tap_winding"))


@cache
def known_columns(table: str) -> tuple[str, ...]:
    warned = (column for columns, _ in WARNED.get(table, ()) for column in columns)
    return (*model_columns(table), *CONVERTED.get(table, ()), *warned, *INERT.get(table, ()))


@cache
def required_columns(table: str) -> tuple[str, ...]:
    return tuple(name for name, field in MODELS[table].model_fields.items() if field.is_required())

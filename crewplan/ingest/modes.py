"""What the numbers in `route_type` mean, the extended ones included."""

from crewplan.tabular.table import BLANK

BUS_TYPES = frozenset({3, 11, 800, *range(200, 210), *range(700, 718)})
ON_DEMAND_BUS = 715

_BASIC = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "cable tram", 6: "aerial lift", 7: "funicular"}
_BASIC |= {11: "trolleybus", 12: "monorail", BLANK: "unknown mode"}
_BY_HUNDRED = {1: "rail", 2: "coach", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 7: "bus", 8: "trolleybus"}
_BY_HUNDRED |= {9: "tram", 10: "ferry", 11: "air", 12: "ferry", 13: "aerial lift", 14: "funicular", 15: "taxi"}


def mode_name(route_type: int) -> str:
    return _BASIC.get(route_type) or _BY_HUNDRED.get(route_type // 100, "other mode")


def mode_label(route_type: int) -> str:
    return mode_name(route_type) if route_type == BLANK else f"{mode_name(route_type)} (route_type {route_type})"

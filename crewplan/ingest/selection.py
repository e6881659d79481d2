"""The user's choice of routes, agencies and modes."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.ingest.modes import BUS_TYPES, mode_label

_LISTED = 12


def exclusions(
    all_routes: pd.DataFrame,
    all_agencies: pd.DataFrame,
    in_use: np.ndarray,
    routes: Sequence[str],
    agencies: Sequence[str],
    route_types: Sequence[int],
) -> np.ndarray:
    """Why each route is not chosen, or "". By default buses are, unless no route `in_use` is a bus route."""
    reasons = np.full(len(all_routes), "", dtype=object)
    if routes:
        reasons[~all_routes.index.isin(_route_ids(all_routes, _as_texts(routes)))] = "other routes"
    if agencies:
        chosen = _agency_ids(all_agencies, all_routes, _as_texts(agencies))
        reasons[(reasons == "") & ~all_routes["agency_id"].isin(chosen).to_numpy()] = "other agencies"
    types = all_routes["route_type"]
    if route_types:
        wanted = types.isin(_checked_types(types, _as_texts(route_types))).to_numpy()
    else:
        wanted = types.isin(BUS_TYPES).to_numpy()
        if routes or not (wanted & in_use & (reasons == "")).any():
            return reasons
    other_mode = (reasons == "") & ~wanted
    reasons[other_mode] = [mode_label(route_type) for route_type in types[other_mode]]
    return reasons


def _as_texts(values: Sequence[object]) -> list[str]:
    return [str(value).strip() for value in ([values] if isinstance(values, str) else values)]


def _route_ids(routes: pd.DataFrame, wanted: list[str]) -> list[str]:
    for route_id in wanted:
        if route_id not in routes.index:
            raise InputError(
                f"the feed has no route with the id {route_id!r}; {_hint(route_id, routes['name'].to_dict())}"
            )
    return wanted


def _agency_ids(agencies: pd.DataFrame, routes: pd.DataFrame, wanted: list[str]) -> list[str]:
    """An agency may be given by id or by name: many feeds have no ids for them."""
    names = dict.fromkeys(routes["agency_id"], "") | agencies["name"].to_dict()
    ids = []
    for text in wanted:
        found = [text] if text in names else [key for key, name in names.items() if name.casefold() == text.casefold()]
        if not found:
            raise InputError(f"the feed has no agency {text!r}; {_hint(text, names)}")
        orphans = sorted(set(routes["agency_id"]) - set(agencies.index) - {""})
        if orphans and not routes["agency_id"].isin(found).any():
            named = ", ".join(map(repr, orphans[:_LISTED]))
            cause = f"no route belongs to agency {text!r}; routes.txt names agency {named}, which agency.txt lacks"
            raise InputError(f"{cause}; give that id to --agency, or mend the feed")
        ids += found
    return ids


def _checked_types(types: pd.Series, wanted: list[str]) -> list[int]:
    present = {str(route_type): route_type for route_type in sorted(set(types))}
    if not any(text in present for text in wanted):
        has = ", ".join(map(mode_label, present.values()))
        raise InputError(f"the feed has no route with route_type {' or '.join(wanted)}; it has {has}")
    return [present[text] for text in wanted if text in present]


def _hint(text: str, names: Mapping[str, str]) -> str:
    def label(key: str) -> str:
        return repr(key) if names[key] in ("", key) else f"{key!r} ({names[key]})" if key else repr(names[key])

    spellings = {name.casefold(): key for key, name in names.items()} | {key.casefold(): key for key in names}
    if near := get_close_matches(text.casefold(), spellings, n=1):
        return f"did you mean {label(spellings[near[0]])}?"
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return f"it has {', '.join(map(label, list(names)[:_LISTED]))}{more}"

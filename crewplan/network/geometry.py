"""Distances on the globe, and the travel times estimated from them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_KM = 6371
ROAD_FACTOR = 1.3
TOWN_KM = 10
TOWN_KMH = 25
OPEN_ROAD_KMH = 50


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.float64]:
    phi, lam = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def straight_km(points: NDArray[np.float64], point: NDArray[np.float64]) -> NDArray[np.float64]:
    """From each of `points` to `point`, all as unit vectors."""
    offsets = points - point
    chords = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))


def straight_km_between(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.array([straight_km(points, point) for point in points])


def road_minutes(straight: NDArray[np.float64]) -> NDArray[np.float64]:
    road = ROAD_FACTOR * straight
    return 60 * (np.minimum(road, TOWN_KM) / TOWN_KMH + np.maximum(road - TOWN_KM, 0) / OPEN_ROAD_KMH)

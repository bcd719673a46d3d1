"""Blocks of values in time: how they are packed, and how they are merged to a coarser step."""

import logging
import struct
import zlib
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

log = logging.getLogger(__name__)

GROUP = 32  # points in a stored block: point N is row N % GROUP of group N // GROUP
MEAN, SECONDS, LOW, HIGH = range(4)
EXACT_FROM = 1e4  # smaller values are rounded to single precision; counters need more
_SHAPE = struct.Struct("<3I")


class Block(NamedTuple):
    """A mean counts for its SECONDS, which are 0 in a gap. Samples have no LOW and HIGH."""

    unix_s: np.ndarray  # the start of each step
    planes: np.ndarray  # [plane, point, step]


def pack(block: Block) -> bytes:
    planes = block.planes
    small = np.abs(planes) < EXACT_FROM
    rounded = np.where(small, np.where(small, planes, 0).astype(np.float32), planes)
    numbers = np.concatenate([block.unix_s, rounded.ravel()]).astype("<f8")
    # Like bytes of all numbers side by side compress far better.
    shuffled = numbers.view(np.uint8).reshape(-1, 8).T.tobytes()
    return zlib.compress(_SHAPE.pack(*planes.shape) + shuffled, 4)


def unpack_all(packed: Iterable[bytes]) -> Iterator[Block]:
    """Neighbours of one shape are joined, as a few large blocks are quicker to work on."""
    for _, alike in groupby(filter(None, map(_unpack, packed)), lambda it: it.planes.shape[:2]):
        unix_s, planes = zip(*alike, strict=True)
        yield Block(np.concatenate(unix_s), np.concatenate(planes, axis=2))


def _unpack(data: bytes) -> Block | None:
    """None if it fails zlib's checksum."""
    try:
        raw = zlib.decompress(data)
    except (zlib.error, TypeError):
        log.warning("a block of history is damaged, and counts as a gap")
        return None
    shape = _SHAPE.unpack_from(raw)
    shuffled = np.frombuffer(raw, np.uint8, offset=_SHAPE.size).reshape(8, -1)
    numbers = np.ascontiguousarray(shuffled.T).view("<f8").ravel()
    return Block(numbers[: shape[2]], numbers[shape[2] :].reshape(shape))


class Bins:
    """Gathers blocks, in any order, into the steps that begin at `unix_s`."""

    def __init__(self, points: int, unix_s: np.ndarray, end_s: float) -> None:
        self._unix_s = unix_s
        self._end_s = end_s
        self._sums = np.zeros((4, points, len(unix_s)))
        self._sums[LOW:] = np.nan

    def add(self, block: Block, rows: np.ndarray, into: np.ndarray) -> None:
        """The block's `rows` belong to the points `into`."""
        steps = np.searchsorted(self._unix_s, block.unix_s, "right") - 1
        inside = (steps >= 0) & (block.unix_s < self._end_s)
        held = rows < block.planes.shape[1]
        planes = block.planes[:, rows[held]][:, :, inside]
        where = (into[held, None] * len(self._unix_s) + steps[inside]).ravel()
        mean, seconds, *extremes = (plane.ravel() for plane in planes)
        low, high = extremes or (mean, mean)
        sums = self._sums.reshape(4, -1)
        np.add.at(sums[MEAN], where, np.where(seconds > 0, mean * seconds, 0))
        np.add.at(sums[SECONDS], where, seconds)
        np.fmin.at(sums[LOW], where, low)
        np.fmax.at(sums[HIGH], where, high)

    def block(self) -> Block:
        planes = self._sums.copy()
        planes[MEAN] /= np.where(planes[SECONDS] > 0, planes[SECONDS], np.nan)
        return Block(self._unix_s, planes)


def thinned(blocks: list[Block], step_s: int) -> Block:
    unix_s = np.unique(np.concatenate([block.unix_s for block in blocks]) // step_s * step_s)
    rows = np.arange(max(block.planes.shape[1] for block in blocks))
    bins = Bins(len(rows), unix_s, np.inf)
    for block in blocks:
        bins.add(block, rows, rows)
    return bins.block()

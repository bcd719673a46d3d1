import math
import random
import struct

from daemon.store.recording.segments import SegmentWriter, read_lines, segments_in


def test_every_float_and_any_text_come_back_as_they_were(tmp_path):
    numbers = struct.unpack("5000d", random.Random(1).randbytes(40_000))
    lines = [[*numbers, -0.0, 5e-324, math.inf, math.nan, 2**70], ["°C\n\u2028"], ["\ud800", 0.1]]
    SegmentWriter(tmp_path, 10**6).begin(lines)
    assert repr(list(read_lines(segments_in(tmp_path)[0]))) == repr(lines)

"""What one proposal leaves for the next: designs chosen ahead, and the models' parameters."""

import struct
from dataclasses import dataclass

import numpy as np

from and_server.core.search import Floats
from and_server.core.surrogate.process import Tuning

_VERSION = 1
_HEADER = struct.Struct("<BqHH")  # version, design count, queued designs, tunings


@dataclass(frozen=True)
class Notes:
    design_count: int  # the queue holds only while the study has this many designs
    queue: Floats
    tunings: dict[int, Tuning]

    def pack(self) -> bytes:
        tunings = [(tuning.parameters, tuning.steps) for tuning in self.tunings.values()]
        return b"".join(
            [
                _HEADER.pack(_VERSION, self.design_count, len(self.queue), len(tunings)),
                self.queue.astype("<f8").tobytes(),
                np.array(list(self.tunings), "<i2").tobytes(),
                np.array(tunings, "<f2").tobytes(),
            ]
        )

    @classmethod
    def unpack(cls, data: bytes, variables: int, parameters: int) -> "Notes":
        """Notes of another version or shape read as none, which costs one slower ask."""
        if len(data) >= _HEADER.size:
            version, design_count, queued, tuned = _HEADER.unpack_from(data)
            keys_at = _HEADER.size + 8 * queued * variables
            if version == _VERSION and len(data) == keys_at + tuned * (2 + 4 * parameters):
                queue = np.frombuffer(data[_HEADER.size : keys_at], "<f8").reshape(queued, variables)
                keys = np.frombuffer(data[keys_at : keys_at + 2 * tuned], "<i2").tolist()
                values = np.frombuffer(data[keys_at + 2 * tuned :], "<f2").reshape(tuned, 2, parameters)
                tunings = {key: Tuning(*pair) for key, pair in zip(keys, values.astype(float), strict=True)}
                return cls(design_count, queue, tunings)
        return cls(0, np.empty((0, variables)), {})

"""The record of how a design was made, which users get as `Design.record`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict, Unpack

from pydcd.common.version import __version__

_OF_ONE_BATCH = ("trace", "start", "coupled", "slices", "batch_lag")


class Entries(TypedDict, total=False):
    """What a record may say. A saved one keeps any other entries too."""

    method: str  # the public function
    options: Mapping[str, Any]  # its arguments
    seed: int
    version: str
    start: Mapping[str, Any]  # the record of the design that it went on from
    trace: Any  # the criterion during the search
    interrupted: bool
    guided: Mapping[str, Any]  # the fit of each result that was to guide the batch
    avoided: list[str]  # patterns of failures, in words
    coupled: str  # this and the next two describe a nearly coupled design
    lag: float
    slices: str
    batch_lag: float  # of the newest batch alone
    run_order: bool
    relabelled: bool


@dataclass(frozen=True)
class Record:
    """Entries in the order in which they were made, which is their order in files."""

    entries: Entries = field(default_factory=Entries)

    @classmethod
    def begin(cls, method: str, options: Mapping[str, Any], seed: int | None) -> "Record":
        """The record of a call that has not searched yet, or that needs no seed."""
        seeded = Entries() if seed is None else Entries(seed=seed)
        return cls(Entries(method=method, options=options) | seeded | Entries(version=__version__))

    def adding(self, **entries: Unpack[Entries]) -> "Record":
        """The record with these entries added or replaced."""
        return Record(self.entries | entries)

    @property
    def options(self) -> Mapping[str, Any]:
        """The arguments of the call."""
        return self.entries.get("options", {})

    @property
    def is_chosen_by_user(self) -> bool:
        """Whether the newest batch was given, and not designed."""
        return self.entries.get("method") in ("add_runs", "from_table")

    @property
    def is_interrupted(self) -> bool:
        """Whether Ctrl-C cut the search short."""
        return "interrupted" in self.entries

    def summary(self) -> dict[str, Any]:
        """What a later record keeps of this one, as its start."""
        return {key: value for key, value in self.entries.items() if key not in _OF_ONE_BATCH}

    def as_dict(self) -> dict[str, Any]:
        """A copy that shares nothing, in the types that a saved record comes back with."""
        return dict(json.loads(json.dumps(self.entries)))

"""The base of every part of a typed result. A record's fields are its keys in the stored form."""

import enum
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import Field, dataclass, field, fields, replace
from typing import Annotated, Any, ClassVar, Final, Literal, Self, TypeVar, dataclass_transform

import numpy as np

from gsalab.base.arrays import Array
from gsalab.results.notices import Notice
from gsalab.results.notices.codec import decode_notices
from gsalab.results.result import Index, plain

# A value of the stored form that has no type of ours.
Json = bool | int | float | str | list[Any] | dict[str, Any] | None
# Marks the one mapping of a record whose items are stored beside its fields, not under its name.
SPREAD: Final = {"spread": True}


class Absent(enum.Enum):
    """The default of a field for which the format tells a missing key from null. It is false."""

    ABSENT = "absent"

    def __bool__(self) -> Literal[False]:
        return False


ABSENT: Final = Absent.ABSENT


@dataclass(frozen=True)
class _ReadBy:
    """Tells pydantic how to read a stored value, without importing pydantic until it is asked."""

    read: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(self.read)


def _read_array(stored: Any) -> Array:
    array = np.array(stored)
    return array if array.dtype.kind in "bif" else array.astype(float)


def _read_index(stored: Mapping[str, Mapping[str, float | None]]) -> Index:
    value, low, high = (
        np.array([estimate[part] for estimate in stored.values()], float)
        for part in ("value", "low", "high")
    )
    return Index(list(stored), value, low, high)


# What cannot be computed is NaN in these three, and null when stored.
Number = Annotated[float, _ReadBy(lambda stored: math.nan if stored is None else float(stored))]
Numbers = Annotated[Array, _ReadBy(_read_array)]
Estimates = Annotated[Index, _ReadBy(_read_index)]
Notices = Annotated[list[Notice], _ReadBy(decode_notices)]
# What a record holds only on its way from the analysis to its wording.
_T = TypeVar("_T")
Unstored = Annotated[_T | None, _ReadBy(lambda stored: None)]


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
class _Frozen:
    _own: ClassVar[dict[str, Field[Any]]]  # the fields that are keys, or the spread mapping
    _spread: ClassVar[str | None]

    def __init_subclass__(cls) -> None:
        dataclass(cls, frozen=True, kw_only=True, eq=False, repr=False)
        own = [one for one in fields(cls) if one.name != "verbatim"]  # type: ignore[arg-type]
        cls._own = {one.name: one for one in own}
        cls._spread = next((one.name for one in own if one.metadata == SPREAD), None)


class Record(_Frozen):
    """A frozen dataclass with keyword fields. A field that has its default is not stored.

    `verbatim` keeps what a stored record held besides, such as the keys of a later version, so that
    it is written back as it was read.
    """

    verbatim: dict[str, Json] = field(default_factory=dict)

    def updated(self, part: "Record") -> Self:
        """With the fields that are set in `part`, whose type is this one or one of its bases."""
        return replace(self, **part._set_fields())

    def view(self) -> Any:
        """As the public result shows it: dicts, in which estimates and arrays stay as they are."""
        items: dict[str, Any] = {}
        for name, value in self._set_fields().items():
            items |= _view(value) if name == self._spread else {name: _view(value)}
        return items | {key: value for key, value in self.verbatim.items() if key not in items}

    def _set_fields(self) -> dict[str, Any]:
        values, own = vars(self), self._own
        return {name: values[name] for name in own if values[name] is not own[name].default}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and bool(plain(self.view()) == plain(_view(other)))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._set_fields().items())
        return f"{type(self).__name__}({shown})"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        schema = handler(source)
        # The hook goes inside the dataclass's schema, which all the uses of one record share.
        with suppress(LookupError):  # a record that holds itself is still being built
            shared = handler.resolve_ref_schema(schema)
            if shared["schema"]["type"] == "dataclass-args":
                hook = core_schema.no_info_before_validator_function
                shared["schema"] = hook(cls._arguments, shared["schema"])
        return schema

    @classmethod
    def _arguments(cls, stored: Any) -> Any:
        """A stored record's keys, sorted into its fields, its spread mapping and `verbatim`."""
        if not isinstance(stored, dict):
            return stored
        own, spread = cls._own, cls._spread
        known = {key: value for key, value in stored.items() if key in own and key != spread}
        others = {key: value for key, value in stored.items() if key not in known}
        defaults = {key: value for key, value in known.items() if value is own[key].default}
        if spread:
            return known | {spread: others, "verbatim": defaults}
        return known | {"verbatim": others | defaults}


def _view(item: Any) -> Any:
    if isinstance(item, Record):
        return item.view()
    if isinstance(item, list):
        return [_view(part) for part in item]
    if isinstance(item, dict):
        return {key: _view(part) for key, part in item.items()}
    return item

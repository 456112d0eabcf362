"""Every method and every index, by name."""

from collections.abc import Iterator, Mapping

from gsalab.base.options import Option
from gsalab.data.structure.readings import STRUCTURE
from gsalab.designs.layouts import Layout
from gsalab.methods import (
    anova,
    auto,
    correlation,
    delta,
    easi,
    efast,
    hsic,
    mc_rbd,
    morris,
    oat,
    pawn,
    rbd_fast,
    scrambled_fast,
    sobol,
    wu_mohanty,
)
from gsalab.methods.indices import IndexKind
from gsalab.methods.method import Method
from gsalab.methods.surrogate import method_of
from gsalab.surrogates.blend import LEARNERS

_MODULES = (easi, delta, pawn, wu_mohanty, hsic, correlation)
_DESIGN_MODULES = (sobol, mc_rbd, rbd_fast, scrambled_fast, efast, anova, morris, oat)
METHODS: dict[str, Method] = {
    **{surrogate.name: method_of(surrogate) for surrogate in LEARNERS},
    **{module.METHOD.name: module.METHOD for module in (*_MODULES, *_DESIGN_MODULES)},
}
AUTO = auto.METHOD


def own_method(layout: Layout | None) -> Method | None:
    """The method that makes use of this design, if any does."""
    return next((m for m in METHODS.values() if layout and layout.design in m.designs), None)


class _Indices(Mapping[str, IndexKind]):
    """A view of the descriptions that the registered methods give."""

    def __getitem__(self, name: str) -> IndexKind:
        for method in METHODS.values():
            if name in method.kinds:
                return method.kinds[name]
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name for method in METHODS.values() for name in method.kinds))

    def __len__(self) -> int:
        return sum(1 for _ in self)


INDICES = _Indices()

COMMON_OPTIONS = (
    Option(
        "threshold",
        float,
        None,
        "An input is influential above this value. Below it, it is negligible if the method can "
        "rule an effect out.",
        low=0,
        high=1,
    ),
    Option(
        "transform",
        str,
        "none",
        "Analyse the output as it is, or its logarithm or ranks, which tames heavy tails.",
        ("none", "log", "rank"),
    ),
    STRUCTURE,
)

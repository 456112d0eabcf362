"""`gsalab extend`: add runs to a design."""

from pathlib import Path
from typing import Annotated

import typer

from gsalab_app.cli.sample import DecimalMark, Separator, check_design_target, write_design
from gsalab_app.cli.terminal import say


def extend(
    design: Annotated[Path, typer.Argument(help="The design.json of the runs made so far.")],
    out: Annotated[Path, typer.Option(help="The table of all rows; its .json goes beside it.")],
    n: Annotated[
        int | None, typer.Option("-n", help="The new base size, in all.  [default: twice the old]")
    ] = None,
    new: Annotated[Path | None, typer.Option(help="Also write the new rows alone here.")] = None,
    separator: Separator = "comma",
    decimal: DecimalMark = "point",
) -> None:
    """Add runs to a design. The old rows come first, unchanged."""
    from gsalab import Design, InputError
    from gsalab.base.writing import check_target, same_file
    from gsalab.designs.design import batch_ends
    from gsalab.report.run_tables import table_format

    check_design_target(out, design)
    if new:
        check_target(new)
        if any(same_file(new, other) for other in (design, out, out.with_suffix(".json"))):
            raise InputError(f"The new rows need a file of their own, not {new}.")
    table_format(separator, decimal)
    old = Design.from_file(design)
    bigger = old.extend(2 * old.n if n is None else n)
    write_design(bigger, out, separator, decimal, new)
    *_, done, runs = batch_ends(bigger)
    say(
        f"The first {done:,} are the old runs. Only the last {runs - done:,} need to be run"
        + (f"; they are also in {new}." if new else ".")
    )

"""`gsalab sample` and `gsalab extend`: write a design's table, and its design file beside it."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gsalab_app.cli.flags import Options, Seed
from gsalab_app.cli.terminal import say, say_kept

if TYPE_CHECKING:
    from gsalab import Design

Separator = Annotated[str, typer.Option(help="comma, semicolon or tab.")]
DecimalMark = Annotated[str, typer.Option(help="point or comma.")]


def sample(
    problem: Annotated[
        Path, typer.Argument(help="The problem file: a sheet, JSON, TOML or SALib's.")
    ],
    design: Annotated[str, typer.Option(help="The design; `gsalab methods` lists them.")],
    n: Annotated[int, typer.Option("-n", help="The base size.")],
    out: Annotated[Path, typer.Option(help="The table to write; its .json goes beside it.")],
    seed: Seed = 0,
    option: Options = None,
    separator: Separator = "comma",
    decimal: DecimalMark = "point",
) -> None:
    """Write a sampling design."""
    import gsalab
    from gsalab.base.options import parse_options
    from gsalab.designs.registry import make_plan
    from gsalab.inputs.problem import read_problem
    from gsalab.report.run_tables import table_format

    _check_design_target(out, problem)
    table_format(separator, decimal)
    inputs, notes = read_problem(problem)
    for note in notes:
        say(note)
    settings = make_plan(inputs, design, n, parse_options(option or []))[1].settings
    _write_design(gsalab.sample(inputs, design, n, seed=seed, **settings), out, separator, decimal)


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

    _check_design_target(out, design)
    if new:
        check_target(new)
        if any(same_file(new, other) for other in (design, out, out.with_suffix(".json"))):
            raise InputError(f"The new rows need a file of their own, not {new}.")
    table_format(separator, decimal)
    old = Design.from_file(design)
    bigger = old.extend(2 * old.n if n is None else n)
    _write_design(bigger, out, separator, decimal, new)
    *_, done, runs = batch_ends(bigger)
    say(
        f"The first {done:,} are the old runs. Only the last {runs - done:,} need to be run"
        + (f"; they are also in {new}." if new else ".")
    )


def _check_design_target(out: Path, source: Path) -> None:
    """The table and its design file need two names, neither that of the file they come from."""
    from gsalab import InputError
    from gsalab.base.writing import check_target, same_file

    check_target(out)
    beside = out.with_suffix(".json")
    if same_file(out, beside) or same_file(source, out) or same_file(source, beside):
        raise InputError(
            f"The table {out} and its design file {beside} must differ from each other and from "
            f"{source}, in more than case. Choose another name, such as design.csv."
        )


def _write_design(
    design: "Design", out: Path, separator: str, decimal: str, new: Path | None = None
) -> None:
    """`new` is a file for the rows of the last extension alone."""
    from gsalab.base.compression import compressing
    from gsalab.base.writing import Content, write_keeping
    from gsalab.designs.design import batch_ends
    from gsalab.report.run_tables import write_table

    def table(draft: Path) -> None:
        write_table(design.to_frame(), draft, separator, decimal)

    def new_rows(draft: Path) -> None:
        write_table(design.to_frame()[batch_ends(design)[-2] :], draft, separator, decimal)

    beside, stored = out.with_suffix(".json"), design.to_dict()
    files: dict[Path, Content] = {out: compressing(out, table), beside: json.dumps(stored)}
    if new:
        files[new] = compressing(new, new_rows)
    say_kept(write_keeping(files))
    say(f"Wrote {stored['runs']:,} runs to {out}. Keep {beside} for the analysis.")

"""`gsalab sample`: write a design's table, and its design file beside it."""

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
    problem: Annotated[Path, typer.Argument(help="The problem file: JSON, TOML or SALib's.")],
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
    from gsalab.report.run_tables import table_format

    check_design_target(out, problem)
    table_format(separator, decimal)
    inputs = gsalab.Problem.from_file(problem)
    settings = make_plan(inputs, design, n, parse_options(option or []))[1].settings
    write_design(gsalab.sample(inputs, design, n, seed=seed, **settings), out, separator, decimal)


def check_design_target(out: Path, source: Path) -> None:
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


def write_design(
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

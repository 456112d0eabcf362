"""A result as text, for the command and `Result.summary`, and as HTML for notebooks."""

import textwrap
from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass

from gsalab.base.display import display_width, escaped, html_table, printable
from gsalab.base.wording import count
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.report.cautions import cautions, notes
from gsalab.report.notices import beside_the_answer, warnings_of
from gsalab.report.overall import only_series, overall_answer, peak_of, weighting
from gsalab.report.plain_words import plainly
from gsalab.report.questions.briefing import Briefing
from gsalab.report.questions.presentation import Answer, Table
from gsalab.report.questions.registry import answers
from gsalab.report.sentences import answer, spread_sentence
from gsalab.report.standing import fixable, folded
from gsalab.report.tables import all_series, index_table, interactions, number, separate_outputs
from gsalab.report.trust import assess
from gsalab.report.withholding import is_withheld
from gsalab.results.analysis import Analysis, Findings, SeriesFindings
from gsalab.results.result import Estimate

Column = list[str]  # the heading, then one cell for each input

# The width of a standard terminal.
DEFAULT_WIDTH = 80
# Columns leave at least this much room for the names. A longer name gets a line of its own.
_NAME_ROOM = 10
_GAP, _VERDICT = "  ", "Verdict"
# Outputs beyond this many get no table of their own, so that the answer for all is not buried.
_MOST_PRINTED, _MOST_ECHOED = 20, 6


@dataclass(frozen=True)
class _Section:
    """`spread` describes the output's distribution. A `withheld` section shows no verdicts."""

    heading: str
    sentences: list[str]
    spread: list[str]
    output: Findings
    withheld: bool


def warning_lines(result: Analysis, *, with_summary: bool = True) -> list[str]:
    """Each cause and what may follow from it, then the notes. The summary's words are left out."""
    output = result.overall or result.outputs[0]
    warnings = (beside_the_answer if with_summary else warnings_of)(result, output)
    lines = []
    for cause in cautions(warnings, result, output):
        lines.append(f"Warning [{cause.code}] {cause.message}")
        lines += [
            f"  Warning [{one.code}] Perhaps as a result: {one.message}" for one in cause.follows
        ]
    lines += [f"Note [{note.code}] {note.message}" for note in notes(warnings)]
    return [printable(plainly(line)) for line in lines]


def summary_text(result: Analysis, width: int = DEFAULT_WIDTH, *, warnings: bool = True) -> str:
    """The warnings, then each answer and its table. No name is cut, and no interval split."""
    blocks = [_wrapped(warning_lines(result), width)] if warnings else []
    if structure := result.outputs[0].diagnostics.structure:
        blocks.append(_wrapped([plainly(structure.sentence)], width))
    sections, left_out = _sections(result, _MOST_PRINTED)
    for section in sections:
        blocks.append(_wrapped([section.heading, *section.sentences], width))
        if section.output.indices:
            names, *columns = _fitting_columns(section, width)
            blocks += [_text_table(names, part, width) for part in _split(names, columns, width)]
            blocks.append(_wrapped(_not_shown(section), width))
        for first, *others in filter(None, _further_tables(section)):
            blocks.append(_text_table(first, others, width))
        blocks.append(_wrapped(section.spread, width))
        for asked in answers(section.output).values():
            blocks.append(_wrapped(_sentences_and_key(asked), width))
            blocks += [_answer_table(asked.table, width)] if asked.table else []
    if left_out:
        where = "are in the CSV and JSON forms of this result."
        blocks.append(_wrapped([f"The own indices of {count(left_out, 'output')} {where}"], width))
    return "\n\n".join(filter(None, blocks))


def summary_html(result: Analysis) -> str:
    """The same as HTML, for a notebook."""
    parts = [
        f"<p>{'⚠ ' * (not line.startswith('Note'))}{escaped(line)}</p>"
        for line in warning_lines(result)
    ]
    sections, left_out = _sections(result, _MOST_ECHOED)
    for section in sections:
        text = escaped(" ".join(section.sentences))
        parts.append(f"<p><b>{escaped(section.heading)}</b><br>{text}</p>")
        if section.output.indices:
            header, *rows = zip(*_columns(section), strict=True)
            parts.append(html_table(header, rows))
            parts += [f"<p>{escaped(line)}</p>" for line in _not_shown(section)]
        for table in filter(None, _further_tables(section)):
            header, *rows = zip(*table, strict=True)
            parts.append(html_table(header, rows))
        parts += [f"<p>{escaped(line)}</p>" for line in section.spread]
        for asked in answers(section.output).values():
            if sentences := _sentences_and_key(asked):
                parts.append(f"<p>{escaped(' '.join(sentences))}</p>")
            parts += [html_table(asked.table.header, asked.table.rows)] if asked.table else []
    if left_out:
        parts.append(
            f"<p>And {count(left_out, 'more output')}: <code>to_frame()</code> gives them all.</p>"
        )
    return f"<div>{''.join(parts)}</div>"


def briefing_text(briefing: Briefing, width: int = DEFAULT_WIDTH, *, warnings: bool = True) -> str:
    """A standalone answer: its warnings, sentences and tables."""
    paragraphs = [
        briefing.warning_lines() if warnings else [],
        [plainly(briefing.record.structure)],
        [*briefing.answer, *briefing.cautions],
    ]
    blocks = [_wrapped(lines, width) for lines in paragraphs]
    for part in briefing.parts:
        blocks += [_answer_table(part.table, width)] if part.table else []
        blocks.append(
            _wrapped([s for s in _sentences_and_key(part) if s not in briefing.answer], width)
        )
    return "\n\n".join(filter(None, blocks))


def briefing_html(briefing: Briefing) -> str:
    lines = [*briefing.warning_lines(), " ".join([*briefing.answer, *briefing.cautions])]
    tables = [part.table for part in briefing.parts if part.table]
    parts = [f"<p>{escaped(line)}</p>" for line in lines]
    return f"<div>{''.join(parts + [html_table(one.header, one.rows) for one in tables])}</div>"


def _sentences_and_key(asked: Answer) -> list[str]:
    return [*asked.sentences, *(asked.table.key if asked.table else ())]


def _answer_table(table: Table, width: int) -> str:
    """The columns that name a row stand together as one."""
    lines = [table.header, *table.rows]
    names = [printable("; ".join(line[: table.names])) for line in lines]
    figures = zip(*(line[table.names :] for line in lines), strict=True)
    return _text_table(names, [list(map(printable, column)) for column in figures], width)


def _sections(result: Analysis, most: int) -> tuple[list[_Section], int]:
    """All outputs together, each series and `most` others; and how many outputs have no section."""
    sections = []
    if overall := result.overall:
        whole = only_series(result)
        sentences = [*overall_answer(result, overall, whole), weighting(result)]
        title = f"All {len(result.outputs):,} outputs"
        sections.append(_section(result, title, sentences, overall, whole))
    for series in all_series(result):
        if own := series.overall:
            sentences = overall_answer(result, own, series)
            sections.append(_section(result, series.name, sentences, own, series))
    shown = [result.outputs[at] for at in separate_outputs(result)[:most]]
    sections += [_section(result, one.name, answer(one, result), one) for one in shown]
    return sections, len(result.outputs) - len(shown)


def _section(
    result: Analysis,
    title: str,
    sentences: list[str],
    output: Findings,
    series: SeriesFindings | None = None,
) -> _Section:
    """Of a `series`, the spread is given for the time that varies most."""
    if output.indices or output.diagnostics.small_chance or output.diagnostics.trust:
        causes = cautions(warnings_of(result, output), result, output)
        sentences = [*sentences, assess(output, causes).sentence()]
    spread = spread_sentence(result.outputs[peak_of(series)] if series else output)
    if series and spread:
        spread = f"Where the series varies most, {spread}"
    method = output.diagnostics.method
    heading = f"{title} ({method})" if method else title
    withheld = is_withheld(result, output)
    return _Section(
        heading, sentences, [spread] if spread and not withheld else [], output, withheld
    )


def _wrapped(paragraphs: Sequence[str], width: int) -> str:
    wrapper = textwrap.TextWrapper(width, break_on_hyphens=False)
    return "\n".join(wrapper.fill(printable(paragraph)) for paragraph in paragraphs)


def _columns(section: _Section, bare: Collection[str] = ()) -> list[Column]:
    """The inputs' names, each index, and the verdicts. The `bare` indices get no intervals."""
    output = section.output
    table, hidden, kept = index_table(output), set(_folded(section)), fixable(output).kept
    rows = [row for row in table.rows if row.label not in hidden]
    indices = [
        [name, *(_bare(row.estimates[at], name) for row in rows)]
        if name in bare
        else [name + _level(output), *(_cell(output, row.estimates[at], name) for row in rows)]
        for at, name in enumerate(table.indices)
    ]
    columns = [["Input", *(printable(row.label) for row in rows)], *indices]
    verdicts = [_VERDICT, *(row.verdict + "*" * (row.label in kept) for row in rows)]
    return columns if section.withheld else [*columns, verdicts]


def _folded(section: _Section) -> list[str]:
    return [] if section.withheld else folded(section.output)


def _fitting_columns(section: _Section, width: int) -> list[Column]:
    """Shapley effects that decide no verdict give up their intervals, if that saves a table."""
    output = section.output
    judged = output.trust.judged
    spare = [n for n in output.indices if INDICES[n].measure is Measure.SHAPLEY and n not in judged]
    forms = _columns(section), _columns(section, spare)
    return min(forms, key=lambda columns: len(_split(columns[0], columns[1:], width)))


def _not_shown(section: _Section) -> list[str]:
    """What stands under a table in place of its folded rows."""
    lines = []
    if fixable(section.output).kept and not section.withheld:
        lines.append("* Hardly matters alone, but let it vary if the others are set to one value.")
    if labels := _folded(section):
        lines.append(
            f"Not shown, {len(labels):,} negligible inputs: {', '.join(labels)}. Their indices are "
            "in the CSV and JSON forms of this result."
        )
    return lines


def _further_tables(section: _Section) -> list[list[Column]]:
    return [_largest_columns(section), _interaction_columns(section.output)]


def _largest_columns(section: _Section) -> list[Column]:
    """Of several outputs or a series: the output or time at which each input counts most."""
    output = section.output
    if not (peaks := output.diagnostics.largest):
        return []
    index, hidden = output.trust.index, set(_folded(section))
    rows = [
        (printable(label), number(peak.value, index), printable(peak.output))
        for label in output.trust.ranking
        if label not in hidden and (peak := peaks.get(label)) and abs(peak.value) > 0
    ]
    header = ("At its largest", index, "Where")
    return [list(column) for column in zip(header, *rows, strict=True)] if rows else []


def _interaction_columns(output: Findings) -> list[Column]:
    """The pairs and triples that the runs show; no columns if there are none."""
    rows = [
        (printable(one.label), one.index, _cell(output, one.estimate, one.index))
        for one in interactions(output)
    ]
    header = ("Interaction", "Index", "Value" + _level(output))
    return [list(column) for column in zip(header, *rows, strict=True)] if rows else []


def _level(output: Findings) -> str:
    return "" if output.diagnostics.exact else f" [{output.diagnostics.confidence_text}]"


def _bare(estimate: Estimate | None, index: str) -> str:
    return number(estimate.value if estimate else None, index)


def _cell(output: Findings, estimate: Estimate | None, index: str) -> str:
    if not estimate:
        return ""
    value, low, high = (number(part, index) for part in astuple(estimate))
    return value if estimate.low is None or output.diagnostics.exact else f"{value} [{low}, {high}]"


def _room(columns: Sequence[Column]) -> int:
    return sum(len(_GAP) + max(map(len, column)) for column in columns)


def _split(names: Column, columns: Sequence[Column], width: int) -> list[list[Column]]:
    """Sets of columns that each fit the width. The verdicts, which come last, end the first set."""
    room = width - min(_NAME_ROOM, max(map(display_width, names)))
    verdicts = [column for column in columns if column[0] == _VERDICT]
    indices, parts = columns[: len(columns) - len(verdicts)], [list(verdicts)]
    for at, column in enumerate(indices):
        if at and _room([*parts[-1], column]) > room:
            parts.append([])
        parts[-1].append(column)
    parts[0] = [*parts[0][len(verdicts) :], *verdicts]
    return parts


def _text_table(names: Column, columns: Sequence[Column], width: int) -> str:
    widths = [max(map(len, column)) for column in columns]
    room = max(width - _room(columns), len(names[0]))
    name_width = max(size for size in map(display_width, names) if size <= room)
    lines = []
    for name, *cells in zip(names, *columns, strict=True):
        if display_width(name) > name_width:
            lines += textwrap.wrap(name, width, break_on_hyphens=False)
            name = ""
        padding = " " * (name_width - display_width(name))
        lines.append(_GAP.join([name + padding, *map(str.rjust, cells, widths)]).rstrip())
    lines.insert(1, "-" * (name_width + _room(columns)))
    return "\n".join(lines)

"""`read_table`: the reader, for library users."""

from collections.abc import Iterable
from os import PathLike

import pandas as pd

from gsalab.base.errors import InputError
from gsalab.reading.table import load_table


def read_table(
    source: bytes | str | PathLike[str],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    missing: Iterable[str] = (),
    text: Iterable[str] = (),
    separator: str | None = None,
    transpose: bool | None = None,
) -> pd.DataFrame:
    """Read a table of runs, as the command and the pages do.

    The format is recognised from the content, and so is every setting that is not given.

    Parameters
    ----------
    source : str, path-like or bytes
        The file's path or content, or a folder with a file for each run.
    sheet : str, optional
        The sheet of a workbook, the file in an archive, or the objects of a file that has several.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    encoding : str, optional
        The text encoding, such as ``"cp1252"``.
    header : bool, optional
        Whether the first row holds the columns' names.
    missing : iterable of str, optional
        Further words that mark a failed run. They are read as NaN.
    text : iterable of str, optional
        Columns to keep as text, which makes them categorical inputs.
    separator : {"comma", "semicolon", "tab", "bar", "spaces"}, optional
        What stands between the cells of a text file.
    transpose : bool, optional
        Whether the runs lie in columns, or are numbered in the columns' names (``Run 7: stock``).

    Returns
    -------
    pandas.DataFrame
        Row names and run numbers become the index. ``attrs["notes"]`` says what was skipped or
        renamed.

    Raises
    ------
    InputError
        If the file cannot be read, or could be read in more than one way.

    Examples
    --------
    >>> gsalab.read_table(b"k;cost\\n0,5;12,25\\n1,5;14,75").to_dict("list")
    {'k': [0.5, 1.5], 'cost': [12.25, 14.75]}
    """
    table = load_table(
        source,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        header=header,
        missing=missing,
        text=text,
        separator=separator,
        transpose=transpose,
    )
    for column in table.columns:
        if column.fault:
            raise InputError(column.fault)
    frame = pd.DataFrame({c.name: c.for_a_frame() for c in table.columns}, copy=False)
    if aside := [column.name for column in table.columns if column.aside]:
        frame = frame.set_index(aside)
    frame.attrs["notes"] = table.notes
    return frame

import html

import pytest

from gsalab_app.pages.shells import windows_lines
from tests.helpers import ended, ishigami_csv, submit


# From about_Quoting_Rules of PowerShell, and the C runtime's rules for parsing arguments.
@pytest.mark.parametrize(
    ("word", "powershell", "prompt"),
    [
        ("my runs.csv", "'my runs.csv'", '"my runs.csv"'),
        ("Sobol's ’x", "'Sobol''s ’’x'", '"Sobol\'s ’x"'),
        ("a,b", "'a,b'", '"a,b"'),
        ("@a", "'@a'", '"@a"'),
        ("-9.5", "'-9.5'", '"-9.5"'),
        ("$(a)&b", "'$(a)&b'", '"$(a)&b"'),
        ('3" & 4', "'3\" & 4'", '"3"" & 4"'),
        ("%PATH%", "'%PATH%'", '""^%"PATH"^%""'),
        ("a\\b\\", "'a\\b\\'", '"a\\b\\\\"'),
        ("", "''", '""'),
    ],
)
def test_quoting(word, powershell, prompt):
    lines = windows_lines(["gsalab", "--output", word]).values()
    assert list(lines) == [f"gsalab --output {powershell}", f"gsalab --output {prompt}"]


def test_a_plain_command_serves_every_shell():
    assert (
        windows_lines(
            ["gsalab", "analyse", "runs_2.csv", "--option", "degree=3", "--missing", "-999"]
        )
        == {}
    )


def test_the_page_gives_the_command_for_windows(client):
    table = ishigami_csv().replace(b",y", b",peak flow", 1)
    id = submit(client, table, output="peak flow", method="easi").json()["id"]
    ended(client, id)
    page = html.unescape(client.get(f"/results/{id}/method").text)
    assert 'gsalab analyse runs.csv --method easi --output "peak flow"' in page

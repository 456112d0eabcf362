import numpy as np
import pytest

from gsalab import InputError
from gsalab.reading.joining import join
from gsalab.reading.table import load_table

INPUTS = b"real_name,a,policy\n0,0.5,\n1,1.5,\n2,2.5,\n3,3.5,\nbase,4.5,\n"


def joined(outputs):
    table, (at,) = join(load_table(INPUTS), load_table(outputs))
    return table.columns[at].values, " ".join(table.notes)


def test_an_ensemble_is_matched_by_its_labels():
    values, notes = joined(b"real_name,h\nbase,4.5\n3,3.5\n0,0.5\n1,1.5\n")
    np.testing.assert_array_equal(values, [0.5, 1.5, np.nan, 3.5, 4.5])
    assert "none for 1 run" in notes
    values, _ = joined(b"real_name,h\n0,0.5\n2,2.5\n3,3.5\n")
    np.testing.assert_array_equal(values, [0.5, np.nan, 2.5, 3.5, np.nan])


def test_labels_that_only_stop_early_are_not_trusted():
    with pytest.raises(InputError, match="5 rows and the outputs 3"):
        joined(b"real_name,h\n0,0.5\n1,2.5\n2,3.5\n")


def test_a_lone_zero_above_the_outputs_is_pandas_header():
    assert joined(b"0\n0.5\n1.5\n2.5\n3.5\n4.5\n")[0].tolist() == [0.5, 1.5, 2.5, 3.5, 4.5]
    assert joined(b"0\n1.5\n2.5\n3.5\n4.5\n")[0].tolist() == [0, 1.5, 2.5, 3.5, 4.5]

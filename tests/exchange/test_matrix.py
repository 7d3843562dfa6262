import pytest

from app.domain.errors import InvalidInput
from app.exchange.folder import read_files


@pytest.mark.parametrize("name", ["switchovers.csv", "cleaning.csv"])
@pytest.mark.parametrize("text", [",A,B\nA,,5\nB,40,\n", "Minutes\n\nfrom;B;A\nA;5,0;-\nB;n/a;40\n"])
def test_a_matrix_runs_from_its_row_to_its_column(name, text):
    pairs = read_files({"switchovers.csv": b"from_product,to_product,minutes\nA,B,5\nB,A,40\n"})
    assert read_files({name: text.encode()}) == pairs


def test_a_matrix_must_be_square():
    with pytest.raises(InvalidInput) as caught:
        read_files({"switchovers.csv": b",A,B,C\nA,1,2,3\nB,1,2,3\nD,1,2,3\n"})
    assert [(each.place[-5:], each.value) for each in caught.value.problems] == [("row 1", "C"), ("row 4", "D")]

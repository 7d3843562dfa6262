import pytest

from app.domain.errors import InvalidInput
from app.exchange.folder import read_files


def read(text):
    return read_files({"requests.csv": text.encode()})


@pytest.mark.parametrize(
    "text",
    [
        "Orders, March\n\nid,product,quantity\n,,\nR1,P1,2\n\n",
        "sep=;\r\n Order No. ;PRODUCT CODE;Qty;\r\nR1;P1;2;\r\n",
        'id , product , quantity\r"R1" , "P1" , 2\r',
        'quantity|id|product\n2|="R1"|P1\nquantity|id|product\n',
        "```csv\nid,product,quantity\nR1,P1,2\n```\n",
        "id,order,product,quantity,due_at\nR1,O9,P1,2,NULL\n",
    ],
)
def test_layout_does_not_change_the_result(text):
    assert read(text) == read("id,product,quantity\nR1,P1,2\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,product,quantity\nR1,P1,1,5\n", "row 2: '5': lies beyond"),
        ('id,product,note\nR1,P1,"open\nR2,P1,\n', "row 2: has a quote"),
        ("id,quantity\nR1,2\n", "product: this column is missing"),
        ("id,product,Product\nR1,P1,P2\n", "more than one column"),
        ("id,product\n1.23457E+15,P1\n", "has rounded"),
        ("id,product,quantity\nR1,P1,n/a\n", "quantity 'n/a': is not a number"),
        ("id,product\nR1,#N/A\n", "spreadsheet's error"),
    ],
)
def test_a_damaged_table_is_refused_with_its_cause(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text)

import pytest

from app.domain.errors import InvalidInput
from app.exchange.folder import ReadOptions, read_files

PRODUCTS = "code,name,ingredients,form\nP1,Crème 50 µg,Fentanyl 50 µg,Cream\n"


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_other_encodings_and_delimiters_read_as_the_clean_file(encoding, delimiter):
    folder = read_files({"products.csv": PRODUCTS.replace(",", delimiter).encode(encoding)})
    assert folder == read_files({"products.csv": PRODUCTS.encode()})
    assert folder.products[0].strengths == "Fentanyl 50 mcg"


@pytest.mark.parametrize(("name", "encoding"), [("Гепарин", "cp1251"), ("Masło", "cp1250"), ("50 µg", "cp850")])
def test_another_code_page_needs_the_option(name, encoding):
    files = {"products.csv": f"code,name,ingredients,form\nP1,{name},A 1 mg,Cream\n".encode(encoding)}
    with pytest.raises(InvalidInput, match=r"line 2.*--encoding"):
        read_files(files)
    assert read_files(files, ReadOptions(encoding=encoding)).products[0].name == name

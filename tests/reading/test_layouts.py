"""Text files as people save them give the claims of the clean file."""

import gzip
import io
import zipfile

import pytest

from ruincore.data.reading import AmbiguousFileError, read_claims
from ruincore.errors import RuinError

AMOUNTS = [1250.5, 380.0, 12840.75]
DAYS = ["2021-01-14", "2021-03-02", "2021-07-25"]
BODY = "2021-01-14,1250.5\n2021-03-02,380\n2021-07-25,12840.75\n"
CLEAN = "date,amount\n" + BODY
GERMAN = "Nr;Schadentag;Schadenhöhe\r\n1;14.01.2021;1.250,50 €\r\n2;02.03.2021;380,00 €\r\n3;25.07.2021;12.840,75 €\r\n"

LAYOUTS = {
    "no header": BODY,
    "semicolons, no header": BODY.replace(",", ";").replace(".", ","),
    "title with a comma, no header": "Fire claims, Bern\n" + BODY.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "tildes": CLEAN.replace(",", "~"),
    "spaces": CLEAN.replace(",", " "),
    "spaces and decimal commas": BODY.replace(",", " ").replace(".", ","),
    "comma and space": CLEAN.replace(",", ", "),
    "aligned": "Loss date      Claim amount\n---------      ------------\n14 Jan 2021        1 250,50\n"
    "2 Mar 2021           380,00\n25 Jul 2021       12 840,75\n",
    "markdown": "| date | amount |\n|---|---:|\n" + "".join(f"|{line.replace(',', '|')}|\n" for line in BODY.split()),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=;\n" + GERMAN,
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.split()),
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "titles": "Claims, 2021\nExtract of 3 May 2022\n\n" + CLEAN,
    "facts above": "Valuation date,2022-12-31\nThreshold,100\nLine,Fire\n\n" + CLEAN,
    "comments": "# made 2022-01-01, 17\n" + CLEAN + "#2021-08-01,99\n// end\n",
    "commented header": "# date,amount\n" + BODY,
    "claim numbers with a hash": "#,date,amount\n" + "".join(f"#{i},{line}\n" for i, line in enumerate(BODY.split())),
    "units row": "date,amount\nyyyy-mm-dd,EUR\n" + BODY,
    "repeated header": CLEAN.replace("2021-07", "\ndate,amount\n2021-07"),
    "footer": CLEAN + "\nSource: claims system\n3 rows\n",
    "count in the footer": CLEAN + "\nRecords,3\n",
    "total": CLEAN + "Total,14471.25\n",
    "total first": "date,amount\nTotal,14471.25\n" + BODY,
    "unlabelled total": CLEAN + ",14471.25\n",
    "statistics": CLEAN + "Average,4823.75\nCount,3\n",
    "summary below": CLEAN + "\nBy cause\nFire,1630.5\nStorm,12840.75\n",
    "text in the first claim": "date,amount\n,pending\n" + BODY,
    "subtotals": "date,amount\n2021-01-14,1250.5\n2021-03-02,380\n,1630.5\n2021-07-25,12840.75\n"
    "July subtotal,12840.75\nGrand Total,14471.25\n",
    "dated total": "date,note,amount\n" + BODY.replace(",", ",fire,") + "2021-12-31,Total,14471.25\n",
    "ragged": "date,amount,note\n2021-01-14,1250.5\n2021-03-02,380,a,b,c\n2021-07-25,12840.75,d\n",
    "quoted newlines": 'date,note,amount\n2021-01-14,"a\n# 2,3\n""b""",1250.5\n2021-03-02,,380\n2021-07-25,c,12840.75',
    "stray quote": 'date,note,amount\n2021-01-14,"a,1250.5\n2021-03-02,b,380\n2021-07-25,5" pipe,12840.75',
    "semicolons in text": "date,note,amount\n" + BODY.replace(",", ",a; 12; b,"),
    "R row names": '"date" "amount"\n"1" 2021-01-14 1250.5\n"2" 2021-03-02 380\n"3" 2021-07-25 12840.75\n',
    "pandas index": ",date,amount\n" + "".join(f"{i},{line}\n" for i, line in enumerate(BODY.split())),
    "Excel 2003 XML": '<?xml version="1.0"?><Workbook><Table>'
    + "".join(
        f'<Row><Cell><Data>{day}</Data></Cell><Cell ss:Index="3"><Data>{amount}</Data></Cell></Row>'
        for day, amount in zip(DAYS, AMOUNTS, strict=True)
    )
    + "</Table></Workbook>",
    "HTML": "<html><table><tr><th>date<th>amount"
    + "".join(f"<tr><td>{line.replace(',', '</td><td>')}&nbsp;</td></tr>" for line in BODY.split())
    + "</table></html>",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    claims = read_claims(LAYOUTS[layout].encode())
    assert (claims.amounts.tolist(), claims.dates.astype(str).tolist()) == (AMOUNTS, DAYS)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "iso8859-15"],
)
def test_encoding(encoding):
    claims = read_claims(GERMAN.encode(encoding))
    assert (claims.amounts.tolist(), claims.amount_column) == (AMOUNTS, "Schadenhöhe")


@pytest.mark.parametrize(("name", "encoding"), [("Сумма", "cp1251"), ("Wartość", "cp1250"), ("損害金額", "cp932")])
def test_other_code_pages(name, encoding):
    assert read_claims(CLEAN.replace("amount", name).encode(encoding)).amount_column == name


@pytest.mark.parametrize(
    "text",
    [
        "1250.5\n380\n12840.75",
        "1250,50\n380,00\n12840,75",
        "1250,5\n380\n12840,75",
        "Total\n1250,50\n380,00\n12840,75",
        "Fire claims\n2021\nAmount\n1250,50\n380,00\n12840,75",
        "Fire claims, 2021\nAmount\n1250,50\n380,00\n12840,75",
        "Amount, EUR\n1250,50\n380,00\n12840,75",
        "Claim amount\n1,250.50\n380.00\n12,840.75",
        'Claim amount\n"1,250.50"\n380.00\n"12,840.75"',
        "Claim amount\n1 250,50\n380,00\n12 840,75",
        "Amount\n€ 1250.50\n€ 380.00\n€ 12840.75",
        "Claim amount\n1250.50 EUR\n380.00 EUR\n12840.75 EUR",
        "1250.5\nclaim pending\n380\n12840.75",
        "Amount\n1250.5\n380\n12840.75\n14471.25",
        "Amount\n1250.5\n380\n12840.75\nTotal\n14471.25",
        "Amount\n1250.5\n380\n12840.75\nTotal: 14471.25",
        "1250.5, 380, 12840.75",
        "1250.5 380 12840.75",
    ],
)
def test_amounts_alone(text):
    assert read_claims(text.encode()).amounts.tolist() == AMOUNTS


def test_a_comma_between_whole_numbers():
    assert read_claims(b"id,amount\n1,250\n2,380\n").amounts.tolist() == [250, 380]
    assert read_claims(b"2021,25\n2022,38\n").amounts.tolist() == [25, 38]
    with pytest.raises(AmbiguousFileError, match="separator"):
        read_claims(b"1,250\n2,380\n3,910\n")
    assert read_claims(b"1,250\n2,380\n", separator="", decimal=".").amounts.tolist() == [1250, 2380]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN + "2021-08-01,1,250.50\n",
        "date,amount\n2021-01-14,1250,50\n2021-03-02,380,00\n",
        "name,policy,amount\nA,71,5.5\nSmith, J,72,6.5\n",
        "date,amount,note\n2021-01-14,5.5,a\n2021-01-15,7.5,a\n2021-08-01,1,250.50,\n",
    ],
)
def test_an_amount_cut_or_shifted_by_an_unquoted_separator_is_refused(text):
    with pytest.raises(RuinError, match="more cells"):
        read_claims(text.encode())


def test_claims_that_only_resemble_totals_are_kept():
    text = "date,type,amount\n2021-01-14,Glass,100\n2021-01-15,Glass,200\n2021-01-16,Total loss,300\n,Total loss,50\n"
    assert read_claims(text.encode()).amounts.tolist() == [100, 200, 300, 50]
    assert read_claims(b"insured,amount\nShell,5\nTotal,9\nMax,4\nBP,7\n").amounts.tolist() == [5, 9, 4, 7]
    assert read_claims(b"amount\n100\n200\n300\n600\n").amounts.tolist() == [100, 200, 300, 600]


def test_sources(tmp_path):
    path = tmp_path / "claims.xlsx"
    path.write_text(CLEAN)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("claims.csv", CLEAN)
    upload = io.BytesIO(CLEAN.encode())
    for source in (path, str(path), upload, upload, io.StringIO(CLEAN), archive, gzip.compress(CLEAN.encode())):
        assert read_claims(source).amounts.tolist() == AMOUNTS


@pytest.mark.slow
def test_a_long_file_reads_alike_with_and_without_quotes():
    rows = [f"{row};Ärger {row % 7};2021-01-{1 + row % 28:02};{row % 991},5" + ";" * (row % 2) for row in range(40_000)]
    text = "\r\n".join(["Title", "", "Claim no;Line;Date;Amount", *rows[:500], "", *rows[500:]])
    plain, quoted = (read_claims(each.encode()) for each in (text, text.replace("Title", '"Title"')))
    assert (plain.notes, plain.lines, plain.rows.tolist()) == (quoted.notes, quoted.lines, quoted.rows.tolist())
    assert plain.amounts.tolist() == [row % 991 + 0.5 for row in range(40_000)]

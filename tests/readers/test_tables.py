import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from channel_files import assert_same_channel, load, long_form, notes_of, planted
from hypothesis import given, settings
from hypothesis import strategies as st

from tvmimo.core.errors import InputError
from tvmimo.reading.readers.cells import parse_numbers

TRUTH = planted((20, 3, 3, 2))
TABLE = long_form(TRUTH)
CLEAN = TABLE.to_csv(index=False)


def with_complex_column(spell, **options):
    column = [spell(complex(value)) for value in TRUTH.ravel()]
    return TABLE.drop(columns=["real", "imag"]).assign(H=column).to_csv(index=False, **options)


SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": TABLE.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": TABLE.to_csv(index=False, decimal=","),
    "header case": CLEAN.replace("time,tone,rx,tx,real,imag", "Time, TONE ,Rx,Tx,Re,Im"),
    "title rows": ("Café, 3rd floor: time rx tx log,,,,,\n,,,,,\n" + CLEAN).encode("cp1252"),
    "a row of units": CLEAN.replace("imag\n", "imag\n-,-,-,-,V,V\n"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "numpy.savetxt": "# " + CLEAN.replace(",", "  "),
    "row numbers": TABLE.to_csv(),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "blank lines, comments and a repeated header": CLEAN.replace(
        "\n5,0,0,0", "\n\n# moved on\ntime,tone,rx,tx,real,imag\n5,0,0,0"
    ),
    "shuffled, counted from 1": TABLE.assign(rx=TABLE.rx + 1, time=TABLE.time + 1)
    .sample(frac=1, random_state=0)[TABLE.columns[::-1]]
    .to_csv(index=False),
    "labelled antennas": TABLE.assign(rx=TABLE.rx.map({0: "A1", 1: "A2", 2: "A10"})).to_csv(),
    "1+2i": with_complex_column(lambda h: f"{h.real}{h.imag:+}i"),
    "1 + 2i": with_complex_column(lambda h: f"{h.real:E} {'+−'[h.imag < 0]} {abs(h.imag)}i"),
    "(1+2j)": with_complex_column(repr),
    "1+-2i": with_complex_column(lambda h: f"{h.real}+{h.imag}i"),
    "1,5+2,5i": with_complex_column(lambda h: f"{h.real}{h.imag:+}i".replace(".", ","), sep=";"),
}


def write(tmp_path, content):
    path = tmp_path / "run.CSV"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("variant", SAVED_AS)
def test_csv_as_people_save_it(tmp_path, variant):
    assert_same_channel(load(write(tmp_path, SAVED_AS[variant])), TRUTH)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.complex_numbers(allow_nan=False, allow_infinity=False), min_size=1))
def test_complex_text_round_trips(values):
    cells = pa.chunked_array([[repr(value) for value in values]])
    np.testing.assert_array_equal(parse_numbers(cells, str), values)


def test_short_forms_of_complex_text():
    cells = pa.chunked_array([["i", "-i", "2-i", "3", "1e-3i", "1e2+1e+2I", ""]])
    expected = [1j, -1j, 2 - 1j, 3, 1e-3j, 100 + 100j, np.nan]
    np.testing.assert_array_equal(parse_numbers(cells, str), expected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "20,0,0,0,1.2.3,0\n", r"line 362, column 'real': '1.2.3' is not a number"),
        (CLEAN + "20,0,0,0,(1.5),0\n", "line 362.* is not a number"),
        (CLEAN + "0,0,0,0,1,0\n", "line 2 and line 362 have the same time, tone, rx, tx"),
        (CLEAN + ",0,0,0,1,0\n", "line 362: column 'time' has no number"),
        (CLEAN + '20,0,0,0,"1,234",0\n', "line 362.*thousands or a fraction"),
        (CLEAN.replace(".", ","), "line 2 has 8 cells, not 6.*decimal commas need semicolons"),
        (CLEAN.split("\n", 1)[1], "no line near its top names the columns"),
        (CLEAN.split("\n")[0], "headings but no rows"),
        (CLEAN.replace("imag", "Real"), "two columns are named 'real'"),
        (CLEAN.replace("real,imag", "magnitude,phase"), "phase_deg"),
        (TABLE.assign(time=TABLE.index).to_csv(), "add a `snapshot` column"),
    ],
    ids=range(11),
)
def test_a_table_that_cannot_be_read_names_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"run.CSV: .*{cause}"):
        load(write(tmp_path, content))


def test_a_last_line_cut_short_is_dropped_and_said(tmp_path):
    record = load(write(tmp_path, CLEAN + "20,0,0"))
    assert_same_channel(record, TRUTH)
    assert "line 362" in notes_of(record)["truncated_row"]


def test_missing_rows_are_lost_snapshots(tmp_path):
    record = load(write(tmp_path, TABLE[TABLE.time != 7].to_csv(index=False)))
    assert_same_channel(record, TRUTH, atol=0.05)
    assert "1 of those lie in gaps" in notes_of(record)["even_grid"]


def test_columns_with_units_give_the_timing(tmp_path):
    table = TABLE.assign(time=2.5 * TABLE.time, carrier_hz=5.2e9)
    table = table.rename(columns={"time": "Time (ms)"})
    record = load(write(tmp_path, table.to_csv(index=False)), interval_s=None)
    assert_same_channel(record, TRUTH)
    assert (record.sounding.interval_s, record.sounding.carrier_hz) == (0.0025, 5.2e9)


def test_parquet_with_plain_struct_and_datetime_columns(tmp_path):
    TABLE.set_index(["time", "tone"]).to_parquet(path := tmp_path / "run.parquet")
    assert_same_channel(load(path), TRUTH)

    clock = pd.Timestamp("2024-05-01") + pd.to_timedelta(4 * TABLE.time, unit="ms")
    indices = TABLE[["tone", "rx", "tx"]].assign(time=clock, rx=TABLE.rx.astype("category"))
    parts = pa.StructArray.from_arrays([TABLE.real, TABLE.imag], ["re", "im"])
    pq.write_table(pa.table(indices).append_column("h", parts), path)
    record = load(path, interval_s=None)
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == 0.004


def test_a_delay_column_holds_impulse_responses(tmp_path):
    table = long_form(np.fft.ifft(TRUTH, axis=1)).rename(columns={"tone": "delay"})
    assert_same_channel(load(write(tmp_path, table.to_csv(index=False))), TRUTH)

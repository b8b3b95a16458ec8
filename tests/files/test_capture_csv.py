import numpy as np
import pytest

from cubesplit.files import open_capture
from cubesplit.files._readers.table.text import MAX_BYTES

CHANNEL = np.random.default_rng(1).integers(-4000, 4000, (12, 2, 2)) / 16 @ [1, 1j]


def table(spell="{0.real}{0.imag:+}i", separator=",", header=None, lead=None):
    lines = [
        separator.join(([lead(n)] if lead else []) + [spell.format(z) for z in row])
        for n, row in enumerate(CHANNEL.tolist())
    ]
    return "\n".join(([header] if header else []) + lines) + "\n"


@pytest.fixture
def opened(tmp_path):
    def write_and_open(text, encoding="utf-8", **options):
        (tmp_path / "h.csv").write_bytes(text.encode(encoding))
        return open_capture(tmp_path / "h.csv", **options)

    return write_and_open


def assert_read(capture):
    assert np.array_equal(capture.read(), CHANNEL[None, :, None])


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", "|", " ", "    "])
@pytest.mark.parametrize(
    "spell",
    [
        "{0.real}{0.imag:+}i",
        "{0.real}{0.imag:+}J",
        " ({0.real:.18e}{0.imag:+.18e}j)",
        "{0.real}+{0.imag}i",
        "{0.real} + {0.imag}im",
        "{0.real:+E}{0.imag:+}*I",
        "{0.real}+j*{0.imag}",
        '"{0.real}{0.imag:+}i"',
        "({0.real},{0.imag})",
    ],
)
def test_spellings_and_separators(opened, spell, separator):
    assert_read(opened(table(spell, separator)))


@pytest.mark.parametrize("separator", [";", "\t", " ", "|", ","])
@pytest.mark.parametrize("parts", [False, True])
def test_decimal_commas(opened, separator, parts):
    spell = f"{{0.real}}{separator}{{0.imag}}" if parts else "{0.real}{0.imag:+}i"
    if separator == ",":
        spell = '"' + spell.replace(",", '","') + '"'
    text = table(spell, separator)
    assert_read(opened(text.replace(".", ",")))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman", "cp850"],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(opened, encoding, newline):
    text = table(header="Größe 1,Größe 2").replace("\n", newline)
    assert_read(opened(text, encoding))


PARTS = "{0.real},{0.imag}"
DRESSED = {
    "title": "Run of May 3\nExported,2024\n\n" + table(header="a,b") + ",\n\n",
    "comments": "# by hand\n" + table().replace("\n", "\n% more\n", 1),
    "excel separator line": "sep=;\n" + table(separator=";"),
    "trailing separators": table(header="a,b").replace("\n", ",,\n"),
    "unicode minus": table().replace("-", "\u2212"),
    "pandas": table("({0.real}{0.imag:+}j)", header=",0,1", lead=str),
    "pandas without index": table(header="0,1"),
    "pandas parts": table(PARTS, header=",0,1,2,3", lead=str),
    "r": table(header='"","V1","V2"', lead='"{}"'.format),
    "counter": table(lead=str),
    "dates": table(header="when,a,b", lead="2024-05-03 10:00:{:02}".format),
    "side data": table(header="rssi,h1,h2", lead=lambda n: "-40"),
    "subcarrier numbers": table(header="Subcarrier,a,b", lead=lambda n: str(n - 6)),
    "parts": table(PARTS),
    "labelled parts": table(PARTS, header="re0,im0,re1,im1"),
    "parts in a comment": table(PARTS, header="# Re(h1),Im(h1),Re(h2),Im(h2)"),
    "repeated labels": table(PARTS, header="real,imag,real,imag"),
    "i and q": table(PARTS, header="t,ant1_I,ant1_Q,ant2_I,ant2_Q", lead=lambda n: f"{n / 7}"),
    "imaginary first": table("{0.imag},{0.real}", header="aImag,aReal,bImag,bReal"),
    "total": table(PARTS, header="run,re1,im1,re2,im2", lead=lambda n: "a") + "Total,1,2,3,4\n",
    "rule under the header": table(header="a,b\n-,-"),
    "empty row among numbered ones": table(header="sc,a,b", lead=str).replace("\n5,", "\n,,\n5,"),
    "columns out of order": "h10,h9\n" + "".join(f"{b},{a}\n" for a, b in CHANNEL.tolist()),
    "units": table(PARTS, header="t,re0,im0,re1,im1\ns,V,V,V,V", lead=lambda n: f"{n / 7}"),
    "line break in a cell": table(header="a,b", lead=lambda n: '"one\ntwo"'),
    "time of day": table(header="when,a,b", lead="10:{:02}".format),
    "text in the cells": table("h={0.real}{0.imag:+}j # ok", lead=lambda n: "ch=3"),
    "units in words": table(PARTS, header="sc,re0,im0,re1,im1\nbin,Volt,Volt,Volt,Volt", lead=str),
    "units of one": table(PARTS, header="f,re0,im0,re1,im1\nHz,1,1,1,1", lead=str),
    "spaced pairs": table("({0.real}, {0.imag})", ", ").replace("\n(", "\nk -> ("),
    "code fence": "```csv\n" + table() + "```\n",
    "rows as lists": "[[" + table().strip().replace("\n", "]\n[") + "]]",
    "levels beside parts": table(PARTS, header="SNR (dB),re0,im0,re1,im1", lead=lambda n: "20"),
    "repeated header": table(header="a,b").replace("i\n", "i\na,b\n", 1),
}


@pytest.mark.parametrize("name", DRESSED)
def test_what_surrounds_the_values(opened, name):
    assert_read(opened(DRESSED[name]))


def test_all_real_parts_first(opened):
    text = "\n".join(",".join(map(str, [*row.real, *row.imag])) for row in CHANNEL)
    assert_read(opened("re1,re2,im1,im2\n" + text))
    assert_read(opened(text, axes="subcarrier,part,tx"))
    assert "side by side" in opened(text).notes[0]


def test_short_forms_and_missing_values(opened):
    text = "3,-2i\n1+i,1.5D2-j\n,1+2i\nNaN+NaNi,#N/A\nInf+0i,-i\n"
    values = opened(text, axes="subcarrier,tx", columns="1-2").read()[0, :, 0]
    assert values[:2].tolist() == [[3, -2j], [1 + 1j, 150 - 1j]]
    assert np.isfinite(values[2:]).tolist() == [[False, True], [False, False], [False, True]]


def test_a_row_for_each_value_in_any_order(opened):
    channel = np.arange(48).reshape(2, 4, 2, 3) * (1 - 0.5j)
    rows = [f"{t},{f},{k - 2},{r},{z.real},{z.imag}" for (f, k, r, t), z in np.ndenumerate(channel)]
    header = "tx_antenna,Packet,subcarrier index,rx,re,im\n"
    assert np.array_equal(opened(header + "\n".join(rows[::-1])).read(), channel)
    assert np.isnan(opened(header + "\n".join(rows[1:])).read()).sum() == 1
    with pytest.raises(ValueError, match="line 50 repeats"):
        opened(header + "\n".join(rows + rows[:1]))


def test_labels_name_the_axes(opened):
    channel = np.arange(1, 49).reshape(2, 4, 2, 3) * (1 - 0.5j)
    header = "subcarrier," + ",".join(f"rx{r}_tx{t}" for r, t in np.ndindex(2, 3))
    rows = [",".join(map(str, [k, *channel[f, k].flat])) for f, k in np.ndindex(2, 4)]
    assert np.array_equal(opened("\n".join([header, *rows])).read(), channel)
    header = ",".join(f"sc{k} rx{r} tx{t}" for k, r, t in np.ndindex(4, 2, 3))
    rows = [",".join(map(str, frame.flat)) for frame in channel]
    assert np.array_equal(opened("\n".join([header, *rows])).read(), channel)


def test_a_mark_that_may_group_thousands_is_asked_about(opened):
    text = "re;im;re;im\n1,234;5;-6;7\n"
    with pytest.raises(ValueError, match=r"line 2.*'1,234'.*--decimal"):
        opened(text, axes="tx")
    assert opened(text, axes="tx", decimal=",").read().flat[0] == 1.234 + 5j
    assert opened(text, axes="tx", decimal=".").read().flat[0] == 1234 + 5j
    assert opened(text.replace("7", "1.007,5"), axes="tx").read().flat[1] == -6 + 1007.5j
    assert opened("1,250+2,500i;3,125-4,000i\n", axes="tx").read().flat[0] == 1.25 + 2.5j


@pytest.mark.parametrize(("row", "cells"), [(5, ","), (5, "NA,NA"), (0, "NA,NA")])
def test_a_row_of_missing_values_keeps_its_place(opened, row, cells):
    lines = table().splitlines()
    lines[row] = cells
    expected = np.where(np.arange(12)[:, None] == row, np.nan, CHANNEL)
    values = opened("\n".join(["h1,h2", *lines])).read()[0, :, 0]
    assert np.array_equal(values, expected, equal_nan=True)


@pytest.mark.parametrize("degrees", [False, True])
def test_magnitudes_and_angles_are_not_taken_for_parts(opened, degrees):
    cells = np.stack([abs(CHANNEL), np.angle(CHANNEL, degrees)], -1).reshape(12, 4)
    capture = opened("\n".join(",".join(map(str, row)) for row in cells.tolist()))
    assert np.allclose(capture.read()[0, :, 0], CHANNEL)


@pytest.mark.parametrize("header", [None, "left,middle,right"])
def test_a_real_column_that_may_be_an_antenna_is_asked_about(opened, header):
    text = table(header=header, lead=lambda n: str(n % 3))
    with pytest.raises(ValueError, match=r"column 1 .*--columns"):
        opened(text)
    assert_read(opened(text, columns="2-3"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table() + "1+2i,oops\n", "line 13, column 2: 'oops'"),
        ("1+2x,3+4i\n" + table(), "line 1, column 1"),
        (table() + "1+2i\n", "line 13 has 1 cell"),
        (table() + "1+2i,1+2i,1+2i\n", "line 13 has 3 cells"),
        (table(PARTS).replace("-", ""), "phase is missing"),
        (table(PARTS, header="amp1,amp2,amp3,amp4"), "phase is missing"),
        (table(PARTS, header="re1,im1,re2,im3"), "without an imaginary"),
        ("re1,im1,re2,im2\n", "no rows of numbers"),
        ("\n\n", "no rows of numbers"),
    ],
    ids=range(9),
)
def test_faults_are_named(opened, text, message):
    with pytest.raises(ValueError, match=message):
        opened(text)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "h.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="MiB at most"):
        open_capture(tmp_path / "h.csv")


@pytest.mark.parametrize("prefix", ["{}:", "{}: ", "H[{}] = ", "[{}] ", "sc{}:[", "{} "])
@pytest.mark.parametrize(
    "spell", ["({0.real}, {0.imag})", "{0.real}{0.imag:+}j", "{0.real};{0.imag}"]
)
def test_no_antenna_is_lost_to_a_prefix(opened, prefix, spell):
    lines = [prefix.format(n) + line for n, line in enumerate(table(spell, ";").splitlines())]
    assert_read(opened("\n".join(lines)))


def test_an_index_that_starts_again_starts_a_frame(opened):
    text = "".join(f"{n}:{line}\n" for n, line in enumerate(table().splitlines()))
    assert np.array_equal(opened(text * 3).read(), np.stack([CHANNEL[:, None]] * 3))


def test_lists_in_cells_are_refused(opened):
    with pytest.raises(ValueError, match="list of numbers"):
        opened("kind,a,b,data\n" + f'CSI,-3,4,"{list(range(-20, 20))}"\n' * 20)


def labelled(labels, channel):
    rows = [labels, *channel.reshape(len(channel), -1).tolist()]
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("label", ["H{}{}", "h_{}_{}", '"H({},{})"'])
def test_the_entries_of_a_matrix_keep_their_places(opened, label):
    channel = np.random.default_rng(0).normal(size=(12, 2, 3, 2)) @ [1, 1j]
    labels = [label.format(r + 1, t + 1) for t, r in np.ndindex(3, 2)]
    text = labelled(labels, channel.swapaxes(1, 2))
    for axes in (None, "subcarrier,rx=2,tx=3", "subcarrier,tx=3,rx=2"):
        assert np.array_equal(opened(text, axes=axes).read()[0], channel)
    flat = opened(text, axes="subcarrier,tx")
    assert flat.shape == (1, 12, 1, 6)
    assert "grid of 2 x 3" in flat.notes[0]


def test_axes_may_follow_the_labels_or_the_file_and_else_get_a_note(opened):
    channel = np.random.default_rng(0).normal(size=(3, 10, 2, 2)) @ [1, 1j]
    text = labelled([f"csi_{k}_{a}" for a, k in np.ndindex(2, 10)], channel.swapaxes(1, 2))
    for axes in ("frame,tx=2,subcarrier=10", "frame,subcarrier=10,tx=2"):
        assert np.array_equal(opened(text, axes=axes).read()[:, :, 0], channel)
    rows = [f"{t},{k},{z}" for (t, k), z in np.ndenumerate(CHANNEL.T)]
    assert_read(opened("\n".join(["tx,subcarrier,h", *rows]), axes="tx,subcarrier"))
    text = labelled(
        [f"rx{r}_tx{t}" for r, t in np.ndindex(2, 2)], np.stack([CHANNEL, 3 + CHANNEL], 1)
    )
    assert "the file names its axes" in opened(text, axes="subcarrier,tx,rx").notes[0]


def test_a_matrix_that_lacks_an_entry_is_not_taken_for_a_row(opened):
    text = labelled(["H11", "H12", "H21"], CHANNEL[:, [0, 1, 1]])
    with pytest.raises(ValueError, match="entries of a matrix"):
        opened(text)
    assert opened(text, axes="subcarrier,tx").shape == (1, 12, 1, 3)


def test_phasors_in_cells_and_powers_beside_phases(opened):
    phasors = [[f"{abs(z)}∠{np.angle(z, True)}°" for z in row] for row in CHANNEL]
    powers = np.stack([abs(CHANNEL) ** 2, np.angle(CHANNEL)], -1)
    for labels, cells in ((["a", "b"], phasors), (["power1", "phi1", "power2", "phi2"], powers)):
        assert np.allclose(opened(labelled(labels, np.array(cells))).read()[0, :, 0], CHANNEL)


def test_labels_pair_the_parts_beside_a_part_axis(opened):
    text = table("{0.imag},{0.real}", header="im0,re0,im1,re1")
    for axes in ("subcarrier,tx,part", "subcarrier,part,tx"):
        assert_read(opened(text, axes=axes))


@pytest.mark.parametrize(
    "header",
    [
        "f,Mag1 (dB),Phase1 (°),Mag2 (dB),Phase2 (°)",
        "f,|h1| dB,∠h1,|h2| dB,∠h2",
        "f,amp_1,ang_1,amp_2,ang_2\nMHz,[dB],[deg],[dB],[deg]",
        "f,A1 [dB],theta1,A2 [dB],theta2",
        "f,h1,,h2,\n,dB,deg,dB,deg",
        'f,"gain 1\n(dB)","phase 1\r\n(deg)","gain 2\n(dB)","phase 2\n(deg)"',
    ],
)
def test_labels_give_the_units(opened, header):
    cells = np.stack([20 * np.log10(abs(CHANNEL)), np.angle(CHANNEL, True)], -1).reshape(12, 4)
    rows = [",".join(map(str, [2400.5 + n, *row])) for n, row in enumerate(cells.tolist())]
    assert np.allclose(opened("\n".join([header, *rows])).read()[0, :, 0], CHANNEL)


def test_csikits_labels_name_the_links(opened):
    channel = np.random.default_rng(0).normal(size=(5, 12, 2, 3, 2)) @ [1, 1j]
    labels = [f"Sub {k} RXTX {r}/{t}" for k, r, t in np.ndindex(12, 2, 3)]
    assert np.array_equal(opened(labelled(labels, channel)).read(), channel)
    with pytest.raises(ValueError, match="phase is missing"):
        opened(labelled(labels, np.angle(channel)))
    with pytest.raises(ValueError, match="nothing to steer"):
        opened(labelled(labels[::6], channel[:, :, 0, 0]))
